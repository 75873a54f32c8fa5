package regress

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// batch is the number of cases in one pass through a network.
const batch = 64

// A Network has two hidden layers of sigmoid units, and outputs that see the inputs
// too. It does not change once made, so goroutines may share it.
type Network struct {
	inputs, width, outputs int
	weights                []float64 // layer by layer, a row for each unit, its bias first
}

// NewNetwork returns a random network whose outputs are start, whatever the input.
func NewNetwork(inputs, width int, start []float64, r *rng.Stream) *Network {
	n := &Network{inputs: inputs, width: width, outputs: len(start)}
	n.weights = make([]float64, width*(1+inputs)+width*(1+width)+n.outputs*(1+inputs+width))
	first, second, last := n.layers(n.weights)
	r.FillNormal(first)
	kernel.Affine(first, first, 1/math.Sqrt(float64(1+inputs)), 0)
	r.FillNormal(second)
	kernel.Affine(second, second, 1.5/math.Sqrt(float64(1+width)), 0)
	for i, bias := range start {
		last[i*(1+inputs+width)] = bias
	}
	return n
}

func (n *Network) layers(all []float64) (first, second, last []float64) {
	a, b := n.width*(1+n.inputs), n.width*(1+n.width)
	return all[:a], all[a : a+b], all[a+b:]
}

// Activations is scratch space for any network. The zero value is ready to use.
type Activations struct {
	store                   [][]float64 // ones, then the units of both layers, then their slopes
	all, lower, upper, outs [][]float64
}

// forward sets out to the outputs at cases from to from+len(out[0]). It leaves what
// the second layer saw in a.lower, and what the last saw in a.upper.
func (n *Network) forward(out, x [][]float64, from int, a *Activations) {
	w, cases := n.width, len(out[0])
	if len(a.store) < 1+4*w {
		a.store = panel.New(1+4*w, batch)
		copy(a.store[0], slices.Repeat([]float64{1}, batch))
	}
	a.all = panel.Cut(a.all, a.store[:1+4*w], 0, cases)
	a.lower, a.upper = a.all[:1+w], append(a.upper[:0], a.all[0])
	for _, row := range x {
		a.upper = append(a.upper, row[from:from+cases])
	}
	first, second, last := n.layers(n.weights)
	activate := func(unit int, weights []float64, below [][]float64) {
		panel.Combine(a.all[unit:unit+w], weights, len(below), 1, below)
		for i := unit; i < unit+w; i++ {
			panel.Squash(a.all[i], a.all[i+2*w])
		}
	}
	activate(1, first, a.upper)
	activate(1+w, second, a.lower)
	a.upper = append(a.upper, a.all[1+w:1+2*w]...)
	panel.Combine(out, last, len(a.upper), 1, a.upper)
}

// Predict writes the outputs at the first len(dst[0]) cases of x.
func (n *Network) Predict(dst, x [][]float64, a *Activations) {
	for from := 0; from < len(dst[0]); from += batch {
		a.outs = panel.Cut(a.outs, dst, from, min(from+batch, len(dst[0])))
		n.forward(a.outs, x, from, a)
	}
}

// backward sets gradient from the derivatives at the outputs of the last forward
// pass. deltas is scratch for both hidden layers.
func (n *Network) backward(gradient []float64, slopes, deltas [][]float64, a *Activations) {
	clear(gradient)
	w := n.width
	_, second, last := n.layers(n.weights)
	toFirst, toSecond, toLast := n.layers(gradient)
	panel.AddDots(toLast, len(a.upper), slopes, a.upper)
	panel.Combine(deltas[w:], last[1+n.inputs:], 1, len(a.upper), slopes)
	for i := w; i < 2*w; i++ {
		kernel.Mul(deltas[i], deltas[i], a.all[1+2*w+i])
	}
	panel.AddDots(toSecond, 1+w, deltas[w:], a.lower)
	panel.Combine(deltas[:w], second[1:], 1, 1+w, deltas[w:])
	for i := range w {
		kernel.Mul(deltas[i], deltas[i], a.all[1+2*w+i])
	}
	panel.AddDots(toFirst, 1+n.inputs, deltas[:w], a.upper[:1+n.inputs])
}
