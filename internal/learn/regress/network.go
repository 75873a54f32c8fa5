package regress

import (
	"math"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

const batch = single.Batch

// A Network has two hidden layers of equal width, whose units follow [single.Activation]. It
// does not change once made, so goroutines may share it.
//
// It has no biases. Its first input is the constant 1, and so is the first unit of each hidden layer.
type Network struct {
	inputs, width, outputs int       // without the constant or any padding
	weights                []float32 // layer by layer, a row for each value that the layer takes in
}

// layers is the number of matrices of weights.
const layers = 3

// shape is that of a layer's product for a batch. Its depth and columns are those of its weights.
func (n *Network) shape(layer int) single.Shape {
	sizes := [layers + 1]int{1 + n.inputs, n.width, n.width, single.RoundUp(n.outputs, single.ColumnStep)}
	return single.Shape{Rows: batch, Depth: sizes[layer], Columns: sizes[layer+1]}
}

// storedRows is a layer's depth with the padding that a product needs.
func (n *Network) storedRows(layer int) int {
	return single.RoundUp(n.shape(layer).Depth, single.RowStep)
}

// offset is where a layer begins among the weights.
func (n *Network) offset(layer int) (at int) {
	for below := range layer {
		at += n.storedRows(below) * n.shape(below).Columns
	}
	return at
}

// matrices divides values that are laid out like the weights among the layers.
func (n *Network) matrices(values []float32) (all [layers]single.Matrix) {
	for layer := range all {
		all[layer] = single.Rows(values[n.offset(layer):], n.shape(layer).Columns)
	}
	return all
}

// unitInput is the input at which a unit's value is 1.
const unitInput = 1.75

// NewNetwork returns a random network whose outputs are start, whatever the input. The width
// must be a multiple of 16.
func NewNetwork(inputs, width int, start []float32, r *rng.Stream) *Network {
	n := &Network{inputs: inputs, width: width, outputs: len(start)}
	n.weights = single.Make(n.offset(layers))
	matrices := n.matrices(n.weights)
	for layer, m := range matrices[:layers-1] {
		depth := n.shape(layer).Depth
		// A unit starts near the middle of its curved range, and spreads about as wide. Hidden units
		// vary half as much as the inputs, so the weights that take them are twice as large.
		const middle, spread = 0.4, 0.4
		weightSD := spread * float64(1+layer) / math.Sqrt(float64(depth))
		m.Values[0] = unitInput
		for unit := 1; unit < width; unit++ {
			m.Values[unit] = float32(middle + spread*r.Normal())
			for k := 1; k < depth; k++ {
				m.Values[k*width+unit] = float32(weightSD * r.Normal())
			}
		}
	}
	copy(matrices[layers-1].Values, start)
	return n
}

func (n *Network) clone() *Network {
	return &Network{n.inputs, n.width, n.outputs, single.Clone(n.weights)}
}

// pack copies a batch of cases, from the given one on, to a tile: a row for the constant, and one for each input.
func pack(tile []float32, x [][]float32, from, count int) {
	single.Fill(tile[:batch], 1)
	for i, values := range x {
		row := tile[(1+i)*batch:][:batch]
		clear(row[copy(row, values[from:from+count]):])
	}
}

// A pass holds what one batch leaves in a network.
type pass struct {
	shapes [layers]single.Shape
	// values has a row for each case: the hidden units, and then the outputs. slopes goes with the former.
	values [layers]single.Matrix
	slopes [layers - 1][]float32
	// outputs has a row for each output.
	outputs []float32
}

func (n *Network) newPass(a *single.Arena) (p pass) {
	for layer := range layers {
		s := n.shape(layer)
		p.shapes[layer], p.values[layer] = s, single.Rows(a.Take(batch*s.Columns), s.Columns)
		if layer < layers-1 {
			p.slopes[layer] = a.Take(batch * s.Columns)
		} else {
			p.outputs = a.Take(batch * s.Columns)
		}
	}
	return p
}

func (p *pass) forward(weights *[layers]single.Matrix, tile []float32) {
	below := single.Rows(tile, batch).T()
	for layer, slopes := range p.slopes {
		single.ActivatedProduct(p.values[layer], slopes, below, weights[layer], p.shapes[layer])
		below = p.values[layer]
	}
	const last = layers - 1
	single.Product(p.values[last], below, weights[last], p.shapes[last])
	single.Transpose(single.Rows(p.outputs, batch), p.values[last], batch, p.shapes[last].Columns)
}

// Predict passes the first cases of x through the network, a batch at a time. It calls use with the
// outputs of count cases, in a row of [single.Batch] values for each output, which use may change.
func (n *Network) Predict(x [][]float32, cases int, a *single.Arena, use func(outputs []float32, from, count int)) {
	defer a.Release(a.Mark())
	p, tile, weights := n.newPass(a), a.Take((1+n.inputs)*batch), n.matrices(n.weights)
	for from := 0; from < cases; from += batch {
		count := min(batch, cases-from)
		pack(tile, x, from, count)
		p.forward(&weights, tile)
		use(p.outputs, from, count)
	}
}

// Outputs is their number.
func (n *Network) Outputs() int { return n.outputs }

// Archive saves or loads n. The file has no padding, so that it does not depend on the kernels.
func (n *Network) Archive(a *archive.Archive) {
	a.Int(&n.inputs, &n.width, &n.outputs)
	if !a.Holds(n.offset(layers) / single.ColumnStep) {
		return
	}
	if a.Loading() {
		n.weights = single.Make(n.offset(layers))
	}
	for layer, m := range n.matrices(n.weights) {
		columns := n.width
		if layer == layers-1 {
			columns = n.outputs
		}
		for k := range n.shape(layer).Depth {
			a.Singles(m.Values[k*m.RowStride:][:columns])
		}
	}
}
