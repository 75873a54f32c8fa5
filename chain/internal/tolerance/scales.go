package tolerance

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/dense"
	"github.com/nearlike/nearlike/chain/internal/flat"
)

// Scales describes the size of each summary, from a sample of simulations.
type Scales struct {
	// typical is the median distance from the observed value, made positive.
	typical []float64
	// MinVariance keeps a constant or repeated summary from making a covariance
	// singular. It is the same at every θ, so it does not tilt the posterior.
	MinVariance []float64
}

// Measure reads summary j of each simulation at rows[i*stride+j].
func Measure(rows []float64, stride int, observed []float64) Scales {
	var s Scales
	for j, s0 := range observed {
		var gaps []float64
		counts := s0 == math.Round(s0)
		for i := 0; i+len(observed) <= len(rows); i += stride {
			if !flat.Failed(rows[i:]) {
				gaps = append(gaps, math.Abs(rows[i+j]-s0))
				counts = counts && rows[i+j] == math.Round(rows[i+j])
			}
		}
		typical := 1.0
		if len(gaps) > 0 {
			typical = min(max(cmp.Or(flat.Median(gaps), stat.Mean(gaps, nil), 1), 1e-140), 1e140)
		}
		minVariance := 1e-10 * typical * typical
		if counts && len(gaps) > 0 {
			// At this variance a Gaussian's peak is 1, the most that the
			// probability of a whole number can be.
			minVariance = max(minVariance, 1/(2*math.Pi))
		}
		s.typical, s.MinVariance = append(s.typical, typical), append(s.MinVariance, minVariance)
	}
	return s
}

// Matrix is an A that puts every summary on its typical scale.
func (s Scales) Matrix() []float64 {
	weights := slices.Clone(s.typical)
	for j, scale := range weights {
		weights[j] = 1 / (scale * scale)
	}
	return dense.Diagonal(weights)
}
