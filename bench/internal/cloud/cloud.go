// Package cloud makes the point sets on which neighbour indexes are compared.
package cloud

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A Shape is a distribution of points.
type Shape string

const (
	// Gaussian points have independent standard normal coordinates.
	Gaussian Shape = "gaussian"
	// Correlated points are Gaussian, with correlation 0.95 between each
	// coordinate and the next.
	Correlated Shape = "correlated"
	// Clustered points come from 20 Gaussian clusters of unequal widths.
	Clustered Shape = "clustered"
	// History is what a sampler inserts: far draws from a wide prior, and then
	// Student-t points with 5 degrees of freedom.
	History Shape = "history"
	// Surface points lie evenly on a curved surface of three dimensions, about 3 across and
	// turned at random among the others. Each coordinate has noise of 0.02.
	Surface Shape = "surface"
	// Sheet points are those of Surface without the noise.
	Sheet Shape = "sheet"
)

// Shapes lists those that suit every dimension.
var Shapes = []Shape{Gaussian, Correlated, Clustered, History}

// Queries is the number of queries in a Cloud: too many for what they read to
// stay in a core's own caches.
const Queries = 2000

// A Cloud is a set of points, and queries from the same distribution.
type Cloud struct {
	Dim, N  int
	K       int       // √N, the number of neighbours that the samplers ask for
	Points  []float64 // one after another
	Queries []float64
}

// New returns the same Cloud whenever it is given the same arguments.
func New(shape Shape, dim, n int) Cloud {
	r := rand.New(rand.NewPCG(uint64(dim), uint64(n)))
	centres := make([]float64, 20*dim)
	for i := range centres {
		centres[i] = 3 * r.NormFloat64()
	}
	values := make([]float64, (n+Queries)*dim)
	var axes []float64
	if shape == Surface || shape == Sheet {
		axes = make([]float64, 6*dim)
		for i := range axes {
			axes[i] = r.NormFloat64() / math.Sqrt(float64(dim))
		}
	}
	for i := range n + Queries {
		p := values[i*dim:][:dim]
		for j := range p {
			p[j] = r.NormFloat64()
		}
		switch shape {
		case Correlated:
			for j := 1; j < dim; j++ {
				p[j] = 0.95*p[j-1] + math.Sqrt(1-0.95*0.95)*p[j]
			}
		case Clustered:
			cluster := r.IntN(len(centres) / dim)
			for j := range p {
				p[j] = centres[cluster*dim+j] + 0.05*float64(cluster+1)*p[j]
			}
		case Surface, Sheet:
			if floats.Scale(0.02, p); shape == Sheet {
				clear(p)
			}
			x, y, z := 3*r.Float64(), 3*r.Float64(), 3*r.Float64()
			for k, along := range [...]float64{x, y, z, math.Sin(x), math.Cos(y+z) / 2, x * z / 6} {
				floats.AddScaled(p, along, axes[k*dim:][:dim])
			}
		case History:
			z := r.NormFloat64()
			scale := math.Sqrt(5 / (z*z + 2*r.ExpFloat64() + 2*r.ExpFloat64()))
			if i < min(3000, n/10) {
				scale = 300
			}
			for j := range p {
				p[j] *= scale
			}
		}
	}
	return Cloud{Dim: dim, N: n, K: Root(n), Points: values[:n*dim], Queries: values[n*dim:]}
}

// Root returns √n, rounded down.
func Root(n int) int { return int(math.Sqrt(float64(n))) }

// Point returns point i.
func (c *Cloud) Point(i int) []float64 { return c.Points[i*c.Dim:][:c.Dim] }

// Query returns query i, starting again after the last.
func (c *Cloud) Query(i int) []float64 { return c.Queries[i%Queries*c.Dim:][:c.Dim] }
