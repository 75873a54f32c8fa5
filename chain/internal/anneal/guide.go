package anneal

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// A guide is what the moves know of the whole cloud.
type guide struct {
	dim        int
	particles  []float64        // a copy
	proposal   *mixture.Mixture // or nil
	histograms []histogram
	gaps       []gap
}

const bins = 48

// A histogram is the edges of bins that hold equal shares of the particles.
type histogram [bins + 1]float64

// A gap is a coordinate in which modes lie apart.
type gap struct {
	coordinate int
	span       float64 // of all the particles
}

func (c *Cloud) newGuide() *guide {
	const widening = 1.1
	g := &guide{dim: c.target.Dim, particles: slices.Clone(c.Points), histograms: make([]histogram, c.target.Dim)}
	if c.fit != nil {
		g.proposal = c.fit.Scaled(widening)
	}
	c.pool.Do(g.dim, func(_, j int) {
		sorted := flat.Sorted(flat.Column(c.Points, j, g.dim))
		for k := range g.histograms[j] {
			g.histograms[j][k] = sorted[flat.Spaced(k, bins, len(sorted)-1)]
		}
	})
	for j, h := range g.histograms {
		if h.hasGap() {
			g.gaps = append(g.gaps, gap{j, h[bins] - h[0]})
		}
	}
	return g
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

// kinds is the number of kinds of move that are worth making. The third is not, where one normal fits the particles.
func (g *guide) kinds() int {
	if g.proposal != nil && g.proposal.Len() == 1 {
		return 2
	}
	return 3
}

func (g *guide) anyone(r *rng.Stream) []float64 {
	return flat.Row(g.particles, int(r.Uniform()*float64(len(g.particles)/g.dim)), g.dim)
}

// neighbor returns a random particle, which is likely to share the mode of point.
func (g *guide) neighbor(point []float64, r *rng.Stream) (nearest []float64) {
	const mostTries = 32
	least := math.Inf(1)
	for range min(1<<min(2*len(g.gaps), 6), mostTries) {
		other, distance := g.anyone(r), 0.0
		for _, gap := range g.gaps {
			distance += math.Abs(other[gap.coordinate]-point[gap.coordinate]) / gap.span
		}
		if nearest == nil || distance < least {
			nearest, least = other, distance
		}
	}
	return nearest
}
