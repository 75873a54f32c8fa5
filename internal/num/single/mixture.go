package single

import "slices"

const (
	// Batch is the number of cases in one pass through a network.
	Batch = 64
	// Components is the number of normals in a network's mixture. Their 15 numbers fit one vector.
	Components = 5
	// WidestLogScale bounds the log of a component's scale.
	WidestLogScale = 9
	// steepest bounds a case's pull, in units of the scale, so that an outlier cannot throw the weights.
	steepest = 8
)

// MixtureLoss scores a Batch of cells under mixtures of normals, as [Bell.Assess] does under one.
// outputs has a row of Batch values for each component's log weight, then for each mean, and then
// for each log scale. They are replaced by the derivatives of logProb with respect to them.
// A nil high stands for points.
func MixtureLoss(logProb, outputs, low, high []float32) {
	logProb, outputs, low = logProb[:Batch], outputs[:3*Components*Batch], low[:Batch]
	if high != nil {
		high = high[:Batch]
	}
	switch {
	case useAsm && high == nil:
		mixturePointsAsm(logProb, outputs, low, low)
	case useAsm:
		mixtureCellsAsm(logProb, outputs, low, high)
	default:
		mixtureLossGo(logProb, outputs, low, high)
	}
}

func mixtureLossGo(logProb, outputs, low, high []float32) {
	for i := range logProb {
		var weights, shares, shifts, stretches [Components]float32
		for k := range Components {
			mean := outputs[(Components+k)*Batch+i]
			logScale := min(max(outputs[(2*Components+k)*Batch+i], -WidestLogScale), WidestLogScale)
			inverse := exp(-logScale)
			c := assessPoint((low[i] - mean) * inverse)
			if high != nil {
				c = Bell{}.assessCell((low[i]-mean)*inverse, (high[i]-mean)*inverse)
			}
			weights[k] = outputs[k*Batch+i]
			shares[k] = weights[k] + c.logProb - logScale
			shifts[k], stretches[k] = min(max(c.shift, -steepest), steepest)*inverse, min(c.stretch, steepest*steepest)
		}
		logProb[i] = softmax(&shares) - softmax(&weights)
		for k, share := range shares {
			outputs[k*Batch+i] = share - weights[k]
			outputs[(Components+k)*Batch+i] = share * shifts[k]
			outputs[(2*Components+k)*Batch+i] = share * stretches[k]
		}
	}
}

// softmax replaces logs by the shares of their exponentials, and returns the log of the sum.
func softmax(logs *[Components]float32) float32 {
	const negligible = -30
	top, sum := slices.Max(logs[:]), float32(0)
	for k, x := range logs {
		logs[k] = exp(max(x-top, negligible))
		sum += logs[k]
	}
	for k := range logs {
		logs[k] /= sum
	}
	return top + log(sum)
}
