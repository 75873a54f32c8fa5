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
	start := make([]float32, 3*single.Components)
	for k, c := range m.components {
		start[k], start[single.Components+k], start[2*single.Components+k] = float32(c.logWeight), float32(c.mean), float32(c.logScale)
	}

	objective := func(scores, outputs []float32, from, _ int) { mixtureLoss(scores, outputs, z, from) }
	return Network{base, design.train(ctx, d, train, start, objective, r, a), design.Inputs}
}

// train returns a network whose outputs began at start.
func (design Design) train(ctx context.Context, d Sample, train int, start []float32, objective regress.Objective, r *rng.Stream, a *single.Arena) *regress.Network {
	lesson := regress.Lesson{
		X: single.Cut(rowsOf(d.X, design.Inputs), 0, d.Y.Len()), Train: train, Objective: objective,
		Steps: design.Steps, Rate: design.Rate, Shrinkage: design.Shrinkage, HeldOut: design.HeldOut,
	}
	return regress.NewNetwork(len(design.Inputs), design.Width, start, r).Train(ctx, lesson, r, a)
}

// mixtureLoss scores the batch of cells that starts at from.
func mixtureLoss(logProb, outputs []float32, z Cells, from int) {
	z = z.Slice(from, z.Len())
	single.MixtureLoss(logProb, outputs, z.Low, z.High)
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
	n.net.Predict(rowsOf(x, n.inputs), y.Len(), a, func(outputs []float32, from, _ int) { mixtureLoss(dst[from:], outputs, z, from) })
	single.AddScaled(dst, dst, 1, logJacobian)
}

func (n Network) Uses(input int) bool { return slices.Contains(n.inputs, input) }

func (Network) Name() string { return "network" }
