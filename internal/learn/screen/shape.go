package screen

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// Atom returns a value that a continuous summary takes often, such as the time at which a study ended, or the
// autocorrelation that is given to a constant series. It returns NaN if there is none.
func Atom(values []float64) float64 {
	const leastShare, leastCount, leastSingles, continuousShare = 0.01, 5, 15, 0.6
	sorted := flat.Sorted(values)
	atom, most, singles := math.NaN(), 0, 0
	for from, to := 0, 0; from < len(sorted); from = to {
		for to < len(sorted) && sorted[to] == sorted[from] {
			to++
		}
		if to-from == 1 {
			singles++
		} else if to-from > most {
			atom, most = sorted[from], to-from
		}
	}
	frequent := most >= max(leastCount, int(leastShare*float64(len(sorted))))
	continuous := singles >= leastSingles && float64(singles) >= continuousShare*float64(len(sorted)-most)
	if !frequent || !continuous {
		return math.NaN()
	}
	return atom
}

// A Circle is the range of a summary whose two ends meet, as those of an angle or a time of day do.
type Circle struct{ Period float64 }

// Turn is the shortest way from one value to another, which is at most half the period.
func (c Circle) Turn(from, to float64) float64 { return math.Remainder(to-from, c.Period) }

// FindCircle reports whether values crowd against both ends of their range, and the cases at one end have
// parameters like those at the other. Each parameter has a slice with an entry for each value.
func FindCircle(values []float64, parameters [][]float64) (_ Circle, found bool) {
	const (
		perEnd, leastAtEnd = 25, 6 // one case in so many is at each end
		// Evenly spread values would put those within 0.04 of the range, and normal ones within about 0.2.
		crowded = 0.09
		// The parameters of the two ends may be so many of their sds apart.
		alike = 1.5
		// The range falls short of the period by more than so many spacings once in a hundred times.
		mostSpacings = 7
	)
	sorted, n := flat.Sorted(values), len(values)
	k, period := n/perEnd, sorted[n-1]-sorted[0]
	// Ties at an end are a limit that was reached, and not a point that was passed.
	if k < leastAtEnd || sorted[0] == sorted[k/2] || sorted[n-1] == sorted[n-1-k/2] {
		return Circle{}, false
	}
	if !(max(sorted[k]-sorted[0], sorted[n-1]-sorted[n-1-k]) < crowded*period) {
		return Circle{}, false
	}
	// The values fall short of each end by about one of their spacings there.
	spacing := (sorted[k] - sorted[0] + sorted[n-1] - sorted[n-1-k]) / float64(2*k)
	// A few cases can hardly show that the ends meet, and the usual units need not wait for that.
	for _, usual := range []float64{2 * math.Pi, 360} {
		if period <= usual && usual < period+mostSpacings*spacing {
			return Circle{usual}, true
		}
	}
	for _, theta := range parameters {
		var low, high []float64
		for i, v := range values {
			if v <= sorted[k] {
				low = append(low, theta[i])
			} else if v >= sorted[n-1-k] {
				high = append(high, theta[i])
			}
		}
		lowMean, lowVariance := stat.MeanVariance(low, nil)
		highMean, highVariance := stat.MeanVariance(high, nil)
		if math.Abs(highMean-lowMean) > alike*math.Sqrt((lowVariance+highVariance)/2) {
			return Circle{}, false
		}
	}
	return Circle{period + 2*spacing}, true
}

// Follows reports whether the angles go round with a parameter in the same units, which goes round at most once.
func (c Circle) Follows(angles, parameter []float64) bool {
	const (
		slack = 1.05 // an estimated period may be so much too short
		// An angle must be nearer its own case's parameter than another's: by this factor in the circular variance.
		nearer = 0.8
	)
	if low, high := kernel.Range(parameter); high-low > slack*c.Period {
		return false
	}
	variance := func(offset int) float64 {
		var sum complex128
		for i, theta := range parameter {
			sum += cmplx.Rect(1, 2*math.Pi*(angles[(i+offset)%len(parameter)]-theta)/c.Period)
		}
		return 1 - cmplx.Abs(sum)/float64(len(parameter))
	}
	return variance(0) < nearer*variance(1)
}
