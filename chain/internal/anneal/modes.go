package anneal

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/flat"
)

const bins = 48

// A histogram is the edges of bins that hold equal shares of the particles.
type histogram [bins + 1]float64

func (c *Cloud) histograms() []histogram {
	all := make([]histogram, c.target.Dim)
	for j := range all {
		sorted := flat.Column(c.Points, j, len(all))
		slices.Sort(sorted)
		for k := range all[j] {
			all[j][k] = sorted[flat.Spaced(k, bins, len(sorted)-1)]
		}
	}
	return all
}

// hasGap reports whether one bin is much wider than several on each side of it.
func (h *histogram) hasGap() bool {
	const side = 2
	for k := side; k < bins-side; k++ {
		if h[k+1]-h[k] > 2*max(h[k]-h[k-side], h[k+1+side]-h[k+1]) {
			return true
		}
	}
	return false
}

// balance lets the particles cross each gap a few times, which mends the shares that
// resampling has left the modes.
func (c *Cloud) balance() {
	const sweeps = 4
	var gapped []int
	for j, h := range c.histograms() {
		if h.hasGap() {
			gapped = append(gapped, j)
		}
	}
	for range sweeps * len(gapped) {
		c.redraw(c.everyone(), gapped, make([]bool, len(c.at)))
	}
}

// redraw proposes one of the coordinates afresh, from its histogram; nil means all. That goes
// between modes which differ in a sign, however many there are.
func (c *Cloud) redraw(ids, coordinates []int, moved []bool) {
	dim, edges := c.target.Dim, c.histograms()
	points, logRatios := flat.Pick(c.Points, ids, dim), make([]float64, len(ids))
	for k := range ids {
		j, to := int(c.r.Uniform()*float64(dim)), int(c.r.Uniform()*bins)
		if coordinates != nil {
			j = coordinates[int(c.r.Uniform()*float64(len(coordinates)))]
		}
		edge := edges[j][:]
		from, _ := slices.BinarySearch(edge[1:bins], points[k*dim+j])
		points[k*dim+j] = edge[to] + c.r.Uniform()*(edge[to+1]-edge[to])
		if logRatios[k] = math.Log((edge[to+1] - edge[to]) / (edge[from+1] - edge[from])); !flat.Finite(logRatios[k]) {
			logRatios[k] = math.Inf(-1)
		}
	}
	c.decide(ids, points, logRatios, moved)
}
