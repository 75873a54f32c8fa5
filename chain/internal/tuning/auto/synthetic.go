package auto

import (
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/sampler/absl"
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// syntheticPhase tunes ABSL. It fits the next proposal to this stage's, which works even
// while the chain is stuck.
type syntheticPhase struct {
	tuner      *tuner
	likelihood absl.Estimator
	// The stage's proposals are an importance sample of the posterior, with each weight in two parts.
	points, logLikelihoods, logPriorOverProposal []float64
}

func newSyntheticPhase(t *tuner) *syntheticPhase {
	options := *t.synthetic
	options.Form, options.Observed, options.MinVariance = synlik.LocalLinear, t.lane.Observed, t.minVariance
	return &syntheticPhase{tuner: t, likelihood: absl.Estimator{History: t.history, Options: options, Power: 1}}
}

func (p *syntheticPhase) estimator() recycle.Estimator { return &p.likelihood }
func (p *syntheticPhase) stored(int)                   {}

func (p *syntheticPhase) proposed(theta []float64, at walk.Score) {
	p.points, p.logLikelihoods = append(p.points, theta...), append(p.logLikelihoods, at.Likelihood)
	p.logPriorOverProposal = append(p.logPriorOverProposal, at.Prior-at.Proposal)
}

func (p *syntheticPhase) learn(s recycle.Stage) error {
	t := p.tuner
	p.likelihood.Options.MinVariance = t.minVariance
	if s.Walk.LastAdapts() && s.Walk.Lost() && !slices.ContainsFunc(p.logLikelihoods, flat.Finite) {
		return absl.ErrLost(t.lane.Count)
	}
	if n := len(p.logLikelihoods); n > 0 {
		size := max(n/8, min(t.fitSize(), n/3))
		t.refit(s.Walk, p.points, p.logWeights(size), size/2)
		p.points, p.logLikelihoods, p.logPriorOverProposal = nil, nil, nil
	}
	if s.Walk.LastAdapts() && !t.pilots {
		p.likelihood.Temper(t.lane.Pool())
	}
	return nil
}

// logWeights caps the likelihood, at up to size points, until the sample is worth that
// many. Capping the whole weight would favour the modes that were proposed
// most, and starve the others within a few stages.
func (p *syntheticPhase) logWeights(size int) []float64 {
	out := slices.Clone(p.logLikelihoods)
	for ceiling := range proposal.Ceilings(p.logLikelihoods, size) {
		for i, logLikelihood := range p.logLikelihoods {
			out[i] = min(logLikelihood-ceiling, 0) + p.logPriorOverProposal[i]
		}
		if dense.EffectiveSize(proposal.ClipWeights(out, 1)) >= float64(size) {
			break
		}
	}
	return out
}

func (p *syntheticPhase) propose(recycle.Stage) {
	if t := p.tuner; t.fit != nil {
		t.proposal = proposal.Heavy(t.fit)
		centre, cov := t.fit.Within()
		t.history.Reframe(centre, cov, t.history.FindEdges(t.lane.Prior, centre, cov))
	}
}

func (p *syntheticPhase) describe(*driver.Outcome) {}

func (p *syntheticPhase) assess(o *driver.Outcome, first int) {
	l := p.tuner.lane
	o.Warnings.Add(p.likelihood.Overconfidence(first, l.Names, l.Pool()))
}

func (p *syntheticPhase) archive(a *archive.Archive) {
	a.Floats(&p.points, &p.logLikelihoods, &p.logPriorOverProposal)
	if a.Since(2) {
		a.Float(&p.likelihood.Power)
	}
}
