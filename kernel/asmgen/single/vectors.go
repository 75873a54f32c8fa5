package main

import "github.com/nearlike/nearlike/kernel/asmgen/vector"

// lanes equals single.Lanes.
const lanes = 32

// unary and binary make the loops that set dst to a function of the other slices, and of two scalars.
func unary(name string, f func(x value, scalars vector.Memory) value) *vector.Loop {
	l := vector.NewSingleLoop(name, lanes, lanes)
	dst, x, scalars := l.Slice("dst"), l.Slice("x"), l.Pointer("scalars")
	dst.Store(0, f(x.Load(0), scalars))
	return l
}

func binary(name string, f func(x, y value, dst, scalars vector.Memory) value) *vector.Loop {
	l := vector.NewSingleLoop(name, lanes, lanes)
	dst, x, y, scalars := l.Slice("dst"), l.Slice("x"), l.Slice("y"), l.Pointer("scalars")
	dst.Store(0, f(x.Load(0), y.Load(0), dst, scalars))
	return l
}

func vectorLoops() []*vector.Loop {
	return []*vector.Loop{
		unary("affineAsm", func(x value, s vector.Memory) value { return x.MulAdd(s.Broadcast(0), s.Broadcast(1)) }),
		unary("clampAsm", func(x value, s vector.Memory) value { return x.AtLeast(s.Broadcast(0)).AtMost(s.Broadcast(1)) }),
		unary("expAsm", func(x value, _ vector.Memory) value { return exp(clamp(x, leastExponent, mostExponent)) }),
		unary("logAsm", func(x value, _ vector.Memory) value { return logarithm(x) }),
		unary("sqrtAsm", func(x value, _ vector.Memory) value { return x.Sqrt() }),
		binary("mulAsm", func(x, y value, _, _ vector.Memory) value { return x.Mul(y) }),
		binary("divAsm", func(x, y value, _, _ vector.Memory) value { return x.Div(y) }),
		binary("minAsm", func(x, y value, _, _ vector.Memory) value { return x.AtMost(y) }),
		binary("maxAsm", func(x, y value, _, _ vector.Memory) value { return x.AtLeast(y) }),
		binary("addScaledAsm", func(x, y value, _, s vector.Memory) value { return y.MulAdd(s.Broadcast(0), x) }),
		binary("addProductAsm", func(x, y value, dst, s vector.Memory) value { return x.Mul(y).MulAdd(s.Broadcast(0), dst.Load(0)) }),
		dot(),
	}
}

// dot adds to a running sum in each lane, so that every processor adds in the same order.
func dot() *vector.Loop {
	const unrolled = 4
	l := vector.NewSingleLoop("dotAsm", lanes, unrolled*lanes)
	x, y, sums := l.Slice("x"), l.Slice("y"), l.Pointer("sums")
	sum := x.Load(0).Mul(y.Load(0))
	for i := lanes; i < unrolled*lanes; i += lanes {
		sum = x.Load(i).MulAdd(y.Load(i), sum)
	}
	sums.Store(0, sum.Add(sums.Load(0)))
	return l
}

func adam() *vector.Loop {
	l := vector.NewSingleLoop("adamAsm", lanes, lanes)
	weights, mean, square, average := l.Slice("weights"), l.Slice("mean"), l.Slice("square"), l.Slice("average")
	gradient, mask, anchor, step := l.Slice("gradient"), l.Slice("mask"), l.Slice("anchor"), l.Pointer("step")
	rate, scale, forgetMean, forgetSquare, share, decay := step.Broadcast(0), step.Broadcast(1), step.Broadcast(2), step.Broadcast(3), step.Broadcast(4), step.Broadcast(5)
	// The offset keeps a gradient of 0 from decaying into subnormal numbers, which are slow.
	g := gradient.Load(0).MulAdd(scale, l.Float(1e-15))
	m, v := mean.Load(0), square.Load(0)
	m = g.Sub(m).MulAdd(forgetMean, m)
	v = g.Mul(g).Sub(v).MulAdd(forgetSquare, v)
	mean.Store(0, m)
	square.Store(0, v)
	w := weights.Load(0)
	w = m.Div(v.Add(l.Float(1e-10)).Sqrt()).MulAdd(rate, anchor.Load(0).Sub(w).Mul(decay)).MulAdd(mask.Load(0), w)
	weights.Store(0, w)
	a := average.Load(0)
	average.Store(0, w.Sub(a).MulAdd(share, a))
	return l
}
