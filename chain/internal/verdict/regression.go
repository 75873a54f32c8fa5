package verdict

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
)

// A regression predicts each parameter from the summaries, over some simulations. It works
// on the parameters' normal scores, so that modes, edges and tails cannot mislead it.
type regression struct {
	n, p, q      int
	rows         []float64   // the summaries, whitened, and then the scores
	at           []float64   // the observed summaries, whitened
	sorted       [][]float64 // each parameter's values
	mean, factor []float64   // of the rows as they were; the factor's lower rows are the slopes
}

// regress returns nil if the simulations are too few.
func regress(s driver.Simulations, observed []float64, q int, workers *pool.Pool) *regression {
	n, p := len(s.Points)/q, len(observed)
	if n < 2*p+20 {
		return nil
	}
	width := p + q
	g := &regression{n: n, p: p, q: q, rows: make([]float64, n*width), at: make([]float64, p)}
	columns := make([][]float64, width)
	g.sorted = make([][]float64, q)
	workers.Do(width, func(_, j int) {
		if j < q {
			columns[p+j] = flat.Column(s.Points, j, q)
			g.sorted[j] = normalScores(columns[p+j])
		} else {
			columns[j-q] = flat.Column(s.Summaries, j-q, p)
			g.at[j-q] = rescale(columns[j-q], observed[j-q])
		}
	})
	for i := range n {
		for j, column := range columns {
			g.rows[i*width+j] = column[i]
		}
	}
	g.mean, g.factor = dense.Moments(g.rows, nil, width)
	if !dense.Eliminate(g.factor, width, 0, p, slices.Repeat([]float64{1e-10}, p)) {
		return nil
	}
	dense.Whiten(g.at, g.at, g.mean, g.factor, width)
	workers.Do(n, func(_, i int) {
		row := flat.Row(g.rows, i, width)
		dense.Whiten(row[:p], row, g.mean, g.factor, width)
	})
	return g
}

// rescale takes the values of a summary to between 0 and 1, and returns what that makes of s0.
func rescale(x []float64, s0 float64) float64 {
	n := len(x)
	low, high := flat.NthSmallest(x, n/50+1), flat.NthSmallest(x, n-n/50) // an outlier gets no leverage
	scaled := func(value float64) float64 { return (min(max(value, low), high) - low) / cmp.Or(high-low, 1) }
	for i, value := range x {
		x[i] = scaled(value)
	}
	return scaled(s0)
}

// normalScores replaces each value by the normal quantile of its rank, and returns the values in order.
func normalScores(x []float64) (sorted []float64) {
	sorted = slices.Sorted(slices.Values(x))
	for i, value := range x {
		below, _ := slices.BinarySearch(sorted, value)
		upTo := below + 1
		if upTo < len(x) && sorted[upTo] == value {
			upTo, _ = slices.BinarySearch(sorted, math.Nextafter(value, math.Inf(1)))
		}
		x[i] = mathext.NormalQuantile(float64(below+upTo) / float64(2*len(x)))
	}
	return sorted
}

func (g *regression) slopes(j int) []float64 { return g.factor[(g.p+j)*(g.p+g.q):][:g.p] }

// odds is the variance of parameter j that the summaries explain, over the variance that they
// leave; and what chance alone would give.
func (g *regression) odds(j int) (odds, chance float64) {
	total, explained := g.factor[(g.p+j)*(g.p+g.q+1)], dense.Dot(g.slopes(j), g.slopes(j))
	return explained / max(total-explained, 1e-6), float64(g.p) / float64(g.n-g.p-1)
}
