package tolerance

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Noise estimates the mean and covariance of the summaries at theta, by regression among
// nearby rows, each a θ and its summaries. It changes the rows, and returns nil if they
// are too few.
//
// Outliers are pulled in first. Heavy tails would otherwise give a summary so large a
// variance that A ignored it.
func Noise(rows, theta, minVariance []float64) (mean, cov []float64) {
	q, p := len(theta), len(minVariance)
	width := q + p
	n := len(rows) / width
	if n <= width {
		return nil, nil
	}
	values, centres, units, floors := make([]float64, n), make([]float64, p), make([]float64, p), make([]float64, p)
	for j := range p {
		centre, spread := middle(rows[q+j:], n, width)
		centres[j], units[j] = centre, min(max(spread, math.Sqrt(minVariance[j])), 1e140)
		floors[j] = minVariance[j] / units[j] / units[j]
		reach, scale := 1e6, 1/units[j] // a summary that is mostly one value, as a rare count is, has no outliers
		if spread > 0 {
			reach = 5
		}
		for i := q + j; i < len(rows); i += width {
			rows[i] = pullIn((rows[i]-centre)*scale, reach)
		}
	}
	mean, factor := dense.Moments(rows, nil, width)
	if !dense.Eliminate(factor, width, 0, q, nil) {
		return nil, nil
	}
	// The rows become whitened θ, on which a row of the factor is a summary's slopes, and residuals.
	for row := range slices.Chunk(rows, width) {
		dense.Whiten(row[:q], row, mean, factor, width)
	}
	for j := range p {
		slopes := factor[(q+j)*width:][:q]
		for i := range values {
			row := rows[i*width:]
			values[i] = row[q+j] - mean[q+j] - dense.Dot(slopes, row)
		}
		centre, spread := middle(values, n, 1)
		reach := max(3*spread, 3*math.Sqrt(floors[j]))
		for i, r := range values {
			rows[i*width+q+j] = centre + pullIn(r-centre, reach)
		}
	}
	for i := range n {
		copy(rows[i*p:], rows[i*width+q:][:p])
	}
	offsets, cov := dense.Moments(rows[:n*p], nil, p)
	at := make([]float64, q)
	dense.Whiten(at, theta, mean, factor, width)
	for j := range p {
		cov[j*p+j] = max(cov[j*p+j], floors[j])
		centres[j] += units[j] * (mean[q+j] + offsets[j] + dense.Dot(at, factor[(q+j)*width:]))
	}
	for i := range cov {
		cov[i] *= units[i/p] * units[i%p] * float64(n) / float64(n-q-1)
	}
	return centres, cov
}

func pullIn(x, reach float64) float64 {
	switch {
	case x > reach:
		return reach
	case x < -reach:
		return -reach
	}
	return x
}

// middle returns the median of n values a stride apart, and the sd of the Gaussian with their
// quartiles. It reads only a few, since it serves only to tell outliers.
func middle(values []float64, n, stride int) (centre, spread float64) {
	var some [40]float64
	m := min(n, len(some))
	for i := range m {
		some[i] = values[flat.Spaced(i, m, n)*stride]
	}
	return flat.RobustMoments(some[:m])
}
