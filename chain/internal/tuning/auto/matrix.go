package auto

import (
	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// tuneMatrix sets A from the history's points from first on, around the count best.
func (p *hitPhase) tuneMatrix(s recycle.Stage, first, count int) {
	t, l := p.tuner, p.tuner.lane
	if !p.hits.Tolerance.HasMatrix() {
		p.hits.SetMatrix(s.Scales.Matrix(), l.Pool())
	}
	centres := p.centres(s)
	best := flat.Smallest(p.hits.Deltas()[first:], count)
	near := make([]int, min(centres, len(best)))
	for i := range near {
		near[i] = first + best[flat.Spaced(i, len(near), len(best))]
	}
	if matrix := t.history.Metric(near, t.history.Spaced(first, 2*centres), t.minVariance, l.Pool()); matrix != nil {
		p.hits.SetMatrix(matrix, l.Pool())
	}
}

// centres is the number of places near the data at which the summaries' noise is measured.
func (p *hitPhase) centres(s recycle.Stage) int {
	const (
		few, enough, many = 16, 200, 900
		// A centre costs as the square of the summaries, and many of them are affordable up to so many.
		fewSummaries = 10
	)
	l := p.tuner.lane
	switch {
	case l.Plan.Refine && !s.Walk.LastAdapts():
		return few / 2 // the result does not depend on A
	case l.Plan.Refine || !s.Walk.LastAdapts():
		return few
	}
	// The last A defines the target, so its noise is the posterior's, and mcse cannot see it.
	return min(max(many*fewSummaries*fewSummaries/(l.P*l.P), enough), many)
}
