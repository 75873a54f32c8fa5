package regress

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
)

// A Ridge predicts a few targets linearly from many inputs. With parameters as the targets,
// its predictions are summaries learnt from the inputs (Fearnhead and Prangle, 2012).
type Ridge struct {
	// Leverage is its mean over the cases: the share of a prediction's squared error that
	// is noise in the weights.
	Leverage float64

	weights []float64 // a row for each target: a weight for each input, and then the constant
}

// FitRidge picks the penalty that best predicts the last fifth of the cases, and then fits
// all of them. It also returns, for each target and case, the prediction from the other cases
// alone, which is distributed like that for a new one. It needs at least five cases. Entries of
// x beyond the length of the targets are ignored.
func FitRidge(x, targets [][]float64) (r Ridge, leftOut [][]float64) {
	n, d := len(targets[0]), len(x)+1
	x = append(panel.Cut(nil, x, 0, n), slices.Repeat([]float64{1}, n))
	gram, moments := make([]float64, d*d), make([]float64, len(targets)*d)
	accumulate := func(from, to int) {
		const band = 24 // rows of the lower triangle that are computed together
		for ; from < to; from += chunk {
			end := min(from+chunk, to)
			part := panel.Cut(nil, x, from, end)
			for i := 0; i < d; i += band {
				panel.AddDots(gram[i*d:], d, part[i:min(i+band, d)], part[:min(i+band, d)])
			}
			panel.AddDots(moments, d, panel.Cut(nil, targets, from, end), part)
		}
	}

	train := n - n/5
	accumulate(0, train)
	penalty, least := float64(n), math.Inf(1)
	for tried := 10 * float64(n); tried > 1e-6*float64(n); tried /= 6 {
		squares := 0.0
		for k, got := range solve(factorise(gram, d, tried), moments).predict(panel.Cut(nil, x, train, n)) {
			kernel.AddScaled(got, got, -1, targets[k][train:])
			squares += kernel.Dot(got, got)
		}
		if squares > 1.02*least {
			break
		} else if squares < least {
			penalty, least = tried, squares
		}
	}

	accumulate(train, n)
	factor := factorise(gram, d, penalty)
	r = solve(factor, moments)
	leftOut = r.predict(x)
	for i, leverage := range leverages(factor, x) {
		r.Leverage += leverage / float64(n)
		for k, y := range targets {
			leftOut[k][i] = y[i] - (y[i]-leftOut[k][i])/max(1-leverage, 1e-9)
		}
	}
	return r, leftOut
}

// Predict returns a row for each target.
func (r Ridge) Predict(x [][]float64) [][]float64 {
	return r.predict(append(slices.Clip(x), slices.Repeat([]float64{1}, len(x[0]))))
}

// predict takes the constant as the last input.
func (r Ridge) predict(x [][]float64) [][]float64 {
	n := len(x[0])
	out := panel.New(len(r.weights)/len(x), n)
	for from := 0; from < n; from += chunk {
		to := min(from+chunk, n)
		panel.Combine(panel.Cut(nil, out, from, to), r.weights, len(x), 1, panel.Cut(nil, x, from, to))
	}
	return out
}

// factorise returns the rows of the Cholesky factor of a lower triangle, with the penalty
// added to all of its diagonal but the last entry.
func factorise(gram []float64, d int, penalty float64) (factor [][]float64) {
	for i := range d {
		row := slices.Clone(gram[i*d:][:i+1])
		forward(row[:i], factor)
		if i < d-1 {
			row[i] += penalty
		}
		row[i] = math.Sqrt(max(row[i]-kernel.Dot(row[:i], row[:i]), collinear*row[i]))
		factor = append(factor, row)
	}
	return factor
}

func forward(b []float64, factor [][]float64) {
	for j := range b {
		b[j] = (b[j] - kernel.Dot(b[:j], factor[j][:j])) / factor[j][j]
	}
}

func solve(factor [][]float64, moments []float64) Ridge {
	weights := slices.Clone(moments)
	for w := range slices.Chunk(weights, len(factor)) {
		forward(w, factor)
		for j, row := range slices.Backward(factor) {
			w[j] /= row[j]
			kernel.AddScaled(w[:j], w[:j], -w[j], row[:j])
		}
	}
	return Ridge{weights: weights}
}

// leverages are the squared lengths of the cases, whitened by the factor.
func leverages(factor, x [][]float64) []float64 {
	const band = 8
	d, n := len(x), len(x[0])
	inverse, column := make([]float64, d*d), make([]float64, d)
	for j := range d {
		clear(column)
		column[j] = 1
		forward(column, factor)
		for i, v := range column {
			inverse[i*d+j] = v
		}
	}
	sums, whitened := make([]float64, n), panel.New(band, chunk)
	for from := 0; from < n; from += chunk {
		sum := sums[from:min(from+chunk, n)]
		part := panel.Cut(nil, x, from, from+len(sum))
		for i := 0; i < d; i += band {
			rows := panel.Cut(nil, whitened[:min(band, d-i)], 0, len(sum))
			panel.Combine(rows, inverse[i*d:], d, 1, part[:i+len(rows)])
			for _, row := range rows {
				kernel.Mul(row, row, row)
				kernel.AddScaled(sum, sum, 1, row)
			}
		}
	}
	return sums
}
