package paper

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/sampler/metropolis"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// The sizes of a round, and the number of published rounds.
const priorDraws, noiseDraws, priorRounds = 500, 100, 3

// A pilotTask says what a pilot must find.
type pilotTask struct {
	rounds      int
	findsMatrix bool
	walks       bool // to find ε
	synthetic   bool // the sampler has no A
}

func (t pilotTask) pilot() *driver.Pilot {
	return &driver.Pilot{Chain: t.walks, Fixed: t.rounds * (priorDraws + noiseDraws), New: func(l *driver.Lane) driver.Stepper {
		return &pilot{lane: l, task: t}
	}}
}

// In each round a pilot simulates from the prior, and sets A to the inverse covariance of
// the summaries at the draw that came closest. Then a random walk lowers ε.
type pilot struct {
	lane              *driver.Lane
	task              pilotTask
	round             int
	points, summaries []float64        // of this round: the prior draws, then the closest again and again
	focus             *mixture.Mixture // what this round draws from; nil is the prior
	fromPrior         []float64        // the summaries of the last round of prior draws

	walker            *metropolis.Chain
	proposals, deltas []float64 // every simulation of the walk
	acceptedDeltas    []float64 // in this stage
}

func (p *pilot) inRounds() bool { return p.round < p.task.rounds }

func (p *pilot) Status() walk.Status {
	const round = priorDraws + noiseDraws
	s := walk.Status{Total: p.task.rounds*round + p.lane.Plan.Pilot, Done: p.round*round + len(p.points)/p.lane.Q, BurningIn: p.inRounds() || p.task.walks}
	if p.walker != nil {
		w := p.walker.Status()
		s.Done, s.BurningIn, s.Moves, s.Proposals = s.Done+w.Done, w.BurningIn, w.Moves, w.Proposals
	}
	return s
}

func (p *pilot) Step(ctx context.Context, size int) error {
	if p.inRounds() {
		return p.stepRound(ctx, size)
	}
	if p.walker == nil {
		p.newWalker()
	}
	return p.walker.Step(ctx, size)
}

func (p *pilot) stepRound(ctx context.Context, size int) error {
	var points, logPriors []float64
	switch have := len(p.points) / p.lane.Q; {
	case have < priorDraws:
		points = make([]float64, p.lane.BlockSize(size, 1, priorDraws-have)*p.lane.Q)
		stream, scratch := new(rng.Stream), make([]float64, p.lane.Q)
		for i := range len(points) / p.lane.Q {
			at, _ := p.lane.Drawer.Draw(flat.Row(points, i, p.lane.Q), p.focus, p.lane.Key(stream, driver.PilotChain, driver.ForPrior, p.round*priorDraws+have+i), scratch)
			logPriors = append(logPriors, at.Prior)
		}
	case have < priorDraws+noiseDraws:
		if have == priorDraws {
			p.findClosest()
		}
		if len(p.lane.Tuned.Start) == 0 { // every simulation failed
			return p.endRound()
		}
		points = slices.Repeat(p.lane.Tuned.Start, p.lane.BlockSize(size, 1, priorDraws+noiseDraws-have))
	default:
		return p.endRound()
	}
	summaries, n, err := p.lane.Simulate(ctx, points, logPriors, 1)
	p.points, p.summaries = append(p.points, points[:n*p.lane.Q]...), append(p.summaries, summaries...)
	return err
}

// findClosest measures the round's draws with the current A. It takes the starting
// point and ε₀ from them, and returns the closest 5%.
func (p *pilot) findClosest() []int {
	t, summaries := p.lane.Tuned, p.summaries[:priorDraws*p.lane.P]
	if p.focus == nil {
		p.fromPrior = summaries
	}
	sizes, metric := tolerance.Measure(summaries, p.lane.P, 0, p.lane.Observed, p.lane.Pool()), t.Tolerance
	if p.task.synthetic {
		metric.Matrix = sizes.Matrix()
	} else if !metric.HasMatrix() {
		t.Tolerance.Matrix = dense.Diagonal(slices.Repeat([]float64{1}, p.lane.P))
		metric = t.Tolerance
	}
	const closest = priorDraws * 5 / 100
	best := flat.Smallest(metric.Distances(summaries, p.lane.Observed), closest)
	if len(best) > 0 {
		t.Start, t.MinVariance = flat.Pick(p.points, best[:1], p.lane.Q), sizes.MinVariance
		t.FirstEpsilon = flat.NthSmallest(metric.Distances(p.fromPrior, p.lane.Observed), closest)
	}
	return best
}

func (p *pilot) endRound() error {
	t := p.lane.Tuned
	if len(t.Start) == 0 && p.round+1 >= min(priorRounds, p.task.rounds) {
		return p.lane.ErrAllFailed()
	}
	noise := withoutOutliers(p.summaries[priorDraws*p.lane.P:], p.lane.P)
	if p.task.findsMatrix && len(noise) > p.lane.P*p.lane.P {
		_, cov := dense.Moments(noise, nil, p.lane.P)
		if factor := dense.Factor(cov, p.lane.P, t.MinVariance); factor != nil {
			t.Tolerance.Matrix = dense.Inverse(factor, p.lane.P)
		}
	}
	if best := p.findClosest(); p.round+1 >= priorRounds && len(best) > 2*p.lane.Q {
		p.focus = cmp.Or(mixture.Gaussian(dense.Moments(flat.Pick(p.points, best, p.lane.Q), nil, p.lane.Q)), p.focus)
	}
	p.round, p.points, p.summaries = p.round+1, nil, nil
	return nil
}

// withoutOutliers drops failed simulations, and those with a summary that lies over
// five robust standard deviations out. Under stable errors some summaries have no
// variance, and one such simulation would make A ignore them.
func withoutOutliers(summaries []float64, p int) []float64 {
	rows := slices.DeleteFunc(slices.Collect(slices.Chunk(summaries, p)), flat.Failed)
	if len(rows) == 0 {
		return nil
	}
	all := slices.Concat(rows...)
	for j := range p {
		centre, sd := flat.RobustMoments(flat.Column(all, j, p))
		rows = slices.DeleteFunc(rows, func(s []float64) bool { return sd > 0 && math.Abs(s[j]-centre) > 5*sd })
	}
	return slices.Concat(rows...)
}

func (p *pilot) newWalker() {
	l := p.lane
	p.walker = metropolis.New(l, driver.PilotChain, l.Plan.Pilot, l.Plan.Pilot, metropolis.Settings{Likelihood: metropolis.Hits{}, Replicates: 1, Adapt: p.lowerEpsilon})
	p.walker.Settings.Observe = func(theta []float64, delta float64, moved bool) {
		p.proposals, p.deltas = append(p.proposals, theta...), append(p.deltas, delta)
		if moved {
			p.acceptedDeltas = append(p.acceptedDeltas, delta)
		}
	}
}

// lowerEpsilon sets ε to the 1% quantile of the stage's accepted δ, as published.
// Repeated, that leaves no hits at all, so ε stops at a floor.
func (p *pilot) lowerEpsilon(c *metropolis.Chain) {
	w, first := c.Walk, len(p.deltas)/2
	recent := p.deltas[first:]
	epsilon := floor(recent)
	if len(p.acceptedDeltas) > 0 {
		epsilon = max(epsilon, flat.NthSmallest(p.acceptedDeltas, len(p.acceptedDeltas)/100+1))
	}
	if !flat.Finite(epsilon) {
		epsilon = p.lane.Tuned.FirstEpsilon
	}
	// A walk that has stalled near ε₀ takes steps that suit the prior. It restarts
	// with steps that suit the closest recent proposals.
	_, cov := w.Moments(w.Since, 2*(p.lane.Q+1))
	stalled := epsilon > p.lane.Tuned.FirstEpsilon/4 && epsilon > 0.8*c.Tolerance.Epsilon
	if best := flat.Smallest(recent, proposal.FitSize(p.lane.Q)/2); stalled && len(best) > 2*p.lane.Q {
		_, cov = dense.Moments(flat.Pick(p.proposals[first*p.lane.Q:], best, p.lane.Q), nil, p.lane.Q)
		w.Since = w.T()
	}
	if cov != nil {
		c.Proposal = cmp.Or(proposal.RandomWalk(cov, p.lane.Q), c.Proposal)
	}
	c.Tolerance.Epsilon, p.acceptedDeltas = epsilon, p.acceptedDeltas[:0]
	if w.LastAdapts() {
		p.lane.Tuned.Tolerance.Epsilon = epsilon
	}
}

func (p *pilot) Archive(a *archive.Archive) {
	a.Int(&p.round)
	mixture.Archive(a, &p.focus)
	a.Floats(&p.points, &p.summaries, &p.fromPrior, &p.proposals, &p.deltas, &p.acceptedDeltas)
	if a.Flag(p.walker != nil) {
		if a.Loading() {
			p.newWalker()
		}
		p.walker.Archive(a)
	}
}
