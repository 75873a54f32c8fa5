package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

const mostReplicates = 1_000_000

// Run fits data sets from the model's prior, each as [chain.Run] would with the sampler and the
// settings. The settings' Workers is the number of fits that run at once, and their Progress
// and Checkpoint are not used. The result depends on their Seed, and not on the workers.
//
// Their Journal names a folder, which keeps each trial and each slow simulation. A later call with
// the same arguments goes on from there, also after a kill, or with more Replicates.
//
// If ctx ends or the simulator returns an error, Run returns the error, with a Result of the
// trials before the first that is unfinished. The Result is nil if under two of those have draws.
func Run(ctx context.Context, model sim.Model, sampler chain.Sampler, settings chain.Settings, options Options) (*Result, error) {
	c := check{model: model, sampler: sampler, settings: settings, options: options}
	if err := c.settle(); err != nil {
		return nil, err
	}
	var stored map[int]Trial
	var err error
	c.store, stored, err = c.openStore()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", chain.ErrInvalid, err)
	}
	trials, err := c.run(ctx, stored)
	errStore := c.store.close()
	err = cmp.Or(err, errStore)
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
	store    store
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

func (c *check) run(ctx context.Context, stored map[int]Trial) ([]Trial, error) {
	n := c.options.Replicates
	trials := make([]Trial, n)
	finished := make([]bool, n+1)
	var todo []int
	for i := range n {
		trials[i], finished[i] = stored[i]
		if !finished[i] {
			todo = append(todo, i)
		}
	}
	done := n - len(todo)
	if done > 0 && c.options.Progress != nil {
		c.options.Progress(done)
	}
	var recording sync.Mutex
	workers := cmp.Or(len(c.options.Runners), c.settings.Workers, runtime.GOMAXPROCS(0))
	err := pool.Each(ctx, workers, len(todo), func(ctx context.Context, worker, k int) error {
		i := todo[k]
		trial, err := c.trial(ctx, worker, i)
		if err == nil {
			err = c.store.add(i, trial)
		}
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

// trialStreams keeps the streams of the trials apart from those of a run with the same seed.
const trialStreams = 1 << 62

func (c *check) trial(ctx context.Context, worker, i int) (Trial, error) {
	r := rng.New(c.settings.Seed, trialStreams+uint64(i))
	settings := c.settings
	settings.Seed, settings.Workers = r.Uint64(), 1
	dataJournal, fitJournal := c.store.journals(i)
	m := c.model
	supervisor, err := work.Open(
		work.Model{Names: m.Inputs(), Summaries: len(m.Observed), Version: m.Version, Batch: m.Batch, SkipFailures: m.SkipFailures},
		work.Options{Journal: dataJournal, SimulatorChanged: settings.SimulatorChanged})
	if err != nil {
		return Trial{}, err
	}
	supervisor.Use(work.Adapt(c.runner(worker, m)))
	model, truth, err := c.simulate(ctx, supervisor, r)
	if err := cmp.Or(err, supervisor.Close()); err != nil {
		return Trial{}, err
	}

	settings.Runner, settings.Journal = c.runner(worker, model), fitJournal
	res, err := chain.Run(ctx, model, c.sampler, settings)
	// An error of the simulator or the journal ends the check. One of the sampler only fails the trial.
	_, lost := errors.AsType[work.Error](err)
	trial := Trial{Err: err}
	switch {
	case err != nil && ctx.Err() != nil:
		return Trial{}, ctx.Err()
	case lost:
		return Trial{}, err
	case err != nil:
	case len(res.Parameters) == 0:
		trial.Err = errors.New("the run has no draws")
	default:
		trial = newTrial(res, truth, r)
	}
	for _, f := range supervisor.Failures() {
		trial.Failures = append(trial.Failures, sim.Failure(f))
	}
	if res != nil {
		trial.Failures = append(trial.Failures, res.Failures...)
	}
	return trial, nil
}

// runner needs no closing, since a local runner with one worker starts no goroutine.
func (c *check) runner(worker int, model sim.Model) sim.Runner {
	if len(c.options.Runners) > 0 {
		return c.options.Runners[worker]
	}
	return sim.NewLocal(model, 1)
}

// simulate draws again after a simulation that fails, since real data have not.
func (c *check) simulate(ctx context.Context, supervisor *work.Supervisor, r *rng.Stream) (model sim.Model, truth []float64, failure error) {
	const tries = 1000
	truth = make([]float64, len(c.model.Names))
	for range tries {
		c.model.Prior.Sample(truth, r)
		if err := ctx.Err(); err != nil {
			return model, nil, err
		}
		if c.options.ModelAt != nil {
			model, failure = c.options.ModelAt(truth, r)
		} else if c.model.Trials() != nil {
			var err error
			if model, err = c.simulateTrials(ctx, supervisor, truth, r); err != nil {
				return model, nil, err
			}
			failure = model.Validate() // a trial may have failed
		} else {
			model = c.model
			model.Observed = make([]float64, len(model.Observed))
			b := work.Batch{Seed: r.Uint64(), Streams: []uint64{0}, Theta: truth, Summaries: model.Observed}
			if _, err := supervisor.Run(ctx, b); err != nil {
				return model, nil, err
			}
			failure = nil
			for j, value := range c.model.Observed {
				if math.IsNaN(value) { // each data set lacks what the real one lacks
					model.Observed[j] = value
				} else if !flat.Finite(model.Observed[j]) {
					failure = errors.New("a summary is not finite")
				}
			}
		}
		if failure == nil {
			return model, truth, nil
		}
	}
	return model, nil, fmt.Errorf("%d simulations from the prior failed in a row: %w", tries, failure)
}

// simulateTrials makes as many as the real data have, with their covariates.
func (c *check) simulateTrials(ctx context.Context, supervisor *work.Supervisor, truth []float64, r *rng.Stream) (sim.Model, error) {
	trials, width := *c.model.Trials(), len(c.model.Observed)
	b := work.Batch{Seed: r.Uint64(), Summaries: make([]float64, len(trials.Outcomes)*width)}
	for i := range trials.Outcomes {
		b.Streams, b.Theta = append(b.Streams, uint64(i)), append(b.Theta, truth...)
		if len(trials.CovariateNames) > 0 {
			b.Theta = append(b.Theta, trials.Covariates[i]...)
		}
	}
	_, err := supervisor.Run(ctx, b)
	trials.Outcomes, trials.Lines = slices.Collect(slices.Chunk(b.Summaries, width)), nil
	return c.model.WithTrials(trials), err
}
