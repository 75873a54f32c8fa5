package learnt

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
)

const (
	// Up to fewSummaries are all kept, since one may tell of the parameters only beside another.
	fewSummaries = 32
	screenRows   = 6000
)

// varying lists the summaries that are not the same in all rows.
func varying(sims Simulations) (summaries []int) {
	p := len(sims.Observed)
	for j := range p {
		first := sims.Summaries[sims.Rows[0]*p+j]
		if slices.ContainsFunc(sims.Rows, func(row int) bool { return sims.Summaries[row*p+j] != first }) {
			summaries = append(summaries, j)
		}
	}
	return summaries
}

// informative keeps the summaries that are worth a factor.
func informative(sims Simulations, summaries []int) []int {
	if len(summaries) > fewSummaries {
		summaries = moved(sims.head(screenRows), summaries)
	}
	return original(sims, summaries)
}

// ranks returns those of x, the same for ties, with mean 0 and unit length.
func ranks(x []float64) []float64 {
	order := identity(len(x))
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	r := make([]float64, len(x))
	for from, to := 0, 0; from < len(x); from = to {
		for to++; to < len(x) && x[order[to]] == x[order[from]]; {
			to++
		}
		for _, i := range order[from:to] {
			r[i] = float64(from + to)
		}
	}
	return normalised(r)
}

func identity(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// normalised centres x and gives it unit length, or makes it 0 if it is constant.
func normalised(x []float64) []float64 {
	size := floats.Norm(x, 2)
	floats.AddConst(-kernel.Sum(x)/float64(len(x)), x)
	if length := floats.Norm(x, 2); length > 1e-9*size {
		floats.Scale(1/length, x)
	} else {
		clear(x)
	}
	return x
}

// withSquare returns the ranks of x and their squares, which show a change of spread.
func withSquare(x []float64) [][]float64 {
	r := ranks(x)
	return [][]float64{r, normalised(floats.MulTo(make([]float64, len(r)), r, r))}
}

// moved keeps the summaries whose ranks depend on those of the parameters, at a false
// discovery rate of a tenth.
func moved(sims Simulations, summaries []int) []int {
	n := len(sims.Rows)
	var regressors [][]float64
	for j := range sims.Q {
		regressors = append(regressors, withSquare(sims.parameter(j))...)
	}
	pValues, ranked := make([]float64, len(summaries)), make([][]float64, len(summaries))
	for k, j := range summaries {
		// One strong effect shows in the largest statistic, and many weak ones in their sum.
		largest, linear := 0.0, 0.0
		both := withSquare(sims.column(j)[:n])
		ranked[k] = both[0]
		for a, y := range both {
			for b, x := range regressors {
				statistic := float64(n) * math.Pow(kernel.Dot(x, y), 2)
				if largest = max(largest, statistic); a == 0 && b%2 == 0 {
					linear += statistic
				}
			}
		}
		pValues[k] = 3 * min(float64(2*len(regressors))*math.Erfc(math.Sqrt(largest/2)), distuv.ChiSquared{K: float64(sims.Q)}.Survival(linear))
	}
	for k, p := range pairwise(ranked, regressors) {
		pValues[k] = min(pValues[k], p)
	}
	limit := 0.0
	for k, p := range slices.Sorted(slices.Values(pValues)) {
		if p <= 0.1*float64(k+1)/float64(len(pValues)) {
			limit = p
		}
	}
	var kept []int
	for k, j := range summaries {
		if pValues[k] <= limit {
			kept = append(kept, j)
		}
	}
	return kept
}

// pairwise gives each summary a p-value for its correlation with some other one depending on a
// parameter. Where all pairs would take too long, it tries those that are close in the list.
func pairwise(ranked, regressors [][]float64) []float64 {
	const cases, work = 1024, 60_000
	p, n := len(ranked), min(len(ranked[0]), cases)
	reach := max(1, min(p, work/(p*len(regressors))))
	y, squares, products := panel.Cut(nil, ranked, 0, n), panel.New(p, n), panel.New(len(regressors), n)
	for k, row := range y {
		kernel.Mul(squares[k], row, row)
	}
	x := panel.New(len(regressors), n)
	for b := range x {
		copy(x[b], regressors[b])
		normalised(x[b])
	}
	largest := make([]float64, p)
	for k := range y {
		from := max(0, k-reach)
		sums, norms := make([]float64, (k-from)*len(x)), make([]float64, k-from)
		for b, row := range x {
			kernel.Mul(products[b], row, y[k])
		}
		panel.AddDots(sums, len(x), y[from:k], products)
		panel.AddDots(norms, 1, squares[from:k], squares[k:k+1])
		for i, sum := range sums {
			other := from + i/len(x)
			if statistic := float64(n) * sum * sum / norms[other-from]; statistic > 0 {
				largest[k], largest[other] = max(largest[k], statistic), max(largest[other], statistic)
			}
		}
	}
	for k, statistic := range largest {
		largest[k] = 3 * float64(min(p, 2*reach)*len(x)) * math.Erfc(math.Sqrt(statistic/2))
	}
	return largest
}

// original drops each summary that is a linear function of earlier ones, or a monotone
// function of one. It adds nothing, and has no density given them.
func original(sims Simulations, summaries []int) (kept []int) {
	const rounding = 1e-5
	sims = sims.head(300 + 2*len(summaries))
	n := len(sims.Rows)
	if n < len(summaries)+leastRows {
		return summaries
	}
	// Each row is shrunk by its largest value, so that outliers hide nothing.
	columns, shrink := make([][]float64, len(summaries)), slices.Repeat([]float64{1}, n)
	for k, j := range summaries {
		values := sims.column(j)[:n]
		cells, _ := density.Straight(values).Apply(density.Cells{Low: values})
		columns[k] = make([]float64, n)
		for i, v := range cells.Low {
			columns[k][i] = max(v, -1e6)
			shrink[i] = min(shrink[i], 3/math.Abs(columns[k][i]))
		}
	}
	basis := [][]float64{floats.ScaleTo(make([]float64, n), 1/floats.Norm(shrink, 2), shrink)}
	var orders [][]float64
	for k, j := range summaries {
		x, order := columns[k], ranks(sims.column(j)[:n])
		floats.Mul(x, shrink)
		length := floats.Norm(x, 2)
		for _, b := range basis {
			kernel.AddScaled(x, x, -kernel.Dot(x, b), b)
		}
		left := floats.Norm(x, 2)
		repeats := slices.ContainsFunc(orders, func(other []float64) bool { return math.Abs(kernel.Dot(order, other)) > 1-1e-12 })
		if length == 0 { // it varies, but only in other rows
			kept = append(kept, j)
		} else if left > rounding*length && !repeats {
			floats.Scale(1/left, x)
			kept, basis, orders = append(kept, j), append(basis, x), append(orders, order)
		}
	}
	return kept
}
