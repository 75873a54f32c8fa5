// Package mixture holds the samplers' proposals: mixtures of Gaussians or of
// Student t distributions, fitted to weighted points.
package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/rng"
)

// freedom is the degrees of freedom of a heavy-tailed component. Gaussian tails
// let an adapted proposal collapse for good.
const freedom = 5

// A skirt is this share of the draws, spread over this many times the volume.
const skirtShare, skirtVolume = 0.2, 16

type component struct {
	weight       float64
	mean, factor []float64 // factor is the Cholesky factor of the scale matrix
	logScale     float64   // log of weight over the factor's determinant
	inverse      []float64 // of factor
	height       float64   // the scale, over the greatest of a heavy mixture's
}

func newComponent(weight float64, mean, factor []float64) component {
	return component{
		weight: weight, mean: mean, factor: factor,
		logScale: math.Log(weight) - dense.LogDiagonal(factor, len(mean), 0), inverse: invert(factor, len(mean)),
	}
}

// A Mixture does not change once made, so goroutines may share it.
type Mixture struct {
	components []component
	heavy      bool
	skirt      float64 // the factor on its lengths, or 0 for no skirt
	logHeight  float64 // the greatest logScale
}

// Gaussian returns the one-component mixture, or nil for a singular cov.
func Gaussian(mean, cov []float64) *Mixture {
	factor := dense.Factor(cov, len(mean), nil)
	if factor == nil {
		return nil
	}
	return &Mixture{components: []component{newComponent(1, mean, factor)}}
}

// Scaled multiplies each component's scale matrix by c.
func (m *Mixture) Scaled(c float64) *Mixture {
	out := &Mixture{heavy: m.heavy, skirt: m.skirt}
	for _, k := range m.components {
		factor := slices.Clone(k.factor)
		floats.Scale(math.Sqrt(c), factor)
		out.components = append(out.components, newComponent(k.weight, k.mean, factor))
	}
	out.measureHeights()
	return out
}

// Heavy makes a proposal of a fitted posterior: it is Scaled, with Student t tails.
//
// Only half of the weight follows the posterior. Some is shared equally, so that a
// light mode is still explored. The rest follows the square root of the density, the
// best division for importance sampling, since a broad mode gives fewer hits a draw.
func (m *Mixture) Heavy(c float64) *Mixture {
	out, logRoots := m.Scaled(c), make([]float64, m.Len())
	for i, k := range out.components {
		logRoots[i] = math.Log(k.weight) - k.logScale/2
	}
	logTotal := floats.LogSumExp(logRoots)
	for i, k := range out.components {
		weight := 0.5*k.weight + 0.15/float64(m.Len()) + 0.35*math.Exp(logRoots[i]-logTotal)
		out.components[i] = newComponent(weight, k.mean, k.factor)
	}
	out.heavy = true
	out.measureHeights()
	return out
}

// Skirted is Heavy with some draws spread much wider. A sampler that sees only hits
// needs them to find the low, broad skirt that a sharp peak may have.
func (m *Mixture) Skirted(c float64) *Mixture {
	out := m.Heavy(c)
	out.skirt = math.Pow(skirtVolume, 1/float64(len(m.components[0].mean)))
	return out
}

// Fringed adds to a mixture of Gaussians two light, wide ones, so that its far tails fall slowly.
func (m *Mixture) Fringed() *Mixture {
	out := &Mixture{components: slices.Clone(m.components)}
	mean, cov := m.Within()
	for _, fringe := range []struct{ weight, variance float64 }{{0.005, 6}, {0.001, 100}} {
		if factor := dense.Factor(cov, len(mean), nil); factor != nil {
			floats.Scale(math.Sqrt(fringe.variance), factor)
			out.components = append(out.components, newComponent(fringe.weight, mean, factor))
		}
	}
	return out
}

// Len is the number of components.
func (m *Mixture) Len() int { return len(m.components) }

// Within returns the overall mean and the average scale matrix of the
// components: the shape of a mode, whatever the distance between modes.
func (m *Mixture) Within() (mean, cov []float64) {
	dim := len(m.components[0].mean)
	mean, cov = make([]float64, dim), make([]float64, dim*dim)
	for _, k := range m.components {
		floats.AddScaled(mean, k.weight, k.mean)
		floats.AddScaled(cov, k.weight, dense.Square(k.factor, dim))
	}
	return mean, cov
}

// Needs returns how many of the leading points it takes for each component with a tenth
// of the weight to be the likeliest at a few of them, or all if that never happens.
func (m *Mixture) Needs(points []float64) (n int) {
	const major, few = 0.1, 5
	dim := len(m.components[0].mean)
	missing, terms, scratch := make([]int, m.Len()), make([]float64, m.Len()), make([]float64, dim)
	for i, k := range m.components {
		if k.weight >= major {
			missing[i] = few
		}
	}
	for ; n < len(points)/dim && slices.Max(missing) > 0; n++ {
		for i := range terms {
			terms[i] = m.logTerm(i, points[n*dim:][:dim], scratch)
		}
		missing[floats.MaxIdx(terms)]--
	}
	return n
}

// LogSpread is the log of a length that measures the room that m takes up: its
// entropy per dimension, up to a constant, were the components apart.
func (m *Mixture) LogSpread() (spread float64) {
	for _, k := range m.components {
		spread -= k.weight * k.logScale / float64(len(k.mean))
	}
	return spread
}

// Sample writes a draw to dst.
func (m *Mixture) Sample(dst []float64, r *rng.Stream) {
	i := 0
	for u := r.Uniform(); i < len(m.components)-1 && u > m.components[i].weight; i++ {
		u -= m.components[i].weight
	}
	stretch := 1.0
	if m.heavy {
		z := r.Normal()
		chiSquare := 2*(r.Exponential()+r.Exponential()) + z*z // 2 + 2 + 1 degrees of freedom
		if stretch = math.Sqrt(freedom / chiSquare); m.skirt > 0 && r.Uniform() < skirtShare {
			stretch *= m.skirt
		}
	}
	for j := range dst {
		dst[j] = stretch * r.Normal()
	}
	dense.Colour(dst, m.components[i].mean, m.components[i].factor)
}

// Archive saves or loads a mixture, which may be nil.
func Archive(a *archive.Archive, field **Mixture) {
	if !a.Flag(*field != nil) {
		*field = nil
		return
	}
	if a.Loading() {
		*field = new(Mixture)
	}
	m := *field
	m.heavy = a.Flag(m.heavy)
	a.Float(&m.skirt)
	for i := 0; a.Flag(i < len(m.components)) && a.OK(); i++ {
		if a.Loading() {
			m.components = append(m.components, component{})
		}
		k := &m.components[i]
		a.Float(&k.weight, &k.logScale)
		if a.Floats(&k.mean, &k.factor); a.Loading() && len(k.factor) == len(k.mean)*len(k.mean) {
			k.inverse = invert(k.factor, len(k.mean))
		}
	}
	if a.Loading() {
		m.measureHeights()
	}
}
