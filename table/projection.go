package table

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// A projection has a row for each axis, of falling variance.
type projection struct {
	axes      [][]float64
	variances []float64
}

// principalAxes finds at most the given number of them, from a sample of the cases of x.
func principalAxes(x [][]float64, most int) (p projection) {
	d, n := len(x), min(len(x[0]), sampleCases)
	centred := flat.Rows(d, n)
	for j, row := range x {
		kernel.Affine(centred[j], row[:n], 1/math.Sqrt(float64(n)), -stat.Mean(row[:n], nil)/math.Sqrt(float64(n)))
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(mat.NewSymDense(d, products(centred, centred)), true)
	eigen.VectorsTo(&vectors)
	variances := eigen.Values(nil)
	for k := d - 1; k >= max(0, d-most); k-- {
		p.axes, p.variances = append(p.axes, mat.Col(nil, k, &vectors)), append(p.variances, variances[k])
	}
	return p
}

func (p projection) len() int { return len(p.axes) }

// whiten gives each axis unit variance, or less if it has next to none.
func (p projection) whiten() {
	for k, axis := range p.axes {
		floats.Scale(1/math.Sqrt(max(p.variances[k], 0)+1e-4), axis)
	}
}

// project appends the coordinates of x to dst.
func (p projection) project(dst, x []float64) []float64 {
	for _, axis := range p.axes {
		dst = append(dst, kernel.Dot(axis, x))
	}
	return dst
}
