package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

const mostReplicates = 1_000_000

// Run fits data sets from the model's prior, each as [chain.Run] would with the sampler and the
// settings. The settings' Workers is the number of fits that run at once, and their Progress
// and Checkpoint are not used. The result depends on their Seed, and not on the workers.
//
// If ctx ends or the simulator returns an error, Run returns the error, with a Result of the
// trials before the first that is unfinished. The Result is nil if under two of those have draws.
func Run(ctx context.Context, model sim.Model, sampler chain.Sampler, settings chain.Settings, options Options) (*Result, error) {
	c := check{model: model, sampler: sampler, settings: settings, options: options}
	if err := c.settle(); err != nil {
		return nil, err
	}
	trials, err := c.run(ctx)
	fitted := 0
	for _, t := range trials {
		if t.Err == nil {
			fitted++
		}
	}
	if fitted < 2 {
		return nil, cmp.Or(err, fmt.Errorf("too few fits gave draws: %w", firstFailure(trials)))
	}
	return judge(model.Names, trials), err
}

// A check holds the arguments of Run.
type check struct {
	model    sim.Model
	sampler  chain.Sampler
	settings chain.Settings
	options  Options
}

// settle refuses bad arguments, and fills in the defaults.
func (c *check) settle() error {
	o, s := &c.options, &c.settings
	o.Replicates = cmp.Or(o.Replicates, 100)
	if o.Replicates < 2 || o.Replicates > mostReplicates {
		return fmt.Errorf("%w: the number of replicates is %d, and must be from 2 to %d", chain.ErrInvalid, o.Replicates, mostReplicates)
	}
	if _, exact := c.sampler.(chain.Exact); exact && o.ModelAt == nil {
		return fmt.Errorf("%w: the exact sampler needs the likelihood of each data set: set Options.ModelAt", chain.ErrInvalid)
	}
	if o.ModelAt == nil {
		c.model.NewLikelihood = nil // it is of the real data
	}
	if len(o.Runners) > 0 {
		s.Runner = o.Runners[0]
	} else if s.Runner != nil {
		o.Runners = []sim.Runner{s.Runner}
	}
	s.Progress, s.Checkpoint = nil, ""
	return chain.Validate(c.model, c.sampler, *s)
}

func (c *check) run(ctx context.Context) ([]Trial, error) {
	n := c.options.Replicates
	trials := make([]Trial, n)
	finished := make([]bool, n+1)
	done := 0
	var recording sync.Mutex
	workers := cmp.Or(len(c.options.Runners), c.settings.Workers, runtime.GOMAXPROCS(0))
	err := pool.Each(ctx, workers, n, func(ctx context.Context, worker, i int) error {
		trial, err := c.trial(ctx, worker, i)
		if err != nil {
			return fmt.Errorf("data set %d: %w", i+1, err)
		}
		recording.Lock()
		defer recording.Unlock()
		trials[i], finished[i] = trial, true
		done++
		if c.options.Progress != nil {
			c.options.Progress(done)
		}
		return nil
	})
	return trials[:slices.Index(finished, false)], err
}

// A watchedRunner tells a simulator's error, which ends a check, from a sampler's.
type watchedRunner struct {
	sim.Runner
	err error
}

func (w *watchedRunner) Run(ctx context.Context, b *sim.Batch) (n int, _ error) {
	n, w.err = w.Runner.Run(ctx, b)
	return n, w.err
}

// trialStreams keeps the streams of the trials apart from those of a run with the same seed.
const trialStreams = 1 << 62

func (c *check) trial(ctx context.Context, worker, i int) (Trial, error) {
	r := rng.New(c.settings.Seed, trialStreams+uint64(i))
	settings := c.settings
	settings.Seed, settings.Workers = r.Uint64(), 1
	model, truth, err := c.simulate(ctx, worker, r)
	if err != nil {
		return Trial{}, err
	}
	runner := &watchedRunner{Runner: c.runner(worker, model)}
	settings.Runner = runner
	res, err := chain.Run(ctx, model, c.sampler, settings)
	switch {
	case ctx.Err() != nil:
		return Trial{}, ctx.Err()
	case runner.err != nil:
		return Trial{}, runner.err
	case err != nil:
		return Trial{Err: err}, nil
	case len(res.Parameters) == 0:
		return Trial{Err: errors.New("the run has no draws")}, nil
	}
	return newTrial(res, truth, r), nil
}

// runner needs no closing, since a local runner with one worker starts no goroutine.
func (c *check) runner(worker int, model sim.Model) sim.Runner {
	if len(c.options.Runners) > 0 {
		return c.options.Runners[worker]
	}
	return sim.NewLocal(model, 1)
}

// simulate draws again after a simulation that fails, since real data have not.
func (c *check) simulate(ctx context.Context, worker int, r *rng.Stream) (model sim.Model, truth []float64, failure error) {
	const tries = 1000
	truth = make([]float64, len(c.model.Names))
	for range tries {
		c.model.Prior.Sample(truth, r)
		if c.options.ModelAt != nil {
			model, failure = c.options.ModelAt(truth, r)
		} else {
			model = c.model
			model.Observed = make([]float64, len(model.Observed))
			b := &sim.Batch{Seed: r.Uint64(), Streams: []uint64{0}, Theta: truth, Summaries: model.Observed}
			if _, err := c.runner(worker, model).Run(ctx, b); err != nil {
				return model, nil, err
			}
			failure = nil
			if !flat.AllFinite(model.Observed) {
				failure = errors.New("a summary is not finite")
			}
		}
		if failure == nil {
			return model, truth, nil
		}
	}
	return model, nil, fmt.Errorf("%d simulations from the prior failed in a row: %w", tries, failure)
}
