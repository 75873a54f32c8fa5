package remote

import (
	"fmt"
	"net"
	"net/url"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// A valve passes bytes on, and holds them while it is locked.
type valve struct{ sync.RWMutex }

func (v *valve) pass(to, from net.Conn) {
	defer to.Close()
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		v.RLock()
		to.Write(buffer[:n])
		v.RUnlock()
		if err != nil {
			return
		}
	}
}

// throughValve returns another address of the server.
func (c *cluster) throughValve(v *valve) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		c.Fatal(err)
	}
	c.Cleanup(func() { listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if far, err := net.Dial("tcp", c.server.Addr().String()); err == nil {
				go v.pass(far, client)
				go v.pass(client, far)
			}
		}
	}()
	return listener.Addr().String()
}

func TestARunWaitsOutASilentLink(t *testing.T) {
	for notice, pings := range map[string]time.Duration{"connection to the NATS server is lost": 200 * time.Millisecond, "does not answer": time.Hour} {
		t.Run(notice, func(t *testing.T) {
			c, v := newCluster(slow(t)), new(valve)
			c.beat = 10 * time.Millisecond
			nc, err := Connect(c.throughValve(v), nats.PingInterval(pings), nats.ReconnectWait(c.beat))
			if err != nil {
				t.Fatal(err)
			}
			defer nc.Close()
			r, err := NewRunner(t.Context(), nc, model(nil), c.clientOptions())
			if err != nil {
				t.Fatal(err)
			}
			defer r.Close()
			g := c.gate()
			c.worker(g.model, 2)
			finish := c.launch(r, 50)
			c.awaitEntries(g, 2)
			v.Lock()
			g.open()
			c.awaitNotice(notice)
			time.Sleep((abandonBeats + 10) * requestBeats * c.beat) // longer than a refusal is borne
			v.Unlock()
			finish()
		})
	}
}

func TestConnectNoticesSilenceWithinAMinute(t *testing.T) {
	if o := newCluster(t).connect().Opts; o.PingInterval*time.Duration(o.MaxPingsOut+1) > time.Minute {
		t.Errorf("%d pings, one each %v", o.MaxPingsOut, o.PingInterval)
	}
}

// threeNodes starts a JetStream cluster on loopback.
func threeNodes(t *testing.T) (nodes []*cluster) {
	var routes []*url.URL
	var reserved []net.Listener
	for range 3 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		routes, reserved = append(routes, &url.URL{Scheme: "nats", Host: listener.Addr().String()}), append(reserved, listener)
	}
	for i, listener := range reserved {
		c := &cluster{T: t, beat: 100 * time.Millisecond, options: server.Options{
			ServerName: fmt.Sprint("node", i), Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, NoLog: true,
			Cluster: server.ClusterOpts{Name: "three", Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port}, Routes: routes,
		}}
		listener.Close()
		c.startServer()
		t.Cleanup(c.stopServer)
		nodes = append(nodes, c)
	}
	nodes[0].eventually("a leader", func() bool {
		return slices.ContainsFunc(nodes, func(c *cluster) bool { return len(c.server.JetStreamClusterPeers()) == 3 })
	})
	return nodes
}

func TestRunsOutliveTheNodeThatHeldTheirQueue(t *testing.T) {
	slow(t).Parallel()
	for _, during := range []bool{true, false} {
		t.Run(fmt.Sprint("during a run: ", during), func(t *testing.T) {
			t.Parallel()
			nodes := threeNodes(t)
			c := nodes[0]
			g, r := c.gate(), c.runner(model(nil))
			holder := slices.IndexFunc(nodes, func(n *cluster) bool { return n.server.JetStreamIsStreamLeader("$G", r.link.self.queue()) })
			nodes[holder].worker(g.model, 2)
			if during {
				finish := c.launch(r, 100)
				c.awaitEntries(g, 2)
				nodes[holder].stopServer()
				g.open()
				finish()
				return
			}
			r.link.nc.Close() // as when a run is killed
			nodes[holder].stopServer()
			g.open()
			c = nodes[(holder+1)%3]
			c.launch(c.runner(model(nil)), 100)()
		})
	}
}
