package main

import (
	"math"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
)

// This file follows law.go of package single, which has the reasons.

// A link is the log odds of a law's distribution function at z, and their slope.
type link func(z value) (logOdds, slope value)

func normalLink(z value) (logOdds, slope value) {
	l := z.Loop
	square := z.Mul(z)
	root := square.Add(l.Float(3.1 * 3.1)).Sqrt()
	factor := root.MulAdd(l.Float(0.5), l.Float(0.04))
	return z.Mul(factor), square.Div(root).MulAdd(l.Float(0.5), factor)
}

func heavyLink(power, inverseWidth value) link {
	return func(z value) (logOdds, slope value) {
		u := abs(z).Mul(inverseWidth)
		root := u.MulAdd(u, z.Loop.Float(1)).Sqrt()
		return logarithm(u.Add(root)).Mul(power).Xor(signOf(z)), power.Mul(inverseWidth).Div(root)
	}
}

type assessment struct{ logProb, shift, stretch value }

// assessCell also returns what makes a curvature, for the callers that need one.
func assessCell(low, high value, of link) (_ assessment, weight func() value) {
	l := low.Loop
	zero, one := l.Float(0), l.Float(1)
	distance := low.AtLeast(negate(high)).AtLeast(zero)
	given := high.Sub(low)
	width := given.AtLeast(distance.MulAdd(l.Float(1.0/64), l.Float(1.0/64)))
	padding := width.Sub(given)
	low, high = padding.NegMulAdd(l.Float(0.5), low), padding.MulAdd(l.Float(0.5), high)
	a, slopeA := of(low)
	b, slopeB := of(high)

	// σ(a) and σ(−b) are the masses below and above the cell.
	expA, expB := decay(abs(a)), decay(abs(b))
	inverseA, inverseB := one.Div(expA.Add(one)), one.Div(expB.Add(one))
	// These are 1 where the sign is right and otherwise the exponential, which is at most 1.
	const steep = 1e30
	below := a.Mul(l.Float(steep)).AtMost(one).AtLeast(expA).Mul(inverseA)
	above := b.Mul(l.Float(-steep)).AtMost(one).AtLeast(expB).Mul(inverseB)
	odds := decay(b.Sub(a))
	inside := one.Sub(odds)
	ratio := odds.Div(inside)

	logProb := logarithm(inside.Mul(inverseA).Mul(inverseB).Div(width)).Add(b.AtMost(zero)).Sub(a.AtLeast(zero))
	pullA, pullB := below.Add(ratio).Mul(slopeA), above.Add(ratio).Mul(slopeB)
	shift := pullA.Sub(pullB)
	return assessment{logProb, shift, pullB.NegMulAdd(high, pullA.Mul(low))}, func() value {
		bendA, bendB := slopeA.Mul(inverseA), slopeB.Mul(inverseB)
		central := bendA.Mul(bendA).MulAdd(expA, bendB.Mul(bendB).Mul(expB))
		return central.AtLeast(abs(shift).Div(width.AtMost(one).MulAdd(l.Float(0.8), distance.Add(l.Float(0.05)))))
	}
}

func assessPoint(z value) assessment {
	l := z.Loop
	square := z.Mul(z)
	return assessment{square.MulAdd(l.Float(-0.5), l.Float(-0.5*math.Log(2*math.Pi))), z, square.Sub(l.Float(1))}
}

func lawLoops() []*vector.Loop {
	return []*vector.Loop{
		lawLoop("normalPointsAsm", nil),
		lawLoop("normalCellsAsm", func(vector.Memory) link { return normalLink }),
		lawLoop("heavyCellsAsm", func(law vector.Memory) link { return heavyLink(law.Broadcast(3), law.Broadcast(4)) }),
		soften(),
	}
}

// lawLoop takes a nil linkOf for points under the exact normal.
func lawLoop(name string, linkOf func(law vector.Memory) link) *vector.Loop {
	l := vector.NewSingleLoop(name, lanes, lanes)
	logProb, shift, stretch, weight := l.Slice("logProb"), l.Slice("shift"), l.Slice("stretch"), l.Slice("weight")
	low, high, law := l.Slice("low"), l.Slice("high"), l.Pointer("law")
	mean, inverseScale, logHeight := law.Broadcast(0), law.Broadcast(1), law.Broadcast(2)
	z := low.Load(0).Sub(mean).Mul(inverseScale)
	var a assessment
	curvature := func() value { return l.Float(1).Add(l.Float(0)) }
	if linkOf == nil {
		a = assessPoint(z)
	} else {
		a, curvature = assessCell(z, high.Load(0).Sub(mean).Mul(inverseScale), linkOf(law))
	}
	logProb.Store(0, a.logProb.Add(logHeight))
	shift.Store(0, a.shift)
	stretch.Store(0, a.stretch)
	weight.Store(0, curvature())
	return l
}

func soften() *vector.Loop {
	return binary("softenAsm", func(low, high value, _, _ vector.Memory) value {
		l := low.Loop
		const far, bulk = 1000, 4
		low, high = clamp(low, -far, far), clamp(high, -far, far)
		above := func(a value) value { return a.MulAdd(a, l.Float(8/math.Pi)).Sqrt().Add(a).Mul(l.Float(0.5)) }
		z := above(low).Sub(above(negate(high)))
		size := abs(z)
		excess := size.Sub(l.Float(bulk)).AtLeast(l.Float(0))
		return excess.Div(excess.Add(l.Float(2))).MulAdd(l.Float(2), size.AtMost(l.Float(bulk))).Xor(signOf(z))
	})
}
