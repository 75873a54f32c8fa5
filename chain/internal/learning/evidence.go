package learning

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// FromStored takes the simulations of a batch that lie inside the model's prior, and their observed summaries.
func FromStored(model sim.Model, stored sim.Batch, r *rng.Stream, workers *pool.Pool) *Learner {
	q, pattern := len(model.Names), driver.PatternOf(model.Observed)
	e := &Learner{Prior: space.New(model.Prior, space.Adapted), Observed: driver.ObservedOnly(model).Observed, pool: workers, workers: regress.NewWorkers(workers)}
	inverse, point := e.Prior.Inverse(), make([]float64, q)
	var points, summaries []float64
	for i := range len(stored.Theta) / q {
		if inverse.Coordinates(point, flat.Row(stored.Theta, i, q), r) {
			points, summaries = append(points, point...), append(summaries, pattern.ObservedOf(flat.Row(stored.Summaries, i, pattern.Width()))...)
		}
	}
	e.Theta, e.Summaries = flat.Packed(points, q), flat.Packed(summaries, len(e.Observed))
	e.Len, e.Reused = len(points)/q, len(points)/q
	return e
}

// A Marginal is the marginal likelihood of the observed summaries, which is a model's evidence.
type Marginal struct {
	// Log is -Inf if the model cannot give the data, and Error is its standard error.
	Log, Error float64
	// Measures and Impossible are as in learnt.Joint.
	Measures   []density.Measure
	Impossible []int
	// Fault says why the error may be much too small, or is empty.
	Fault string
}

// Marginal learns the density of all the observed summaries, and integrates it over the prior.
func (e *Learner) Marginal(ctx context.Context, r *rng.Stream) (Marginal, error) {
	const surveys, draws, priorDraws = 3, 8000, 20_000
	if err := e.CloseIn(ctx, surveys, r); err != nil {
		return Marginal{}, err
	}
	w, sims := e.window(Thorough.rows, r)
	joint, err := learnt.FitJoint(ctx, sims, Thorough.effort, r, e.workers)
	switch {
	case err != nil:
		return Marginal{}, err
	case joint == nil:
		return Marginal{}, errors.New("nearly all its simulations failed")
	case joint.Impossible != nil:
		return Marginal{Log: math.Inf(-1), Impossible: joint.Impossible}, nil
	}
	cloud := e.newCloud(joint.Likelihood, w, Thorough.particles, r)
	if err := cloud.Temper(ctx, 1); err != nil {
		return Marginal{}, err
	}
	points, _, err := cloud.Draws(ctx, draws, Thorough.sweeps)
	if err != nil {
		return Marginal{}, err
	}

	// A prior's density is known only up to a constant, so it is integrated too.
	posterior, posteriorVariance := e.logIntegral(points, func(points []float64) []float64 { return e.logPosteriors(joint.Likelihood, w, points) }, r)
	prior, priorVariance := e.logIntegral(e.drawPrior(priorDraws, r), e.logPriors, r)
	among, shared := joint.Errors(thin(points, e.Prior.Dim(), learnt.Block), e.workers)
	fitVariance := sharedByMembers*among + shared
	m := Marginal{
		Log: posterior - prior + joint.Correction, Error: math.Sqrt(posteriorVariance + priorVariance + fitVariance),
		Measures: joint.Measures, Fault: e.fault(joint.Likelihood, w, sims.Rows, cloud.Points),
	}
	if !flat.Finite(m.Log + m.Error) {
		return m, errors.New("its posterior has collapsed, as it does when a simulator has no noise or cannot come near the data")
	}
	return m, ctx.Err()
}

// fault looks for what a fit would be warned of.
func (e *Learner) fault(likelihood *learnt.Likelihood, w window, rows []int, points []float64) string {
	const mostSurprise, mostExtrapolated, leastTrust = 3, 0.05, 0.7
	shortfall := e.shortfall(likelihood, rows, points)
	switch share := w.shareOutside(points, e.Prior.Dim()); {
	case likelihood.Surprise(points, e.workers.Arena()) > mostSurprise:
		return "the data are less likely than nearly all its simulations, so their density is extrapolated"
	case shortfall != "":
		return "its simulations do not cover its posterior: " + shortfall
	case share > mostExtrapolated:
		return fmt.Sprintf("%.0f%% of its posterior lies beyond the simulations that the density was fitted to", 100*share)
	case likelihood.Trust < leastTrust:
		return "the density that was learnt is much too sure of held-out simulations"
	}
	return ""
}
