package main

import (
	"context"
	"errors"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/remote"
	"github.com/nearlike/nearlike/sim"
)

type natsFlags struct {
	URL   string `name:"nats" group:"Other machines" placeholder:"URL" help:"NATS server through which workers simulate."`
	Creds string `name:"nats-creds" group:"Other machines" placeholder:"FILE" help:"Credentials file."`
	CA    string `name:"nats-ca" group:"Other machines" placeholder:"FILE" help:"Certificate authority to trust."`
	Cert  string `name:"nats-cert" group:"Other machines" placeholder:"FILE" help:"Client certificate."`
	Key   string `name:"nats-key" group:"Other machines" placeholder:"FILE" help:"Key of the client certificate."`
}

// natsNames are never stored or repeated, since a URL may hold a password.
var natsNames = []string{"--nats", "--nats-creds", "--nats-ca", "--nats-cert", "--nats-key"}

func (f natsFlags) connect() (*nats.Conn, error) {
	if f.URL == "" {
		return nil, badInput{errors.New("say which server to use with --nats URL")}
	}
	if (f.Cert == "") != (f.Key == "") {
		return nil, badInput{errors.New("--nats-cert and --nats-key go together")}
	}
	var options []nats.Option
	if f.Creds != "" {
		options = append(options, nats.UserCredentials(f.Creds))
	}
	if f.CA != "" {
		options = append(options, nats.RootCAs(f.CA))
	}
	if f.Cert != "" {
		options = append(options, nats.ClientCert(f.Cert, f.Key))
	}
	return remote.Connect(f.URL, options...)
}

// runner starts whatever is to simulate for a run. It is nil for a built-in model on
// this machine, which the library runs itself.
func (f natsFlags) runner(ctx context.Context, problem *job.Problem, workers int, notify func(string)) (r sim.Runner, stop func() error, err error) {
	switch {
	case f != natsFlags{}:
		connection, err := f.connect()
		if err != nil {
			return nil, nil, err
		}
		queue, err := remote.NewRunner(ctx, connection, problem.Model, remote.Options{Notify: notify})
		if err != nil {
			connection.Close()
			return nil, nil, err
		}
		return queue, sync.OnceValue(func() error {
			// The draws are sound whether or not the server can be tidied.
			if err := queue.Close(); err != nil {
				notify(err.Error())
			}
			connection.Close()
			return nil
		}), nil
	case problem.Spec != nil:
		problem.Spec.Notify = notify
		programs, err := startSimulator(ctx, problem, workers)
		if err != nil {
			return nil, nil, badInput{err}
		}
		return programs, sync.OnceValue(programs.Close), nil
	}
	return nil, func() error { return nil }, nil
}
