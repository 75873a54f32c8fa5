// Package driver runs any sampler. It owns the workers, the random streams, the budget,
// progress, cancellation and checkpoints.
package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// A Stepper is a pilot or a chain. Between calls its state is whole and can be
// saved, also after an error.
type Stepper interface {
	// Step advances by about size iterations.
	Step(ctx context.Context, size int) error
	Status() walk.Status
	Archive(*archive.Archive)
}

// A Chain is a Stepper that yields draws.
type Chain interface {
	Stepper
	Outcome() Outcome
}

// Options are the settings that never change the draws, as in chain.Settings.
type Options struct {
	Workers         int
	Runner          sim.Runner
	Progress        func(Progress)
	Checkpoint      string
	CheckpointEvery time.Duration

	Journal          string
	SimulatorChanged bool
}

// A Run is a sampler at work on a model.
type Run struct {
	model   sim.Model
	pattern Pattern
	space   *space.Space
	plan    Plan
	method  Method
	options Options

	runner     sim.Runner
	supervisor *work.Supervisor // all simulations go through it
	pool       *pool.Pool
	learners   *regress.Workers
	reporter   *reporter     // nil outside the loop
	ownWork    time.Duration // of the last block, for each simulation, besides simulating

	resumed bool
	changes []Change
	changed bool // the checkpoint was of another simulator

	lanes  []*Lane // one per chain; the pilot shares the first
	pilot  Stepper // nil once it has finished
	tuned  Tuned
	chains []Chain
	timing Timing
}

// New prepares a run of a valid model under a settled plan. It starts nothing.
func New(model sim.Model, plan Plan, method Method, options Options) (*Run, error) {
	if _, err := os.Stat(options.Checkpoint); err == nil {
		return nil, fmt.Errorf("the checkpoint %s already exists: resume it, or choose another file", options.Checkpoint)
	}
	r := &Run{model: model, options: options}
	return r, r.prepare(plan, method)
}

func (r *Run) prepare(plan Plan, method Method) error {
	r.plan, r.method, r.space = plan, method, space.New(r.model.Prior, plan.Space)
	r.pattern = PatternOf(r.model.Observed)
	switch o := r.options; {
	case o.CheckpointEvery < 0:
		return fmt.Errorf("the time between checkpoints is %v, and must not be negative", o.CheckpointEvery)
	case r.model.New == nil && o.Runner == nil && plan.Iterations > 0:
		return errors.New("the model has no simulator, and the settings have no runner")
	}
	if err := valid.Count("the number of workers", r.options.Workers, 4096); err != nil {
		return err
	}
	model, _ := r.supervision()
	r.supervisor = work.New(model)
	for id := range plan.Chains {
		r.lanes = append(r.lanes, r.newLane(id))
	}
	if r.tuned.Tolerance = method.Given; method.Pilot != nil {
		r.pilot = method.Pilot.New(r.lanes[0])
	}
	return nil
}

func (r *Run) startChains() {
	r.pilot = nil
	for _, l := range r.lanes {
		r.chains = append(r.chains, r.method.NewChain(l))
	}
}

// Next picks what to advance, or nil at the end. Burn-ins run in order, because
// the first may fix A and ε for the others. Then the chains take turns, so that
// an interrupted run leaves them about equally long.
func (r *Run) Next() Stepper {
	if r.pilot != nil && !r.pilot.Status().Finished() {
		return r.pilot
	}
	if r.chains == nil {
		r.startChains()
	}
	var behind Stepper
	for _, c := range r.chains {
		switch s := c.Status(); {
		case s.BurningIn:
			return c
		case !s.Finished() && (behind == nil || s.Done < behind.Status().Done):
			behind = c
		}
	}
	return behind
}

// StartWorkers starts the workers, which steps need, and returns the function that stops them.
func (r *Run) StartWorkers() (stop func()) {
	workers := cmp.Or(r.options.Workers, runtime.GOMAXPROCS(0))
	r.pool, r.runner = pool.New(workers), r.options.Runner
	r.learners = regress.NewWorkers(r.pool)
	stop = r.pool.Close
	if r.runner == nil {
		local := sim.NewLocal(r.model, workers)
		r.runner = local
		stop = func() { local.Close(); r.pool.Close() }
	}
	r.supervisor.Use(work.Adapt(r.runner))
	return stop
}

// Complete takes the run from wherever it stands to its end, and has judge find the
// warnings of whatever draws there are.
func (r *Run) Complete(ctx context.Context, judge func(*Result) warning.List) (*Result, error) {
	defer r.StartWorkers()()
	began := time.Now().Add(-r.timing.Total)
	saver := checkpointer{run: r, began: began}
	err := Guard(func() error {
		r.Next() // the first checkpoint must hold whatever the chains start from
		if err := saver.save(); err != nil {
			return err
		}
		err := r.loop(ctx, &saver)
		if !saver.failed { // a panic skips this, since it may leave a step half made
			err = errors.Join(err, saver.save())
		}
		return err
	})
	diagnosing := time.Now()
	res := &Result{Model: ObservedOnly(r.model), Pattern: r.pattern, Plan: r.plan, Name: r.method.Name, Sampler: r.method.Sampler, Given: r.method.Given, Space: r.space, Workers: r.pool}
	if lost := Guard(func() error { return r.gather(ctx, res, err == nil, judge) }); err == nil {
		err = lost
	}
	if errJournal := r.supervisor.Close(); errJournal != nil {
		err = errors.Join(err, errJournal)
	}
	Clock(&r.timing.Diagnose, diagnosing)
	r.timing.Total = time.Since(began)
	res.Timing = r.timing
	return res, err
}

// Guard turns a panic into an error, since a prior or a likelihood is the user's code.
func Guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the run panicked, perhaps in the model's prior or likelihood: %v\n%s", cause, debug.Stack())
		}
	}()
	return f()
}

// Blocks last long enough to make the barriers between phases free, and no
// longer, so that progress and checkpoints stay timely. They lengthen as the run goes
// on, since a history that outgrows the cache is read faster by many queries at once.
const (
	firstBlock, lateBlock = 50 * time.Millisecond, 400 * time.Millisecond
	maxBlock              = 1 << 15
)

func (r *Run) loop(ctx context.Context, saver *checkpointer) error {
	r.reporter = newReporter(r)
	defer func() { r.reporter = nil }()
	size, start := 1, time.Now()
	for s := r.Next(); s != nil; s = r.Next() {
		if err := ctx.Err(); err != nil {
			return err
		}
		began := time.Now()
		before, _ := r.simulations()
		simulating := r.timing.Simulate
		r.reporter.stepping = s
		if err := s.Step(ctx, size); err != nil {
			return err
		}
		took := time.Since(began)
		short := min(max(began.Sub(start)/16, firstBlock), lateBlock)
		if took < short {
			size = min(2*size, maxBlock)
		} else if took > 4*short {
			size = max(size/2, 1)
		}
		if after, _ := r.simulations(); after > before {
			r.ownWork = max((took-(r.timing.Simulate-simulating))/time.Duration(after-before), 1)
		} else if r.isSlow() && r.method.Sampler.Keeps() {
			// This step has planned the next simulations. Another CPU or build would plan
			// others after a kill, and could then replay nothing from the journal.
			saver.due = time.Time{}
		}
		if err := saver.saveIfDue(); err != nil {
			return err
		}
		r.reporter.report(work.Progress{})
	}
	return nil
}
