package catalog_test

import (
	"context"
	"errors"
	"testing"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestEveryNameRunsTheSamplerOfThatName(t *testing.T) {
	theta, n := sim.MA2().Truth()
	y, _ := sim.MA2().Series(theta, n, rng.New(1, 0))
	model, _ := sim.MA2().Model(y)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	for _, name := range catalog.Names() {
		sampler, err := chain.Named(name)
		if err != nil {
			t.Fatal(err)
		}
		res, _ := chain.Run(stopped, model, sampler, chain.Settings{})
		row := catalog.Of(name)
		if res.Sampler != name || res.Iterations != row.Iterations || row.Approximation == "" || row.Markov() != (row.StuckAdvice != "") {
			t.Errorf("%s runs as %s for %d iterations, and its row is %+v", name, res.Sampler, res.Iterations, row)
		}
	}
	if _, err := chain.Named("aabc"); !errors.Is(err, chain.ErrInvalid) {
		t.Errorf("a family alone gave %v", err)
	}
}
