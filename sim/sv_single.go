package sim

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// simulateSingle is Simulate in single precision, which is several times as fast. It
// reports false where that precision or range will not do.
// Both ways draw the same series, so falling back on the other biases nothing.
func (s *svSimulator) simulateSingle(dst, theta []float64, r *rng.Stream) bool {
	v, n, persistence := s.single, len(s.y), theta[0]
	firstSD, scale := stationarySD(persistence), math.Exp(theta[2])
	if v == nil || !(firstSD*scale <= simd.MaxSpread && math.Abs(theta[1]) < 100) {
		return false
	}
	var lanes kernel.Lanes
	if seedLanes(&lanes, r); !s.stableErrors {
		v.NormalNoise(&lanes)
	} else if alpha := theta[3]; 1.5 <= alpha && alpha <= 2 {
		v.StableNoise(&lanes, alpha)
	} else {
		return false
	}
	seedLanes(&lanes, r)
	mean := v.Modulate(&lanes, persistence, firstSD, scale)
	variance, lagged := v.Autocovariances(mean)
	if notFinite(variance) || notFinite(lagged) {
		return false
	}
	for k, percent := range svPercents {
		rank, fraction := quantilePlace(n, percent)
		if fraction > 0 {
			rank++
		}
		limit, ok := v.Divide(rank, s.lastLimits[k], squaresPerDoubling[k]*float32(n))
		if !ok {
			return false
		}
		v.MaskBelow(s.mask, limit)
		dst[6-k], s.lastLimits[k] = s.mask.autocorrelationSum(n), limit
	}
	unit := math.Exp(theta[1]) // of the squares
	s.describe(dst, n-v.CountBelow(float32(s.aboveThreshold/unit)), mean*unit, variance*unit*unit, lagged*unit*unit)
	return true
}

// squaresPerDoubling is a typical density of the squares at each of svPercents. Like
// lastLimits, it decides only how soon a quantile is found.
var squaresPerDoubling = [...]float32{0.07, 0.135, 0.034}

// seedLanes does as the Fill methods of packages rng and stable.
func seedLanes(lanes *kernel.Lanes, r *rng.Stream) {
	var words [32]uint64
	for i := range words {
		words[i] = r.Uint64()
	}
	lanes.Seed(&words)
}
