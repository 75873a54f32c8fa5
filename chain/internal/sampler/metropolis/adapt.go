package metropolis

import (
	"cmp"
	"context"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/internal/num/dense"
)

// adapt runs at each adaptation point. The first is before iteration 0, and the last ends burn-in.
func (c *Chain) adapt(ctx context.Context) error {
	defer driver.Clock(&c.Lane.Timing.Adapt, time.Now())
	w := c.Walk
	if w.Stage() == 0 {
		if err := c.begin(ctx); err != nil {
			return err
		}
	}
	c.Settings.Adapt(c)
	c.Settings.Likelihood.retune(c)
	logLikelihood := w.Score.Likelihood
	w.Score = c.scoreOf(w.Theta)
	w.Score.Likelihood = logLikelihood
	w.Adapted()
	return nil
}

// begin sets the starting point and the first proposal.
func (c *Chain) begin(ctx context.Context) error {
	l, s := c.Lane, c.Settings
	copy(c.Walk.Theta, l.Tuned.Start)
	if err := s.Likelihood.start(ctx, c); err != nil {
		return err
	}
	c.Tolerance = l.Tuned.Tolerance
	switch fit := l.Tuned.Fit; {
	case len(s.Step) > 0:
		c.Proposal = mixture.Gaussian(make([]float64, l.Q), dense.Diagonal(floats.MulTo(make([]float64, l.Q), s.Step, s.Step)))
	case s.Independent && fit != nil:
		c.Proposal = s.Likelihood.independence(fit, l.Q)
	case !s.Independent:
		if fit = cmp.Or(fit, l.PriorGaussian()); fit != nil {
			_, cov := fit.Within()
			c.Proposal = proposal.RandomWalk(cov, l.Q)
		}
		if c.Proposal == nil {
			_, cov := l.PriorSpread()
			c.Proposal = proposal.RandomWalk(cov, l.Q)
		}
	}
	return nil
}

// LearnStep fits a random walk that is not fixed to the states from iteration first on.
func (c *Chain) LearnStep(first int) {
	if c.Settings.Independent || len(c.Settings.Step) > 0 || c.Walk.T() == 0 {
		return
	}
	q, piloted := c.Lane.Q, c.Lane.Tuned.Fit != nil
	fewestMoves := 2 * (q + 1)
	if piloted {
		fewestMoves = 5 * proposal.FitSize(q) // to improve on the pilot
	}
	if _, cov := c.Walk.Moments(first, fewestMoves); cov != nil {
		c.Proposal = cmp.Or(proposal.RandomWalk(cov, q), c.Proposal)
	} else if !piloted {
		c.Proposal = c.Proposal.Scaled(0.25) // steps of the prior's size are too long
	}
}

// ToLaterHalf adapts a random walk to the later half of its path. It leaves an independence
// proposal alone, since the pilot's fit rests on far more than the chain's few moves.
func ToLaterHalf(c *Chain) { c.LearnStep(c.Walk.T() / 2) }
