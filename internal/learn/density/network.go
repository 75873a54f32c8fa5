package density

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

const (
	// stride is the learning rate times the square root of the steps, at most.
	stride       = 0.8
	networkWidth = 16
	// So small a network can learn fast. It only mends a polynomial, so it is shrunk hard.
	learningRate, shrinkage = 0.03, 200
	// spareInputs after the leading ones are seen even if the polynomial has no use for them.
	spareInputs = 4
)

// A Network models the residuals of a Polynomial by a mixture of normals, whose
// weights, means and scales a small network gives (Bishop, 1994). The polynomial has the
// precision, and the network finds what it missed.
type Network struct {
	base   Polynomial
	net    *regress.Network
	inputs []int // those that the network sees
}

// FitNetwork trains on the first train cases of d for at most the given steps, and
// stops when the other cases say so.
func FitNetwork(ctx context.Context, base Polynomial, d Sample, train, steps int, r *rng.Stream, a *single.Arena) Network {
	// A long training takes shorter steps: the noise of long ones biases the tails.
	design := Design{Width: networkWidth, Steps: steps, Rate: min(learningRate, stride/math.Sqrt(float64(steps))), Shrinkage: shrinkage}
	for i := range d.X {
		if i < d.Leading+spareInputs || i >= len(d.X)-d.Trailing || base.Uses(i) {
			design.Inputs = append(design.Inputs, i)
		}
	}
	return design.Fit(ctx, base, d, train, r, a)
}

// A Design is the size of a [Network], and its training.
type Design struct {
	// Inputs are those that the network sees.
	Inputs []int
	Width  int
	// Fine doubles the components of the mixture, for a density with steps in it.
	Fine bool
	// These are as in [regress.Lesson].
	Steps, HeldOut  int
	Rate, Shrinkage float64
}

// Fit is [FitNetwork] for a network of this design.
func (design Design) Fit(ctx context.Context, base Polynomial, d Sample, train int, r *rng.Stream, a *single.Arena) Network {
	const shapingCases, shapingSteps = 1024, 3
	defer a.Release(a.Mark())
	z, _ := base.Standardise(d.X, d.Y, a)
	m, mixed := base.law.(*mixture)
	if !mixed {
		m = &mixture{[]component{{}}}
	}
	for len(m.components) < single.Components {
		heaviest := slices.Index(m.components, slices.MaxFunc(m.components, func(a, b component) int { return cmp.Compare(a.logWeight, b.logWeight) }))
		m, _ = m.split(max(heaviest, 0), len(m.components)%2 == 1).improve(z.Slice(0, min(train, shapingCases)), shapingSteps, a)
	}
	start := make([]float32, mixtureOutputs)
	for k, c := range m.components {
		start[k], start[single.Components+k], start[2*single.Components+k] = float32(c.logWeight), float32(c.mean), float32(c.logScale)
	}

	if design.Fine {
		start = splitAll(start)
	}
	return Network{base, design.train(ctx, d, train, start, mixtureObjective(z, design.Fine, a), r, a), design.Inputs}
}

// train returns a network whose outputs began at start.
func (design Design) train(ctx context.Context, d Sample, train int, start []float32, objective regress.Objective, r *rng.Stream, a *single.Arena) *regress.Network {
	lesson := regress.Lesson{
		X: single.Cut(rowsOf(d.X, design.Inputs), 0, d.Y.Len()), Train: train, Objective: objective,
		Steps: design.Steps, Rate: design.Rate, Shrinkage: design.Shrinkage, HeldOut: design.HeldOut,
	}
	return regress.NewNetwork(len(design.Inputs), design.Width, start, r).Train(ctx, lesson, r, a)
}

// mixtureOutputs is the number that a network gives for a mixture: the log weights, the means and the log scales.
const mixtureOutputs = 3 * single.Components

// splitAll returns the outputs of a fine mixture that is like the given one. They are two mixtures, and
// then the log odds of the first.
func splitAll(outputs []float32) []float32 {
	const step, narrowing = 0.7, 0.35 // as in [mixture.split]
	fine := slices.Concat(outputs, outputs, []float32{0})
	for half, side := range []float32{-1, 1} {
		means, logScales := fine[half*mixtureOutputs+single.Components:], fine[half*mixtureOutputs+2*single.Components:]
		for k := range single.Components {
			means[k] += side * step * float32(math.Exp(float64(logScales[k])))
			logScales[k] -= narrowing
		}
	}
	return fine
}

// mixtureObjective is the log density of the cells. It takes its memory from a.
func mixtureObjective(z Cells, fine bool, a *single.Arena) regress.Objective {
	plain := func(scores, outputs []float32, from, _ int) {
		rest := z.Slice(from, z.Len())
		single.MixtureLoss(scores, outputs, rest.Low, rest.High)
	}
	if !fine {
		return plain
	}
	shares, weights, logSums := a.Rows(2, single.Batch), a.Rows(2, single.Batch), a.Rows(2, single.Batch)
	return func(scores, outputs []float32, from, count int) {
		row := func(k int) []float32 { return outputs[k*single.Batch:][:single.Batch] }
		logOdds := row(2 * mixtureOutputs)
		for half, share := range shares {
			plain(share, outputs[half*mixtureOutputs*single.Batch:], from, count)
		}
		single.AddScaled(shares[0], shares[0], 1, logOdds)
		copy(weights[0], logOdds)
		clear(weights[1])
		single.Softmax(logSums[0], shares, a)
		single.Softmax(logSums[1], weights, a)
		single.AddScaled(scores[:count], logSums[0], -1, logSums[1])

		single.AddScaled(logOdds, shares[0], -1, weights[0])
		for k := range 2 * mixtureOutputs {
			single.Mul(row(k), row(k), shares[k/mixtureOutputs])
		}
	}
}

func rowsOf(x [][]float32, inputs []int) [][]float32 {
	rows := make([][]float32, len(inputs))
	for i, input := range inputs {
		rows[i] = x[input]
	}
	return rows
}

func (n Network) LogProb(dst []float32, x [][]float32, y Cells, a *single.Arena) {
	defer a.Release(a.Mark())
	z, logJacobian := n.base.Standardise(x, y, a)
	objective := mixtureObjective(z, n.net.Outputs() > mixtureOutputs, a)
	n.net.Predict(rowsOf(x, n.inputs), y.Len(), a, func(outputs []float32, from, count int) { objective(dst[from:], outputs, from, count) })
	single.AddScaled(dst, dst, 1, logJacobian)
}

func (n Network) Uses(input int) bool { return slices.Contains(n.inputs, input) }

func (Network) Name() string { return "network" }
