package regress

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// An Objective scores a network's outputs at the cases that start at from. It returns
// the sum of the scores, of which more is better, and replaces each output by the
// derivative with respect to it.
type Objective func(outputs [][]float64, from int) float64

const (
	learningRate = 0.01
	// maxHeldOut is enough cases to tell when to stop.
	maxHeldOut = 4096
	// patience is the number of checks in a row that may fail to improve.
	patience = 4
)

// Train returns n after at most the given number of Adam's steps on the first train
// cases of x. It stops when the other cases, or the end of ctx, say so.
func (n *Network) Train(ctx context.Context, x [][]float64, train, steps int, objective Objective, r *rng.Stream) *Network {
	copyOf := func(n *Network) *Network { return &Network{n.inputs, n.width, n.outputs, slices.Clone(n.weights)} }
	// The running average of the weights is less noisy than they are.
	current, average, best := copyOf(n), copyOf(n), n
	size, end := min(batch, train), min(len(x[0]), train+maxHeldOut)
	outputs, deltas := panel.New(n.outputs, batch), panel.New(2*n.width, size)
	var a Activations
	var cut [][]float64
	heldOut := func() (score float64) {
		for from := train; from < end; from += batch {
			cut = panel.Cut(cut, outputs, 0, min(batch, end-from))
			average.forward(cut, x, from, &a)
			score += objective(cut, from)
		}
		return score
	}

	optimiser := adam{mean: make([]float64, len(n.weights)), square: make([]float64, len(n.weights))}
	gradient := make([]float64, len(n.weights))
	bestScore, failures, every := heldOut(), 0, max(25, min(2*(end-train)/batch, steps/8))
	for step := 1; step <= steps && failures < patience && ctx.Err() == nil; step++ {
		from := int(r.Uniform() * float64(train-size+1))
		cut = panel.Cut(cut, outputs, 0, size)
		current.forward(cut, x, from, &a)
		objective(cut, from)
		current.backward(gradient, cut, deltas, &a)
		optimiser.climb(current.weights, gradient, learningRate*min(1, 2.1-2*float64(step)/float64(steps)))
		share := max(1/float64(every), 4/float64(step+4))
		kernel.Affine(average.weights, average.weights, 1-share, 0)
		kernel.AddScaled(average.weights, average.weights, share, current.weights)
		if step%every == 0 || step == steps {
			// A long climb earns more patience.
			if score := heldOut(); score > bestScore {
				best, bestScore, failures = copyOf(average), score, -step/every/2
			} else {
				failures++
			}
		}
	}
	return best
}

// adam is the optimiser of Kingma and Ba (2015), with outlying gradients cut down.
type adam struct {
	mean, square []float64
	steps        int
	usualNorm    float64
}

func (o *adam) climb(weights, gradient []float64, rate float64) {
	const forgetMean, forgetSquare = 0.1, 0.01
	norm := math.Sqrt(kernel.Dot(gradient, gradient))
	if !(norm > 0) || math.IsInf(norm, 0) {
		return
	}
	if o.steps++; o.steps == 1 {
		o.usualNorm = norm
	}
	cut := min(1, 2*o.usualNorm/norm)
	o.usualNorm += forgetMean * (cut*norm - o.usualNorm)
	t := float64(o.steps)
	rate *= math.Sqrt(1-math.Pow(1-forgetSquare, t)) / (1 - math.Pow(1-forgetMean, t))
	mean, square, weights := o.mean[:len(gradient)], o.square[:len(gradient)], weights[:len(gradient)]
	for i, g := range gradient {
		g *= cut
		mean[i] += forgetMean * (g - mean[i])
		square[i] += forgetSquare * (g*g - square[i])
		weights[i] += rate * mean[i] / math.Sqrt(square[i]+1e-12)
	}
}
