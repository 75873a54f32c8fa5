package chain

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/verdict"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// Run samples the model's posterior.
//
// If ctx ends or the run fails, Run returns the error together with a Result
// that holds the draws so far. The Result is nil only when the error wraps
// [ErrInvalid]. Run refuses to overwrite an existing Settings.Checkpoint.
func Run(ctx context.Context, model sim.Model, sampler Sampler, settings Settings) (*Result, error) {
	r, err := newRun(model, sampler, settings)
	if err == nil {
		err = r.OpenJournal()
	}
	if err != nil {
		return nil, refusal{err}
	}
	return complete(ctx, r)
}

// Validate returns the error with which [Run] would refuse its arguments, or nil.
func Validate(model sim.Model, sampler Sampler, settings Settings) error {
	if _, err := newRun(model, sampler, settings); err != nil {
		return refusal{err}
	}
	return nil
}

// Resume continues the run saved in settings.Checkpoint, and gives the draws that
// an unbroken run would have. The sampler comes from the checkpoint, and so do
// the settings that decide the draws: leave them zero, or as they were. The
// exception is Iterations, which extends the run if it is larger than before.
//
// Resume refuses a damaged file, and a model whose prior or
// [sim.Model.Fingerprint] has changed, but see Settings.SimulatorChanged. It returns what [Run] does.
func Resume(ctx context.Context, model sim.Model, settings Settings) (*Result, error) {
	r, err := load(model, settings)
	if err == nil {
		err = r.OpenJournal()
	}
	if err != nil {
		return nil, refusal{fmt.Errorf("cannot resume from %s: %w", cmp.Or(settings.Checkpoint, "a checkpoint"), err)}
	}
	return complete(ctx, r)
}

// Simulations is [Result.Kept] for a run that is saved in a checkpoint, with those in the journal
// beside it. The model is the one that [Resume] would need, but its simulator may be nil.
func Simulations(model sim.Model, checkpoint string) (sim.Batch, error) {
	model.New = sim.Func(nil) // never called
	r, err := load(model, Settings{Checkpoint: checkpoint})
	if err == nil && !r.Method().Sampler.Keeps() {
		err = fmt.Errorf("its sampler, %s, keeps no simulations: AABC, ABSL and the surrogate do", r.Method().Name)
	}
	var kept sim.Batch
	if err == nil {
		kept, err = r.Stored()
	}
	if err != nil {
		return sim.Batch{}, refusal{fmt.Errorf("cannot read simulations from %s: %w", checkpoint, err)}
	}
	return kept, nil
}

func load(model sim.Model, settings Settings) (*driver.Run, error) {
	if err := model.Validate(); err != nil {
		return nil, err
	}
	return driver.Load(model, settings.plan(), settings.options(), func(stored driver.Plan) (driver.Method, error) {
		sampler, err := restore(stored.Method)
		if err != nil {
			return driver.Method{}, err
		}
		_, method, err := build(model, sampler, Tuning(stored.Tuning))
		return method, err
	})
}

func newRun(model sim.Model, sampler Sampler, settings Settings) (r *driver.Run, err error) {
	err = driver.Guard(func() (err error) {
		r, err = prepare(model, sampler, settings)
		return err
	})
	return r, err
}

func prepare(model sim.Model, sampler Sampler, settings Settings) (*driver.Run, error) {
	if sampler == nil {
		return nil, errors.New("no sampler was given")
	}
	if err := model.Validate(); err != nil {
		return nil, err
	}
	settings.Tuning = cmp.Or(settings.Tuning, Auto)
	s, method, err := build(model, sampler, settings.Tuning)
	if err != nil {
		return nil, err
	}
	if method.Sampler.Scheme != catalog.Rejection {
		if err := space.CheckMoves(model.Prior, model.Names); err != nil {
			return nil, err
		}
	}
	plan := settings.plan()
	plan.Method, err = store(s)
	if err := cmp.Or(err, plan.Settle(method)); err != nil {
		return nil, err
	}
	if surrogate, ok := s.(Surrogate); ok && surrogate.ReuseOnly {
		if err := checkEnough(surrogate.Reuse, model, plan.Chains); err != nil {
			return nil, err
		}
	}
	return driver.New(model, plan, method, settings.options())
}

func complete(ctx context.Context, r *driver.Run) (*Result, error) {
	res, err := r.Complete(ctx, verdict.Warnings)
	return newResult(res, err == nil), err
}
