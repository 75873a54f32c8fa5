package page

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// dataChart keeps the lowest and highest value under each pixel, so that no
// spike is lost.
func dataChart(r *Run, s size) template.HTML {
	var curve []point
	stride := strideFor(len(r.Data), int(s.width))
	for start := 0; start < len(r.Data); start += stride {
		stretch := r.Data[start:min(start+stride, len(r.Data))]
		low, high := floats.MinIdx(stretch), floats.MaxIdx(stretch)
		for _, i := range slices.Compact([]int{min(low, high), max(low, high)}) {
			curve = append(curve, point{float64(start + i + 1), stretch[i]})
		}
	}
	y := upward(spanOf(r.Data).padded(0.04))
	x := dateAxis(r.Dates, span{0, float64(len(r.Data) + 1)}, s.beside(y))
	stroke := line(curve, faded(ink, 0.8), 1.2)
	if stride > 1 {
		stroke.width = 0.7
	}
	return chart(s, x, y, stroke)
}

// predictiveCheck is one observed summary, and what each run predicts for it.
type predictiveCheck struct {
	name      string
	observed  float64
	simulated [][]float64 // by run; finite
}

const (
	maxChecks = 100
	rareShare = 0.01 // an observed summary further out than this is marked
)

// predictiveFigures lets runs share a figure where they share a summary. It skips those that are drawn as a series.
func predictiveFigures(runs []Run, inSeries []string) []figure {
	var checks []predictiveCheck
	for i, r := range runs {
		for j, observed := range r.Observed {
			name := r.summaryName(j)
			simulated := r.simulated(j)
			if simulated == nil || slices.Contains(inSeries, name) {
				continue
			}
			k := slices.IndexFunc(checks, func(c predictiveCheck) bool {
				// Kernels differ in their last digits.
				return c.name == name && c.simulated[i] == nil && math.Abs(c.observed-observed) <= 1e-9*math.Abs(observed)
			})
			if k < 0 {
				k, checks = len(checks), append(checks, predictiveCheck{name, observed, make([][]float64, len(runs))})
			}
			checks[k].simulated[i] = simulated
		}
	}
	var figures []figure
	for _, c := range checks[:min(len(checks), maxChecks)] {
		figures = append(figures, c.figure())
	}
	return figures
}

func (c predictiveCheck) figure() figure {
	f := figure{Title: c.name}
	x := span{c.observed, c.observed}
	below := span{1, 0}
	for _, simulated := range c.simulated {
		if simulated == nil {
			continue
		}
		x = x.join(bulkOf(simulated, 0.02))
		less, more := sharesBeside(simulated, c.observed)
		f.Flagged = f.Flagged || isRare(simulated, c.observed)
		rank := (less + 1 - more) / 2 // ties count half
		below = below.join(span{rank, rank})
	}
	f.Remark = fmt.Sprintf("%.0f%% below", 100*below.high)
	if low := fmt.Sprintf("%.0f", 100*below.low); low+"% below" != f.Remark {
		f.Remark = low + "–" + f.Remark
	}
	bins := 24
	if isWhole(slices.Concat(c.simulated...)) && x.width() < 1e9 {
		// Each bin must hold equally many whole numbers.
		low, each := math.Floor(x.low)-0.5, math.Ceil((x.width()+2)/float64(bins))
		bins = int((x.high-low)/each) + 3
		x = span{low - each, low + float64(bins-1)*each}
	}
	x = x.padded(0)
	var shapes []shape
	top := 0.0
	for i, simulated := range c.simulated {
		if simulated != nil {
			steps, highest := histogram(simulated, x, bins)
			top = max(top, highest)
			shapes = append(shapes, area(steps, faded(colorOf(i), 0.25/float64(len(c.simulated)))), line(steps, colorOf(i), 1.1))
		}
	}
	shapes = append(shapes, line([]point{{c.observed, 0}, {c.observed, 1.1 * top}}, ink, 2))
	f.SVG = chart(thumbnail, across(x.padded(0.04), thumbnail.inner(), valueLabel), axis{span: span{0, 1.1 * top}.padded(0)}, shapes...)
	return f
}

// simulated returns the finite values of an observed summary in the predictive simulations.
func (r *Run) simulated(j int) (values []float64) {
	for _, row := range r.Predictive {
		if flat.Finite(row[j]) && !math.IsNaN(r.Observed[j]) {
			values = append(values, row[j])
		}
	}
	return values
}

// isRare reports whether nearly all the simulated values fall on one side of the observed.
func isRare(simulated []float64, observed float64) bool {
	const enough = 20
	less, more := sharesBeside(simulated, observed)
	return max(less, more) > 1-rareShare && len(simulated) >= enough
}

func isWhole(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != math.Trunc(v) })
}

// sharesBeside returns the shares of x that are less and more than value.
func sharesBeside(x []float64, value float64) (less, more float64) {
	n := float64(len(x))
	return float64(floats.Count(func(v float64) bool { return v < value }, x)) / n,
		float64(floats.Count(func(v float64) bool { return v > value }, x)) / n
}

// histogram returns the outline of the shares of x in equal bins over s.
func histogram(x []float64, s span, bins int) (steps []point, highest float64) {
	shares := make([]float64, bins)
	for _, v := range x {
		if s.holds(v) {
			shares[min(int((v-s.low)/s.width()*float64(bins)), bins-1)] += 1 / float64(len(x))
		}
	}
	previous := 0.0
	for b, edge := range s.grid(bins + 1) {
		share := 0.0
		if b < bins {
			share = shares[b]
		}
		if share != previous || b == 0 {
			steps = append(steps, point{edge, previous}, point{edge, share})
		}
		previous = share
	}
	return steps, floats.Max(shares)
}

func (r *Run) summaryName(j int) string {
	return cmp.Or(entry(r.SummaryNames, j), fmt.Sprint("s", j+1))
}
