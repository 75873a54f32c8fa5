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
	centres := 16
	if s.Walk.LastAdapts() {
		centres = 200 // this A defines the target, so its noise is the posterior's
	}
	best := flat.Smallest(p.hits.Deltas()[first:], count)
	near := make([]int, min(centres, len(best)))
	for i := range near {
		near[i] = first + best[flat.Spaced(i, len(near), len(best))]
	}
	if matrix := t.history.Metric(near, t.history.Spaced(first, 2*centres), t.minVariance, l.Pool()); matrix != nil {
		p.hits.SetMatrix(matrix, l.Pool())
	}
}
