package page

import (
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// A profile is a density as it is drawn: the outline of an area, or of bars.
type profile []point

func (p profile) top() (y float64) {
	for _, q := range p {
		y = max(y, q.y)
	}
	return y
}

// densityChart draws each run's posterior over its prior, on one scale.
func densityChart(runs []Run, p int, s scale, room size) (svg template.HTML, hasPrior bool) {
	posteriors, priors := make([]profile, len(runs)), []profile(nil)
	top := 1 / s.width()
	for i := range runs {
		var prior profile
		if s.integers {
			posteriors[i], prior = runs[i].bars(p, s.span, i, len(runs))
		} else {
			posteriors[i], prior = runs[i].curves(p, s.span)
		}
		if prior != nil && !slices.ContainsFunc(priors, func(seen profile) bool { return slices.Equal(seen, prior) }) {
			priors = append(priors, prior)
		}
		top = max(top, posteriors[i].top())
	}
	var shapes []shape
	highest := 2 * top // a prior that rises without bound must not flatten the posterior
	for _, prior := range priors {
		top = max(top, min(prior.top(), highest))
		shapes = append(shapes, area(prior, faded(grey, 0.16/float64(len(priors)))), shape{lines: [][]point{prior}, stroke: grey, width: 1.2, dashed: true})
	}
	for i, posterior := range posteriors {
		switch {
		case posterior == nil:
			x := runs[i].pooled(p, 1)[0]
			shapes = append(shapes, line([]point{{x, 0}, {x, top}}, colorOf(i), 2.5))
		case s.integers:
			shapes = append(shapes, area(posterior, faded(colorOf(i), 0.75)))
		default:
			shapes = append(shapes, area(posterior, faded(colorOf(i), 0.2/float64(len(runs)))), line(posterior, colorOf(i), 1.8))
		}
	}
	return chart(room, across(s.span, room.inner(), s.label), axis{span: span{0, 1.05 * top}}, shapes...), len(priors) > 0
}

// curves returns the densities within s. The posterior is nil if it is too narrow to show.
func (r *Run) curves(p int, s span) (posterior, prior profile) {
	outline := func(bounds span, density func(grid []float64) []float64) profile {
		shown := span{max(s.low, bounds.low), min(s.high, bounds.high)}
		if !(shown.width() > 0) {
			return nil
		}
		grid := shown.grid(160)
		heights := density(grid)
		if heights == nil {
			return nil
		}
		curve := points(grid, heights)
		if shown.low > s.low {
			curve = slices.Insert(curve, 0, point{shown.low, 0})
		}
		if shown.high < s.high {
			curve = append(curve, point{shown.high, 0})
		}
		return curve
	}
	// Both the prior's draws and the posterior's lie within the prior's bounds.
	bounds := spanOf(r.pooled(p, drawsForShape))
	if r.PriorQuantiles != nil {
		quantiles := r.PriorQuantiles[p]
		bounds = bounds.join(spanOf(quantiles))
		prior = outline(bounds, func(grid []float64) (heights []float64) {
			for _, x := range grid {
				heights = append(heights, priorDensity(quantiles, x))
			}
			return heights
		})
	}
	return outline(bounds, func(grid []float64) []float64 { return r.posteriorDensity(p, grid, bounds) }), prior
}

// priorDensity is the slope of the distribution function over the quantiles around x.
func priorDensity(q []float64, x float64) float64 {
	const reach = 10 // quantiles on each side, which leaves about 2% of noise
	at, _ := slices.BinarySearch(q, x)
	last := len(q) - 1
	// The outermost quantiles are of a sample, and fall a little short of any bound.
	if x < 2*q[0]-q[1] || x > 2*q[last]-q[last-1] {
		return 0
	}
	at = max(1, min(at, last))
	// Narrower towards the ends, where the density may fall away.
	side := min(reach, at+3, len(q)-at+3)
	from, to := max(0, at-side), min(last, at-1+side)
	if slope := float64(to-from) / float64(last) / (q[to] - q[from]); flat.Finite(slope) {
		return slope
	}
	return 0
}

// posteriorDensity folds back the mass that the kernel spills beyond the bounds.
// It returns nil for a posterior too narrow to show on the grid.
func (r *Run) posteriorDensity(p int, grid []float64, bounds span) []float64 {
	// A bandwidth chosen for all the draws would give each sticky spell a spike.
	// Interleaved subsets, each about as large as the ESS, get a fitting one.
	const leastSubset, mostSubsets = 200, 8
	size := drawsForShape
	if ess := r.Parameters[p].ESS; ess < drawsForShape {
		size = int(max(ess, leastSubset))
	}
	draws := r.pooled(p, min(size*mostSubsets, drawsForShape))
	if spanOf(draws).width() == 0 {
		return nil
	}
	subsets := make([][]float64, strideFor(len(draws), size))
	for i, x := range draws {
		subsets[i%len(subsets)] = append(subsets[i%len(subsets)], x)
	}

	n := len(grid)
	at := slices.Concat(grid, grid, grid)
	for i, x := range grid {
		at[n+i], at[2*n+i] = bounds.low+(bounds.low-x), bounds.high+(bounds.high-x)
	}
	density := make([]float64, n)
	for _, subset := range subsets {
		for part := range slices.Chunk(diag.Density(subset, at), n) {
			floats.AddScaled(density, 1/float64(len(subsets)), part)
		}
	}
	if !flat.AllFinite(density) || floats.Max(density) == 0 {
		return nil
	}
	return density
}

// bars gives each whole number in s a bar, or each few if they are many. Its
// height is the probability per number. The bars of several runs stand side by side.
func (r *Run) bars(p int, s span, run, runs int) (posterior, prior profile) {
	const mostBars = 60
	first, each := math.Ceil(s.low), math.Ceil(s.width()/mostBars)
	draws := r.pooled(p, drawsForShape)
	slices.Sort(draws)
	share := func(sorted []float64, from, to float64) float64 {
		i, _ := slices.BinarySearch(sorted, from)
		j, _ := slices.BinarySearch(sorted, to)
		return float64(j-i) / float64(len(sorted))
	}
	for left := first - 0.5; left+0.5 <= s.high; left += each {
		width, height := 0.84*each/float64(runs), share(draws, left, left+each)/each
		x := left + 0.08*each + float64(run)*width
		posterior = append(posterior, point{x, 0}, point{x, height}, point{x + width, height}, point{x + width, 0})
		if r.PriorQuantiles == nil {
			continue
		}
		q := r.PriorQuantiles[p]
		height = share(q, left, left+each) / each
		if few := 8 / float64(len(q)); height*each < few && left+each > q[0] && left < q[len(q)-1] {
			height = min(priorDensity(q, left+each/2), few/each) // too few quantiles to count
		}
		prior = append(prior, point{left, height}, point{left + each, height})
	}
	return posterior, prior
}
