//go:build unix

package main

import (
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// faults fits a simulator with 1% of each kind of failure, on 16 workers.
func (s study) faults() {
	spec := s.spec("timeout = \"0.5s\"\non_failure = \"skip\"", "-faults=0.01")
	fit := func(name, flags string) {
		got, took := timed(s.nearlike("fit --json --spec %s --seed %d --out %s %s", spec, *seed, s.path(name), flags))
		fmt.Printf("%s: %.3f ± %.3f for 2 ± 1; %d of %d simulations failed; %.0f s; warnings %q\n",
			name, got.Parameters[0].Mean, got.Parameters[0].SD, got.Failed, got.Simulations, took.Seconds(), got.Codes)
	}
	fit("local", "--workers 16")

	nats := must(server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: s.path("store"), NoSigs: true}))
	nats.Start()
	defer nats.Shutdown()
	if !nats.ReadyForConnections(10 * time.Second) {
		check(errors.New("the server did not start"))
	}
	for range 2 {
		worker := s.nearlike("worker --spec %s --nats %s --workers 8", spec, nats.ClientURL())
		check(worker.Start())
		defer worker.Wait()
		defer worker.Process.Signal(syscall.SIGTERM)
	}
	fit("NATS", "--nats "+nats.ClientURL())
}
