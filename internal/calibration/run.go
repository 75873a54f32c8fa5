package calibration

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Check fits data sets from the prior of a problem, which are as long as its own.
type Check struct {
	Problem             *job.Problem
	Family              sim.Family // of a built-in model
	Sampler             chain.Sampler
	Settings            chain.Settings
	Replicates, Workers int
	// Progress is told how many trials are done. Calls do not overlap.
	Progress func(done int)
}

// Run returns the trials, which do not depend on the workers. After an error it
// returns those before the first that is unfinished.
func (c Check) Run(ctx context.Context) (_ []Trial, err error) {
	workers := pool.New(min(c.Workers, c.Replicates))
	defer workers.Close()
	programs := make([]*watchedRunner, workers.Workers())
	for i := 0; i < len(programs) && c.Problem.Spec != nil; i++ {
		runner, errStart := c.Problem.Spec.Start(1)
		if errStart != nil {
			return nil, errStart
		}
		defer func() { err = errors.Join(err, runner.Close()) }()
		programs[i] = &watchedRunner{Runner: runner}
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	trials, finished, done := make([]Trial, c.Replicates), make([]bool, c.Replicates+1), 0
	var next int
	var mu sync.Mutex
	// Trials are long, and the pool would hand out several at a time.
	workers.Do(len(programs), func(_, worker int) {
		mu.Lock()
		defer mu.Unlock()
		for next < c.Replicates && ctx.Err() == nil {
			i := next
			next++
			mu.Unlock()
			trial, err := c.trial(ctx, uint64(i), programs[worker])
			mu.Lock()
			if err != nil {
				fail(fmt.Errorf("data set %d: %w", i+1, err))
				return
			}
			trials[i], finished[i], done = trial, true, done+1
			c.Progress(done)
		}
	})
	return trials[:slices.Index(finished, false)], context.Cause(ctx)
}

// A watchedRunner tells a program's error, which ends a check, from a sampler's.
type watchedRunner struct {
	sim.Runner
	err error
}

func (w *watchedRunner) Run(ctx context.Context, b *sim.Batch) (n int, _ error) {
	n, w.err = w.Runner.Run(ctx, b)
	return n, w.err
}

func (c Check) trial(ctx context.Context, i uint64, program *watchedRunner) (Trial, error) {
	r, settings := rng.New(c.Settings.Seed, 1<<62+i), c.Settings // apart from a run's own streams
	settings.Seed, settings.Workers = r.Uint64(), 1
	model, truth, err := c.simulate(ctx, r, program)
	if err != nil {
		return Trial{}, err
	}
	if program != nil {
		settings.Runner = program
	}
	res, err := chain.Run(ctx, model, c.Sampler, settings)
	switch {
	case ctx.Err() != nil:
		return Trial{}, ctx.Err()
	case program != nil && program.err != nil:
		return Trial{}, program.err
	case err != nil:
		return Trial{Failure: err}, nil
	case len(res.Parameters) == 0:
		return Trial{Failure: errors.New("the run has no draws")}, nil
	}
	return NewTrial(res, truth, r), nil
}

// simulate draws again after a simulation that fails, since real data have not.
func (c Check) simulate(ctx context.Context, r *rng.Stream, program *watchedRunner) (model sim.Model, truth []float64, err error) {
	const tries = 1000
	truth = make([]float64, len(c.Problem.Model.Names))
	for range tries {
		c.Problem.Model.Prior.Sample(truth, r)
		if program == nil {
			if model, err = ModelAt(c.Family, truth, len(c.Problem.Series.Values), r); err == nil {
				return model, truth, nil
			}
			continue
		}
		model = c.Problem.Model
		model.Observed = make([]float64, len(model.Observed))
		if _, err := program.Run(ctx, &sim.Batch{Seed: r.Uint64(), Streams: []uint64{0}, Theta: truth, Summaries: model.Observed}); err != nil {
			return model, nil, err
		}
		if !slices.ContainsFunc(model.Observed, func(s float64) bool { return math.IsNaN(s) || math.IsInf(s, 0) }) {
			return model, truth, nil
		}
	}
	return model, nil, fmt.Errorf("%d simulations from the prior failed in a row", tries)
}

// ModelAt is a built-in model with a series of n values simulated at theta.
func ModelAt(family sim.Family, theta []float64, n int, r *rng.Stream) (sim.Model, error) {
	y, err := family.Series(theta, n, r)
	if err != nil {
		return sim.Model{}, err
	}
	return family.Model(y)
}
