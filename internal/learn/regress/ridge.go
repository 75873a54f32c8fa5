package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

// A Ridge predicts a few targets linearly from many inputs. With parameters as the targets,
// its predictions are summaries learnt from the inputs (Fearnhead and Prangle, 2012).
type Ridge struct {
	// Leverage is its mean over the cases: the share of a prediction's squared error that
	// is noise in the weights.
	Leverage float64

	weights [][]float64 // a row for each target: a weight for each input, and then the constant
}

// FitRidge picks the penalty that best predicts the last fifth of the cases, and then fits
// all of them. It also returns, for each target and case, the prediction from the other cases
// alone, which is distributed like that for a new one. It needs at least five cases. Entries of
// x beyond the length of the targets are ignored.
func FitRidge(x, targets [][]float32, workers *Workers) (r Ridge, leftOut [][]float32) {
	n, d := len(targets[0]), len(x)+1
	x = withConstant(x, n)
	all, train := slices.Concat(x, targets), n-n/5
	gram, heldOut := gramOf(all, 0, train, workers), gramOf(all, train, n, workers)

	var penalties []float64
	for penalty := 10 * float64(n); penalty > 1e-5*float64(n); penalty /= 6 {
		penalties = append(penalties, penalty)
	}
	squares := make([]float64, len(penalties))
	workers.Do(len(penalties), func(i int, _ *single.Arena) {
		squares[i] = solve(factorise(gram, d, penalties[i]), gram[d:]).squaredError(heldOut)
	})

	for i, row := range gram {
		floats.Add(row, heldOut[i])
	}
	factor := factorise(gram, d, penalties[floats.MinIdx(squares)])
	r = solve(factor, gram[d:])
	leftOut = r.predict(x, workers)
	for i, leverage := range leverages(factor, x, workers) {
		r.Leverage += float64(leverage) / float64(n)
		for k, y := range targets {
			leftOut[k][i] = y[i] - (y[i]-leftOut[k][i])/max(1-leverage, 1e-5)
		}
	}
	return r, leftOut
}

func withConstant(x [][]float32, cases int) [][]float32 {
	ones := single.Make(cases)
	single.Fill(ones, 1)
	return append(single.Cut(x, 0, cases), ones)
}

// Predict returns a row for each target.
func (r Ridge) Predict(x [][]float32, workers *Workers) [][]float32 {
	return r.predict(withConstant(x, len(x[0])), workers)
}

// pieces is the number of tasks that long work is cut into. It is fixed, so that rounding does not depend on the workers.
const pieces = 8

// gramOf returns the rows of the lower triangle of the products of x, over some of the cases.
func gramOf(x [][]float32, from, to int, workers *Workers) [][]float64 {
	var parts [pieces][]float64
	width := single.RoundUp(len(x), single.ColumnStep)
	workers.Do(pieces, func(piece int, a *single.Arena) {
		p, s := newPanel(len(x), a), newSums(width, width, a)
		end := from + flat.Spaced(piece+1, pieces, to-from)
		for at := from + flat.Spaced(piece, pieces, to-from); at < end; at += chunk {
			p.load(x, at, min(chunk, end-at))
			s.addGram(p, len(x), min(chunk, end-at))
		}
		parts[piece] = s.result()
	})
	gram := make([][]float64, len(x))
	for i := range gram {
		gram[i] = make([]float64, i+1)
		for _, part := range parts {
			floats.Add(gram[i], part[i*width:][:i+1])
		}
	}
	return gram
}

// factorise returns the Cholesky factor of the first d rows of a lower triangle, with the penalty
// added to all of their diagonal but the constant's.
func factorise(gram [][]float64, d int, penalty float64) []float64 {
	factor, floors := make([]float64, d*d), make([]float64, d)
	for i, row := range gram[:d] {
		copy(factor[i*d:], row)
		if i < d-1 {
			factor[i*d+i] += penalty
		}
		floors[i] = singleCollinear * factor[i*d+i]
	}
	dense.Eliminate(factor, d, 0, d, floors)
	return factor
}

// solve takes the rows of the triangle that belong to the targets.
func solve(factor []float64, moments [][]float64) (r Ridge) {
	d := len(moments[0]) - 1
	origin := make([]float64, d)
	for _, row := range moments {
		w := slices.Clone(row[:d])
		dense.Whiten(w, w, origin, factor, d)
		for j := d - 1; j >= 0; j-- {
			w[j] /= factor[j*d+j]
			kernel.AddScaled(w[:j], w[:j], -w[j], factor[j*d:][:j])
		}
		r.weights = append(r.weights, w)
	}
	return r
}

// squaredError is that on the cases whose products, of the inputs and then the targets, are in gram.
func (r Ridge) squaredError(gram [][]float64) (sum float64) {
	for k, w := range r.weights {
		target := gram[len(w)+k]
		sum += target[len(w)+k] - 2*kernel.Dot(w, target[:len(w)])
		for i, row := range gram[:len(w)] {
			sum += w[i] * (2*kernel.Dot(w[:i], row[:i]) + w[i]*row[i])
		}
	}
	return sum
}

// combine calls use with each row of weights times the inputs, a chunk of cases at a time. A row may stop short.
func combine(weights [][]float64, x [][]float32, workers *Workers, use func(row int, values []float32, from int)) {
	d, n := len(x), len(x[0])
	rows := single.RoundUp(len(weights), single.RowStep)
	narrow := single.Make(rows * d)
	for i, row := range weights {
		copy(narrow[i*d:], single.From(row))
	}
	workers.Do((n+chunk-1)/chunk, func(piece int, a *single.Arena) {
		from := piece * chunk
		cases := min(chunk, n-from)
		in, out := newPanel(d, a), newPanel(single.RowStep, a)
		in.load(x, from, cases)
		for first := 0; first < len(weights); first += single.RowStep {
			end := min(first+single.RowStep, len(weights))
			shape := single.Shape{Rows: single.RowStep, Depth: len(weights[end-1]), Columns: single.RoundUp(cases, single.ColumnStep)}
			single.Product(out.byVariable(), single.Rows(narrow[first*d:], d), in.byVariable(), shape)
			for row := first; row < end; row++ {
				use(row, out.row(row-first, cases), from)
			}
		}
	})
}

// predict takes the constant as the last input.
func (r Ridge) predict(x [][]float32, workers *Workers) (out [][]float32) {
	for range r.weights {
		out = append(out, single.Make(len(x[0])))
	}
	combine(r.weights, x, workers, func(row int, values []float32, from int) { copy(out[row][from:], values) })
	return out
}

// leverages are the squared lengths of the cases, whitened by the factor.
func leverages(factor []float64, x [][]float32, workers *Workers) []float32 {
	d := len(x)
	inverse := make([][]float64, d)
	for i := range inverse {
		inverse[i] = make([]float64, i+1)
		inverse[i][i] = 1
		for k, entry := range factor[i*d:][:i] {
			kernel.AddScaled(inverse[i][:k+1], inverse[i][:k+1], -entry, inverse[k])
		}
		floats.Scale(1/factor[i*d+i], inverse[i])
	}
	sums := single.Make(len(x[0]))
	combine(inverse, x, workers, func(_ int, whitened []float32, from int) {
		single.AddProduct(sums[from:][:len(whitened)], 1, whitened, whitened)
	})
	return sums
}
