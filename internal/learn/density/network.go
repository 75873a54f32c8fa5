package density

import (
	"context"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

const (
	networkWidth    = 16
	leastComponents = 3
	// spareInputs after the leading ones are seen even if the polynomial has no use for them.
	spareInputs = 4
)

// A Network models the residuals of a Polynomial by a mixture of normals, whose
// weights, means and scales a small network gives. The polynomial has the precision,
// and the network finds what it missed.
type Network struct {
	base       Polynomial
	net        *regress.Network
	inputs     []int // those that the network sees
	components int
}

// FitNetwork trains on the first train cases of d for at most the given steps, and
// stops when the other cases say so.
func FitNetwork(ctx context.Context, base Polynomial, d Sample, train, steps int, r *rng.Stream, s *Scratch) Network {
	defer s.Release(s.Mark())
	z, _ := base.Standardise(d.X, d.Y, s)
	m, mixed := base.law.(*mixture)
	if !mixed {
		m = &mixture{[]component{{}}}
	}
	for len(m.components) < leastComponents {
		m, _ = m.grow(z.Slice(0, min(train, lawCases)), s)
	}
	count := len(m.components)
	start := make([]float64, 3*count)
	for k, c := range m.components {
		start[k], start[count+k], start[2*count+k] = c.logWeight, c.mean, c.logScale
	}
	objective := func(outputs [][]float64, from int) (score float64) {
		defer s.Release(s.Mark())
		logProb := s.Take(len(outputs[0]))
		assessOutputs(logProb, outputs, z.Slice(from, from+len(logProb)), true, s)
		for _, v := range logProb {
			score += max(v, -20) // or one outlier would decide when to stop
		}
		return score
	}
	n := Network{base: base, components: count}
	for i := range d.X {
		if i < d.Leading+spareInputs || base.Uses(i) {
			n.inputs = append(n.inputs, i)
		}
	}
	n.net = regress.NewNetwork(len(n.inputs), networkWidth, start, r).Train(ctx, n.seen(d.X), train, steps, objective, r)
	return n
}

func (n Network) seen(x [][]float64) [][]float64 {
	rows := make([][]float64, len(n.inputs))
	for i, input := range n.inputs {
		rows[i] = x[input]
	}
	return rows
}

// assessOutputs scores z under the mixtures that outputs describe: rows of log weights,
// then of means, then of log scales. It overwrites them, if asked with the derivatives.
func assessOutputs(logProb []float64, outputs [][]float64, z Cells, derivatives bool, s *Scratch) {
	defer s.Release(s.Mark())
	n, count := z.Len(), len(outputs)/3
	weights, means, logScales := outputs[:count], outputs[count:2*count], outputs[2*count:]
	var shares [maxComponents][]float64
	own, a := s.cellsLike(z), s.assessment(n)
	inverse, logTotal := s.Take(n), s.Take(n)
	for k := range count {
		for i, v := range logScales[k] {
			if v < -widestLogScale || v > widestLogScale {
				logScales[k][i] = min(max(v, -widestLogScale), widestLogScale)
			}
		}
		if derivatives {
			kernel.Affine(inverse, logScales[k], -1, 0)
			kernel.Exp(inverse, inverse)
		}
		own.standardise(z, means[k], logScales[k], s)
		normalLaw.assess(a, own, s)
		shares[k] = s.Take(n)
		kernel.AddScaled(shares[k], a.logProb, 1, logScales[k])
		kernel.AddScaled(shares[k], shares[k], 1, weights[k])
		if derivatives {
			kernel.Mul(means[k], a.shift, inverse)
			copy(logScales[k], a.stretch)
		}
	}
	Softmax(logProb, shares[:count], s)
	Softmax(logTotal, weights, s)
	kernel.AddScaled(logProb, logProb, -1, logTotal)
	for k := 0; derivatives && k < count; k++ {
		kernel.AddScaled(weights[k], shares[k], -1, weights[k])
		kernel.Mul(means[k], means[k], shares[k])
		kernel.Mul(logScales[k], logScales[k], shares[k])
	}
}

func (n Network) LogProb(dst []float64, x [][]float64, y Cells, s *Scratch) {
	defer s.Release(s.Mark())
	z, logJacobian := n.base.Standardise(x, y, s)
	outputs := make([][]float64, 3*n.components)
	for i := range outputs {
		outputs[i] = s.Take(y.Len())
	}
	n.net.Predict(outputs, n.seen(x), &s.activations)
	assessOutputs(dst, outputs, z, false, s)
	kernel.AddScaled(dst, dst, 1, logJacobian)
}

func (n Network) Uses(input int) bool { return slices.Contains(n.inputs, input) }

func (Network) Name() string { return "network" }
