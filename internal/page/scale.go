package page

import (
	"math"
	"slices"
)

// A scale is how the charts show one parameter, in all the runs.
type scale struct {
	span
	name     string
	integers bool
}

// scalesOf also returns the runs as the charts show them: a parameter that
// spans many decades is replaced by its logarithm.
func scalesOf(runs []Run) (scales []scale, shown []Run) {
	shown = slices.Clone(runs)
	for p, name := range runs[0].names() {
		s := scale{name: name, integers: true}
		positive, wide := true, false
		for _, r := range runs {
			draws := r.pooled(p, 4000)
			s.integers = s.integers && isWhole(draws) && max(-slices.Min(draws), slices.Max(draws)) < 1e9
			for _, chain := range r.Draws {
				positive = positive && !slices.ContainsFunc(chain[p], func(x float64) bool { return x <= 0 })
			}
			wide = wide || r.Parameters[p].Upper > 1000*r.Parameters[p].Lower
		}
		if positive && wide && !s.integers {
			s.name = "log₁₀ " + name
			for i := range shown {
				shown[i].takeLogs(p)
			}
		}
		if s.span = posteriorSpan(shown, p); s.integers {
			s.span = s.join(span{math.Ceil(s.low) - 0.7, math.Floor(s.high) + 0.7})
		}
		scales = append(scales, s)
	}
	return scales, shown
}

// takeLogs changes nothing that r shares with its copies.
func (r *Run) takeLogs(p int) {
	logs := func(columns [][]float64) [][]float64 {
		columns = slices.Clone(columns)
		columns[p] = slices.Clone(columns[p])
		for i, x := range columns[p] {
			columns[p][i] = math.Log10(max(x, math.SmallestNonzeroFloat64))
		}
		return columns
	}
	r.Draws = slices.Clone(r.Draws)
	for c, chain := range r.Draws {
		r.Draws[c] = logs(chain)
	}
	if r.PriorQuantiles != nil {
		r.PriorQuantiles = logs(r.PriorQuantiles)
	}
}

// posteriorSpan covers the bulk of parameter p in every run.
func posteriorSpan(runs []Run, p int) span {
	all := span{math.Inf(1), math.Inf(-1)}
	for _, r := range runs {
		all = all.join(bulkOf(r.pooled(p, 4000), 0.005))
	}
	return all.padded(0.08)
}

// label marks only whole numbers on the axis of an integer.
func (s scale) label(x, step, size float64) string {
	if !s.integers {
		return valueLabel(x, step, size)
	}
	if math.Abs(x-math.Round(x)) > 1e-6 {
		return ""
	}
	return valueLabel(x, max(step, 1), size)
}

func (s scale) upward() axis {
	ticks, _ := roundTicks(s.span, 6.5, s.label)
	return axis{s.span, ticks}
}
