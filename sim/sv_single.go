package sim

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/quickexp"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/stable"
)

var singleIsFaster = kernel.Name() == "avx512" || kernel.Name() == "avx2"

const (
	// maxSpread is the largest sd of the log variance that single precision takes.
	// Twenty times as much would leave the range of float32.
	maxSpread = 4
	// maxLevel bounds the size of the mean log variance. Far beyond it double precision
	// overflows, and a simulation must fail or not whatever the precision.
	maxLevel = 100
)

// simulateSingle is Simulate in single precision, which is several times as fast. It reports
// false where that has too little range, and leaves bad parameters to double precision too.
// Both draw the same series, so falling back on the other biases nothing.
func (s *svSimulator) simulateSingle(dst, theta []float64, r *rng.Stream) bool {
	y, variance, persistence := s.y32, s.work32, theta[0]
	firstSD, scale := stationarySD(persistence), quickexp.Exp(theta[2])
	if y == nil || !(firstSD*scale <= maxSpread && math.Abs(theta[1]) < maxLevel) {
		return false
	}
	if s.stableErrors {
		errs, err := stable.New(theta[3], -1)
		if err != nil {
			return false
		}
		errs.Fill32(y, r)
	} else {
		r.FillNormal32(y)
	}
	r.FillNormal32(variance)
	variance[0] *= float32(firstSD)
	kernel.Autoregress(variance, persistence)
	// The mean log variance is left out, as the unit of the squares.
	kernel.Affine32(variance, variance, float32(scale), 0)
	kernel.Exp32(variance, variance)
	kernel.Mul32(y, y, y)
	kernel.Mul32(y, y, variance)
	if !summarizeSquares(dst, y, s.work32, quickexp.Exp(theta[1]), s.threshold) {
		return false
	}
	s.summaries.transform(dst)
	return true
}
