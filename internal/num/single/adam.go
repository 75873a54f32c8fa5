package single

// Adam is the state of the optimiser of Kingma and Ba (2015), with a running average of the
// weights. All slices are equally long.
type Adam struct {
	Weights, Average []float32
	// Mean and Square are the running moments of the gradient.
	Mean, Square []float32
	// Mask is 1 for a weight that may move, and otherwise 0.
	Mask []float32
	// Anchor is what the weights decay towards.
	Anchor []float32
}

// A Step holds the settings of one step of Adam.
type Step struct {
	Rate float32
	// Scale multiplies the gradient.
	Scale float32
	// These are the shares that the step has in the two moments, and in the average.
	MeanShare, SquareShare, AverageShare float32
	// Decay is the share of the way to its anchor that each weight goes.
	Decay float32
}

// Climb moves the weights along the gradient.
func (o *Adam) Climb(gradient []float32, s Step) {
	if n := len(gradient); useAsm {
		adamAsm(whole(o.Weights, n), whole(o.Mean, n), whole(o.Square, n), whole(o.Average, n), whole(gradient, n), whole(o.Mask, n), whole(o.Anchor, n), &s.Rate)
		return
	}
	for i, g := range gradient {
		g = g*s.Scale + 1e-15 // or a gradient of 0 would decay into subnormal numbers, which are slow
		o.Mean[i] += s.MeanShare * (g - o.Mean[i])
		o.Square[i] += s.SquareShare * (g*g - o.Square[i])
		move := s.Decay*(o.Anchor[i]-o.Weights[i]) + s.Rate*o.Mean[i]/sqrt(o.Square[i]+1e-10)
		o.Weights[i] += o.Mask[i] * move
		o.Average[i] += s.AverageShare * (o.Weights[i] - o.Average[i])
	}
}
