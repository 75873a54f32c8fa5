package driver

import (
	"context"

	"github.com/nearlike/nearlike/internal/files/archive"

	"github.com/nearlike/nearlike/chain/internal/walk"
)

// A Concluder is a sampler that has long work to do once it has all its simulations.
type Concluder interface {
	Stepper
	Keeper
	// Conclude changes nothing that is saved. In haste it does less, and may have only some of
	// its simulations, or too few for any draws.
	Conclude(ctx context.Context, haste bool) (Outcome, error)
}

// Concluding makes the conclusion a chain's last step, so that it can be cancelled.
func Concluding(c Concluder) Chain { return &concluding{sampler: c} }

type concluding struct {
	sampler   Concluder
	outcome   Outcome
	concluded bool
}

func (c *concluding) Step(ctx context.Context, size int) (err error) {
	if !c.sampler.Status().Finished() {
		return c.sampler.Step(ctx, size)
	}
	c.outcome, err = c.sampler.Conclude(ctx, false)
	c.concluded = err == nil
	return err
}

// Status counts the conclusion as one more iteration.
func (c *concluding) Status() walk.Status {
	s := c.sampler.Status()
	s.Total++
	if c.concluded {
		s.Done++
		s.Closing = 0
	}
	if c.outcome.Proposals > 0 {
		s.Moves, s.Proposals = c.outcome.Moves, c.outcome.Proposals
	}
	return s
}

func (c *concluding) Outcome() Outcome {
	if !c.concluded {
		c.outcome, _ = c.sampler.Conclude(context.Background(), true) // the run has an error already
	}
	return c.outcome
}

func (c *concluding) Kept() Store                { return c.sampler.Kept() }
func (c *concluding) Archive(a *archive.Archive) { c.sampler.Archive(a) }
