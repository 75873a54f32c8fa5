package remote

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

func TestPasswordsWorkAndStaySecret(t *testing.T) {
	documented := &server.SubjectPermission{Allow: []string{"nearlike.>", "$JS.API.>", "$JS.ACK.>", "_INBOX.>"}}
	c := newCluster(t, func(o *server.Options) {
		o.Users = []*server.User{{Username: "user", Password: "s3cret", Permissions: &server.Permissions{Publish: documented, Subscribe: documented}}}
	})
	c.access = nats.UserInfo("user", "s3cret")
	c.worker(model(nil), 1)
	r := c.runner(model(nil))
	if c.launch(r, 5)(); r.Close() != nil {
		t.Error("the user cannot remove the queue")
	}

	address := c.server.Addr().String()
	nc, err := Connect("nats://user:s3cret@" + address)
	if err != nil {
		t.Fatal(err)
	}
	nc.Close()
	for url, want := range map[string]string{
		"nats://user:s3cret2@" + address:       "Authorization",
		"nats://user:s3cret%zz@" + address:     "percent-encode",
		"nats://user:s3cret/x@" + address:      "percent-encode",
		"nats://s3cret:1#x@" + address:         "percent-encode",
		"nats://s3cret:1,x@" + address:         "percent-encode",
		"user:s3cret@" + address + ":nonsense": "not of the form",
		"":                                     "not of the form",
	} {
		if wellFormed(url) != (want == "Authorization") {
			t.Fatalf("wellFormed(%q) is wrong", url)
		}
		_, err := Connect(url)
		if checkError(t, err, want); strings.Contains(fmt.Sprint(err), "s3cret") {
			t.Errorf("the password shows in %q", err)
		}
	}
	c.stopServer()
	if _, err = Connect("nats://user:s3cret@" + address); err == nil || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("with no server: %v", err)
	}
}

func TestADeniedSubjectIsNamed(t *testing.T) {
	for _, denied := range []struct{ user, action, subject string }{
		{"run", "Publish", "nearlike.task.>"}, {"run", "Publish", "nearlike.runs"}, {"run", "Publish", "$JS.API.STREAM.CREATE.>"},
		{"run", "Subscription", "nearlike.result.>"}, {"run", "Subscription", "nearlike.workers"}, {"run", "Subscription", "_INBOX.>"},
		{"worker", "Publish", "nearlike.result.>"}, {"worker", "Publish", "nearlike.workers"}, {"worker", "Publish", "$JS.ACK.>"},
		{"worker", "Publish", "$JS.API.CONSUMER.MSG.NEXT.>"}, {"worker", "Subscription", "nearlike.runs"},
	} {
		t.Run(fmt.Sprint(denied), func(t *testing.T) {
			rule := &server.SubjectPermission{Deny: []string{denied.subject}}
			permissions := map[string]*server.Permissions{denied.user: {Publish: rule}}
			if denied.action == "Subscription" {
				permissions[denied.user] = &server.Permissions{Subscribe: rule}
			}
			c := newCluster(t, func(o *server.Options) {
				for _, name := range []string{"run", "worker"} {
					o.Users = append(o.Users, &server.User{Username: name, Password: "s3cret", Permissions: permissions[name]})
				}
			})
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			c.access = nats.UserInfo("run", "s3cret")
			r, err := NewRunner(ctx, c.connect(), model(nil), c.clientOptions())
			if err == nil {
				if denied.user == "worker" {
					c.access = nats.UserInfo("worker", "s3cret")
					c.launch(r, 10)
					err = Serve(ctx, c.connect(), model(nil), c.clientOptions())
				} else {
					_, err = r.Run(ctx, countingBatch(1))
					r.Close()
				}
			}
			checkError(t, err, "Violation for "+denied.action+` to "`+strings.TrimSuffix(denied.subject, ">"))
		})
	}
}

func TestAnAccountThatDemandsASizeGetsOne(t *testing.T) {
	for _, limits := range []string{"", "max_mem: 3MB", "mem_max_stream_bytes: 1MB"} {
		t.Run(limits, func(t *testing.T) {
			c := newCluster(t, func(o *server.Options) {
				err := o.ProcessConfigString(fmt.Sprintf(
					"accounts { A { jetstream { max_bytes_required: true\n%s\n}, users: [{user: u, password: s3cret}] } }", limits))
				if err != nil {
					t.Fatal(err)
				}
			})
			c.access = nats.UserInfo("u", "s3cret")
			c.worker(model(nil), 2)
			c.launch(c.runner(model(nil)), 500)()
		})
	}
}

func TestTLSWithAClientCertificate(t *testing.T) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	certificate, _ := x509.ParseCertificate(der)
	trusted := x509.NewCertPool()
	trusted.AddCert(certificate)
	config := &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		ClientAuth:   tls.RequireAndVerifyClientCert,
		ClientCAs:    trusted,
		RootCAs:      trusted,
	}
	c := newCluster(t, func(o *server.Options) { o.TLSConfig, o.TLSTimeout = config, 20 })
	c.access = nats.Secure(config)
	c.worker(model(nil), 1)
	c.launch(c.runner(model(nil)), 5)()
	_, err = Connect(c.server.ClientURL())
	checkError(t, err, "certificate")
}
