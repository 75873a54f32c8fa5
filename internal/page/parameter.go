package page

import (
	"html/template"
	"image/color"
	"math"
	"slices"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// These bound the page's size and the time taken to make it.
const (
	maxChainsDrawn = 8
	tracePoints    = 900    // in a trace chart, over all its lines
	drawsForShape  = 50_000 // for a density, contours or autocorrelations
)

// strand is one chain's draws of one parameter.
type strand struct {
	draws []float64
	color color.NRGBA
}

// strands gives the chains of a lone run, or the first chain of each of several. Independent draws have none.
func strands(runs []Run, p int) []strand {
	var all []strand
	for i, r := range runs {
		for c, chain := range r.Draws[:min(len(r.Draws), maxChainsDrawn)] {
			if len(chain[p]) > 0 && !r.Independent && (c == 0 || len(runs) == 1) {
				all = append(all, strand{chain[p], colorOf(i + c)})
			}
		}
	}
	return all
}

// traceChart draws thinned chains over a band that holds every draw, so that a
// short excursion is not thinned away.
func traceChart(runs []Run, p int, on scale) template.HTML {
	all := strands(runs, p)
	var bands, lines []shape
	longest, values := 1, span{math.Inf(1), math.Inf(-1)}
	for _, s := range all {
		longest, values = max(longest, len(s.draws)), values.join(spanOf(s.draws))
	}
	for _, s := range all {
		// A short chain beside a long one has room for only a few points.
		stride := min(strideFor(longest, min(tracePoints/len(all), 600)), strideFor(len(s.draws), 40))
		var thinned []point
		for i := 0; i < len(s.draws); i += stride {
			thinned = append(thinned, point{float64(i + 1), s.draws[i]})
		}
		if len(thinned) == 1 {
			lines = append(lines, line(thinned, s.color, 5))
		} else {
			lines = append(lines, line(thinned, faded(s.color, 0.85), 0.8))
		}
		if stride > 1 {
			bands = append(bands, band(s.draws, max(30, 120/len(all)), faded(s.color, 0.14/math.Sqrt(float64(len(all))))))
		}
	}
	on.span = values.padded(0.04)
	y := on.upward()
	return chart(panel, across(span{0, float64(longest + 1)}, panel.beside(y), countLabel), y, append(bands, lines...)...)
}

// band fills the range of each of at most n stretches of x.
func band(x []float64, n int, c color.NRGBA) shape {
	var top, bottom []point
	stride := strideFor(len(x), n)
	for start := 0; start < len(x); start += stride {
		end := min(start+stride, len(x))
		s := spanOf(x[start:end])
		top = append(top, point{float64(start + 1), s.high})
		bottom = append(bottom, point{float64(start + 1), s.low})
		if end == len(x) {
			top, bottom = append(top, point{float64(end), s.high}), append(bottom, point{float64(end), s.low})
		}
	}
	slices.Reverse(bottom)
	return shape{lines: [][]point{append(top, bottom...)}, fill: c}
}

// autocorrelationChart reaches far enough for the slowest run to die away.
func autocorrelationChart(runs []Run, p int) template.HTML {
	all := strands(runs, p)
	longest, reach := 0, 30.0
	for _, s := range all {
		longest = max(longest, len(s.draws))
	}
	for _, r := range runs {
		if ess := r.Parameters[p].ESS; ess > 0 {
			reach = max(reach, 3*float64(r.drawCount())/ess)
		}
	}
	maxLag := max(1, int(min(reach, float64(longest/2))))
	// Every stride-th draw has the chain's autocorrelations at multiples of stride.
	stride := strideFor(maxLag, 80)
	lags := span{0, float64(maxLag)}
	shapes := []shape{line([]point{{0, 0}, {lags.high, 0}}, grey, 0.8)}
	lowest := -0.1
	for _, s := range all {
		var thinned []float64
		for i := 0; i < len(s.draws) && len(thinned) < drawsForShape; i += stride {
			thinned = append(thinned, s.draws[i])
		}
		var curve []point
		if spanOf(thinned).width() > 0 {
			for lag, rho := range diag.Autocorrelation(thinned, min(maxLag/stride, len(thinned)-1)) {
				if flat.Finite(rho) {
					curve, lowest = append(curve, point{float64(lag * stride), rho}), min(lowest, rho)
				}
			}
		}
		if len(curve) > 0 {
			shapes = append(shapes, area(curve, faded(s.color, 0.2/float64(len(all)))), line(curve, s.color, 1.5))
		}
	}
	y := upward(span{lowest - 0.02, 1.04})
	return chart(panel, across(lags, panel.beside(y), countLabel), y, shapes...)
}
