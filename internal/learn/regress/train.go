package regress

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"reflect"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// An Objective scores a network's outputs at count cases, which start at from. The outputs are
// laid out as for [Network.Predict]. It writes each case's score, of which more is better, and
// replaces each output by the derivative with respect to it.
type Objective func(scores, outputs []float32, from, count int)

// A Lesson is what a network is trained on.
type Lesson struct {
	// X has a row for each input. The first Train cases move the weights, and the others say when to stop.
	X         [][]float32
	Train     int
	Objective Objective
	// Steps is the most batches that it may take.
	Steps int
	// Rate is Adam's at the start.
	Rate float64
	// Shrinkage is the weight decay, times the number of cases: like a prior, it fades as they grow.
	Shrinkage float64
	// HeldOut is the most cases that say when to stop, or 0 for a number that is usually enough.
	HeldOut int
}

const (
	// usualHeldOut is enough cases to tell when to stop.
	usualHeldOut = 2048
	// checks is how often the held-out cases are scored, and patience how many times in a row that may fail to improve.
	checks, patience = 12, 3
	// worstScore keeps one outlier from deciding when to stop.
	worstScore = -20
)

// A trainer holds a network's state while it learns.
type trainer struct {
	network *Network
	lesson  Lesson
	pass    pass
	adam    single.Adam

	// The tiles hold the batches to train on, and then those held out.
	tiles                []float32
	tileSize, trainTiles int
	heldOut              int // cases

	weights, averages, gradients [layers]single.Matrix
	gradient, scores, turned     []float32
	deltas                       [layers - 1]single.Matrix

	steps     int
	usualNorm float64 // of the gradient
}

// Train returns a copy of n that has learnt by Adam's steps. The rate falls to nothing over the
// lesson, and the copy is the running average of the weights that did best on the held-out
// cases. Training stops early when they, or the end of ctx, say so.
func (n *Network) Train(ctx context.Context, lesson Lesson, r *rng.Stream, a *single.Arena) *Network {
	defer a.Release(a.Mark())
	t := newTrainer(n, lesson, a)
	best, bestScore := n.clone(), t.heldOutScore()
	every := max(25, lesson.Steps/checks)
	shuffler := rand.New(r)
	order := shuffler.Perm(t.trainTiles)
	failures := 0
	for step := 1; step <= lesson.Steps && failures < patience; step++ {
		place := step % len(order)
		if place == 0 {
			shuffler.Shuffle(len(order), reflect.Swapper(order))
		}
		progress := float64(step) / float64(lesson.Steps)
		// The average forgets quickly at first, so that it does not hold on to the random start.
		t.step(order[place], lesson.Rate*min(1, 2.05-2*progress), max(1/float64(every), 4/float64(step+4)))
		if step%every != 0 && step != lesson.Steps {
			continue
		}
		if score := t.heldOutScore(); score > bestScore {
			copy(best.weights, t.adam.Average)
			bestScore = score
			failures = -step / every / 2 // a long climb earns more patience
		} else {
			failures++
		}
		if ctx.Err() != nil {
			break
		}
	}
	return best
}

func newTrainer(n *Network, lesson Lesson, a *single.Arena) *trainer {
	t := &trainer{network: n, lesson: lesson, pass: n.newPass(a), scores: a.Take(batch)}
	size := len(n.weights)
	take := func(from []float32) []float32 {
		x := a.Take(size)
		clear(x[copy(x, from):])
		return x
	}
	t.adam = single.Adam{Weights: take(n.weights), Average: take(n.weights), Mean: take(nil), Square: take(nil), Mask: take(nil), Anchor: take(nil)}
	t.gradient = take(nil)
	t.weights, t.averages, t.gradients = n.matrices(t.adam.Weights), n.matrices(t.adam.Average), n.matrices(t.gradient)
	for layer, mask := range n.matrices(t.adam.Mask) {
		first, end := 1, n.width // the constant unit stays as it is
		if layer == layers-1 {
			first, end = 0, n.outputs
		}
		// The weights of the constant, which stand for biases, decay to where they began, and the others to 0.
		copy(t.adam.Anchor[n.offset(layer):], t.weights[layer].Values[:mask.RowStride])
		for k := range n.shape(layer).Depth {
			for unit := first; unit < end; unit++ {
				mask.Values[k*mask.RowStride+unit] = 1
			}
		}
	}
	t.turned = a.Take(n.width * max(n.width, n.shape(layers-1).Columns))
	for layer := range t.deltas {
		t.deltas[layer] = single.Rows(a.Take(batch*n.width), n.width)
	}

	t.heldOut = min(len(lesson.X[0])-lesson.Train, cmp.Or(lesson.HeldOut, usualHeldOut))
	t.tileSize, t.trainTiles = n.storedRows(0)*batch, (lesson.Train+batch-1)/batch
	t.tiles = a.Take(t.tileSize * (t.trainTiles + (t.heldOut+batch-1)/batch))
	for i := range len(t.tiles) / t.tileSize {
		tile, from, count := t.tile(i)
		pack(tile, lesson.X, from, count)
		clear(tile[(1+n.inputs)*batch:])
	}
	return t
}

// tile returns batch i, and the cases that it holds.
func (t *trainer) tile(i int) (tile []float32, from, count int) {
	from, end := i*batch, t.lesson.Train
	if i >= t.trainTiles {
		from, end = end+(i-t.trainTiles)*batch, end+t.heldOut
	}
	return t.tiles[i*t.tileSize:][:t.tileSize], from, min(batch, end-from)
}

func (t *trainer) heldOutScore() (sum float64) {
	for i := t.trainTiles; i < len(t.tiles)/t.tileSize; i++ {
		tile, from, count := t.tile(i)
		t.pass.forward(&t.averages, tile)
		t.lesson.Objective(t.scores, t.pass.outputs, from, count)
		for _, score := range t.scores[:count] {
			sum += float64(max(score, worstScore))
		}
	}
	return sum
}

// backward sets the gradient of the objective on batch i.
func (t *trainer) backward(i int) {
	n, p := t.network, &t.pass
	tile, from, count := t.tile(i)
	p.forward(&t.weights, tile)
	t.lesson.Objective(t.scores, p.outputs, from, count)
	for output := 0; output < n.outputs && count < batch; output++ {
		clear(p.outputs[output*batch:][count:batch])
	}

	delta := p.values[layers-1]
	single.Transpose(delta, single.Rows(p.outputs, batch), p.shapes[layers-1].Columns, batch)
	used := n.outputs // of delta's columns
	for layer := layers - 1; layer > 0; layer-- {
		columns, turned := p.shapes[layer].Columns, single.Rows(t.turned, n.width)
		single.Product(t.gradients[layer], p.values[layer-1].T(), delta, single.Shape{Rows: n.width, Depth: batch, Columns: columns})
		single.Transpose(turned, t.weights[layer], n.width, columns)
		single.SlopedProduct(t.deltas[layer-1], p.slopes[layer-1], delta, turned, single.Shape{Rows: batch, Depth: used, Columns: n.width})
		delta, used = t.deltas[layer-1], n.width
	}
	single.Product(t.gradients[0], single.Rows(tile, batch), delta, single.Shape{Rows: t.tileSize / batch, Depth: batch, Columns: n.width})
}

func (t *trainer) step(tile int, rate, averageShare float64) {
	// These are 1 − β₁ and 1 − β₂. The second is larger than is usual, since lessons are short.
	const meanShare, squareShare = 0.1, 0.02
	t.backward(tile)
	norm := math.Sqrt(single.Dot(t.gradient, t.gradient))
	if !(norm > 0 && flat.Finite(norm)) {
		return
	}
	// A gradient far above the usual is cut down, since it comes from an outlier.
	t.usualNorm = cmp.Or(t.usualNorm, norm)
	cut := min(1, 2*t.usualNorm/norm)
	t.usualNorm += 0.1 * (cut*norm - t.usualNorm)
	// The first steps take larger shares, so that the moments are plain means and need no correction.
	t.steps++
	first := 1 / float64(t.steps)
	t.adam.Climb(t.gradient, single.Step{
		Rate: float32(rate), Scale: float32(cut / batch), Decay: float32(rate * min(t.lesson.Shrinkage/float64(t.lesson.Train), 1)),
		MeanShare: float32(max(meanShare, first)), SquareShare: float32(max(squareShare, first)), AverageShare: float32(averageShare),
	})
}
