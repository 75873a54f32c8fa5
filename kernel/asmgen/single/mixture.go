package main

import "github.com/nearlike/nearlike/kernel/asmgen/vector"

// These equal the constants of the same names in package single.
const (
	batch          = 64
	components     = 5
	widestLogScale = 9
	steepest       = 8
)

func mixtureLoops() []*vector.Loop {
	return []*vector.Loop{
		mixture("mixturePointsAsm", func(low, _ vector.Memory, mean, inverseScale value) assessment {
			return assessPoint(low.Load(0).Sub(mean).Mul(inverseScale))
		}),
		mixture("mixtureCellsAsm", func(low, high vector.Memory, mean, inverseScale value) assessment {
			a, _ := assessCell(low.Load(0).Sub(mean).Mul(inverseScale), high.Load(0).Sub(mean).Mul(inverseScale), normalLink)
			return a
		}),
	}
}

// softmax returns each one's share, and the log of the sum of the exponentials in two parts.
func softmax(logs []value) (shares []value, top, sum value) {
	top = logs[0]
	for _, x := range logs[1:] {
		top = top.AtLeast(x)
	}
	for k, x := range logs {
		// A share below this changes nothing, and its products would be subnormal.
		const negligible = -30
		shares = append(shares, exp(x.Sub(top).AtLeast(x.Loop.Float(negligible))))
		if k == 0 {
			sum = shares[0]
		} else {
			sum = sum.Add(shares[k])
		}
	}
	inverse := top.Loop.Float(1).Div(sum)
	for k := range shares {
		shares[k] = shares[k].Mul(inverse)
	}
	return shares, top, sum
}

// mixture works on the rows of a batch, sixteen cases at a time.
func mixture(name string, assess func(low, high vector.Memory, mean, inverseScale value) assessment) *vector.Loop {
	l := vector.NewSingleLoop(name, 16, 16)
	logProb, outputs, low, high := l.Slice("logProb"), l.Slice("outputs"), l.Slice("low"), l.Slice("high")
	weightRow := func(k int) int { return k * batch }
	meanRow := func(k int) int { return (components + k) * batch }
	scaleRow := func(k int) int { return (2*components + k) * batch }

	var logWeights, joint []value
	for k := range components {
		logInverse := negate(clamp(outputs.Load(scaleRow(k)), -widestLogScale, widestLogScale))
		inverseScale := exp(logInverse)
		a := assess(low, high, outputs.Load(meanRow(k)), inverseScale)
		outputs.Store(meanRow(k), clamp(a.shift, -steepest, steepest).Mul(inverseScale))
		outputs.Store(scaleRow(k), a.stretch.AtMost(l.Float(steepest*steepest)))
		logWeights = append(logWeights, outputs.Load(weightRow(k)))
		joint = append(joint, a.logProb.Add(logInverse).Add(logWeights[k]))
	}
	weights, topWeight, sumOfWeights := softmax(logWeights)
	shares, top, sum := softmax(joint)
	logProb.Store(0, logarithm(sum.Div(sumOfWeights)).Add(top).Sub(topWeight))
	for k, share := range shares {
		outputs.Store(weightRow(k), share.Sub(weights[k]))
		outputs.Store(meanRow(k), outputs.Load(meanRow(k)).Mul(share))
		outputs.Store(scaleRow(k), outputs.Load(scaleRow(k)).Mul(share))
	}
	return l
}
