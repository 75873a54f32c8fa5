package anneal

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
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

// balance finds the gaps, and lets the particles cross each a few times. That mends the shares
// that resampling has left the modes.
func (c *Cloud) balance(moved []bool) {
	const sweeps = 2
	c.gaps = c.gaps[:0]
	for j, h := range c.histograms() {
		if h.hasGap() {
			c.gaps = append(c.gaps, gap{j, h[bins] - h[0]})
		}
	}
	for range sweeps * len(c.gaps) {
		c.redraw(c.everyone(), c.gaps, moved)
	}
}

// A gap is a coordinate in which modes lie apart.
type gap struct {
	coordinate int
	span       float64 // of all the particles
}

// neighbor returns a random particle, which is likely to share the mode of point.
func (c *Cloud) neighbor(point []float64) (nearest []float64) {
	least := math.Inf(1)
	for range 1 << min(2*len(c.gaps), 6) {
		other, distance := c.anyone(), 0.0
		for _, g := range c.gaps {
			distance += math.Abs(other[g.coordinate]-point[g.coordinate]) / g.span
		}
		if nearest == nil || distance < least {
			nearest, least = other, distance
		}
	}
	return nearest
}

// redraw proposes one coordinate afresh from its histogram: one of the given gaps, or else any.
// That goes between modes which differ in a sign, however many there are.
func (c *Cloud) redraw(ids []int, gaps []gap, moved []bool) {
	dim, edges := c.target.Dim, c.histograms()
	points, logRatios := flat.Pick(c.Points, ids, dim), make([]float64, len(ids))
	for k := range ids {
		j, to := int(c.r.Uniform()*float64(dim)), int(c.r.Uniform()*bins)
		if len(gaps) > 0 {
			j = gaps[int(c.r.Uniform()*float64(len(gaps)))].coordinate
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
