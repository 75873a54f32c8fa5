package tolerance

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
)

// Scales describes the size of each summary, from a sample of simulations.
type Scales struct {
	// typical is the median distance from the observed value, made positive.
	typical []float64
	// MinVariance keeps a constant, repeated or discrete summary from making a covariance
	// singular. It is the same at every θ, so it does not tilt the posterior.
	MinVariance []float64
}

// Measure reads summary j of each simulation at rows[i*stride+j]. It takes the simulations
// from first on, and the earlier ones too where those all match the observed value.
func Measure(rows []float64, stride, first int, observed []float64, workers *pool.Pool) Scales {
	s := Scales{make([]float64, len(observed)), make([]float64, len(observed))}
	workers.Do(len(observed), func(_, j int) {
		s0, gaps := observed[j], make([]float64, 0, len(rows)/stride+1-first)
		collect := func(first int) (matches int) {
			gaps = gaps[:0]
			for i := first * stride; i+len(observed) <= len(rows); i += stride {
				// Arithmetic on a count, such as 1 − k/n, may leave rounding.
				if gap := math.Abs(rows[i+j] - s0); flat.Failed(rows[i:]) {
					continue
				} else if gap > 1e-14*math.Abs(s0) {
					gaps = append(gaps, min(max(gap, 1e-140), 1e140))
				} else {
					matches++
				}
			}
			return matches
		}
		matches := collect(first)
		if len(gaps) == 0 {
			matches = collect(0)
		}
		typical, minVariance := 1.0, 1e-10
		if len(gaps) > 0 {
			near := flat.NthSmallest(gaps, len(gaps)/10)
			// At this variance a Gaussian's peak is 1/step, the most that one value can have.
			step := spacing(gaps, matches, near)
			typical, minVariance = flat.Median(gaps), max(1e-10*near*near, step*step/(2*math.Pi))
		}
		s.typical[j], s.MinVariance[j] = typical, minVariance
	})
	return s
}

// spacing is the step of a summary that is discrete around the observed value, in whatever
// units, and otherwise 0. gaps are the distances of the simulations that do not match it.
func spacing(gaps []float64, matches int, near float64) float64 {
	// The nearest gap, its repeats, and then those of the next.
	least, next, repeats, nextRepeats := slices.Min(gaps), math.Inf(1), 0, 0
	const same = 1 + 1e-9
	for _, gap := range gaps {
		switch {
		case gap <= least*same:
			repeats++
		case gap*same < next:
			next, nextRepeats = gap, 1
		case gap <= next*same:
			nextRepeats++
		}
	}
	switch {
	case matches > 1 && repeats == 1: // an atom in a continuous summary, as at 0 in rainfall
		return near
	case matches > 1:
		return least
	case repeats > 1 && nextRepeats > 1:
		return min(least, next-least)
	}
	return 0
}

// Matrix is an A that puts every summary on its typical scale.
func (s Scales) Matrix() []float64 {
	weights := slices.Clone(s.typical)
	for j, scale := range weights {
		weights[j] = 1 / (scale * scale)
	}
	return dense.Diagonal(weights)
}
