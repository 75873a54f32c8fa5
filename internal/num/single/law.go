package single

import "math"

// A Bell is a symmetric law. It assesses cells: values that are known to lie between two ends.
//
// Its distribution function is σ(g(z)), for the logistic σ and a link g, so that the probability of a
// cell is a product which loses no digits in either tail:
//
//	σ(g(high)) − σ(g(low)) = σ(g(high)) · σ(−g(low)) · (1 − exp(g(low) − g(high)))
//
// A point is a cell too narrow for that, so it is widened to a 64th of the scale, or more in the
// tails. Then one formula serves points and counts, with no branch.
type Bell struct {
	// The law is moved to Mean, and stretched by 1/InverseScale. LogHeight is added to each log density.
	Mean, InverseScale, LogHeight float32
	// Power is 0 for the normal. Otherwise g(z) = Power · arcsinh(z · InverseWidth), and the tails fall
	// like those of Student's t with Power degrees of freedom.
	Power, InverseWidth float32
}

// An Assessment has an entry for each cell.
type Assessment struct {
	// LogProb is the log of the mean density over the cell, which is its probability over its width.
	LogProb []float32
	// Shift and Stretch are the derivatives of the log probability with respect to the law's
	// location, in units of its scale, and to the log of its scale.
	Shift, Stretch []float32
	// Weight is a curvature for Shift under which Newton's method is stable.
	Weight []float32
}

// Assess takes a nil high for points.
func (b Bell) Assess(a Assessment, low, high []float32) {
	n := len(low)
	exact := high == nil && b.Power == 0
	if high == nil {
		high = low
	}
	if !useAsm {
		for i := range low {
			z := (low[i] - b.Mean) * b.InverseScale
			c := assessPoint(z)
			if !exact {
				c = b.assessCell(z, (high[i]-b.Mean)*b.InverseScale)
			}
			a.LogProb[i], a.Shift[i], a.Stretch[i], a.Weight[i] = c.logProb+b.LogHeight, c.shift, c.stretch, c.weight
		}
		return
	}
	logProb, shift, stretch, weight := whole(a.LogProb, n), whole(a.Shift, n), whole(a.Stretch, n), whole(a.Weight, n)
	switch low, high = whole(low, n), whole(high, n); {
	case exact:
		normalPointsAsm(logProb, shift, stretch, weight, low, high, &b.Mean)
	case b.Power == 0:
		normalCellsAsm(logProb, shift, stretch, weight, low, high, &b.Mean)
	default:
		heavyCellsAsm(logProb, shift, stretch, weight, low, high, &b.Mean)
	}
}

// assessed is one entry of an Assessment.
type assessed struct{ logProb, shift, stretch, weight float32 }

func assessPoint(z float32) assessed {
	const logRootTwoPi = 0.9189385
	return assessed{-z*z/2 - logRootTwoPi, z, z*z - 1, 1}
}

// link is g and its slope. The normal's is within 0.003 of the truth in probability, and has its quadratic tails.
func (b Bell) link(z float32) (logOdds, slope float32) {
	if b.Power == 0 {
		root := sqrt(z*z + 3.1*3.1)
		factor := root/2 + 0.04
		return z * factor, factor + z*z/root/2
	}
	u := z * b.InverseWidth
	return b.Power * float32(math.Asinh(float64(u))), b.Power * b.InverseWidth / sqrt(1+u*u)
}

// assessCell takes ends in units of the scale.
func (b Bell) assessCell(low, high float32) assessed {
	distance := max(low, -high, 0) // from the centre
	width := max(high-low, (1+distance)/64)
	padding := width - (high - low)
	low, high = low-padding/2, high+padding/2
	oddsLow, slopeLow := b.link(low)
	oddsHigh, slopeHigh := b.link(high)

	expLow, expHigh := exp(-abs(oddsLow)), exp(-abs(oddsHigh))
	below, above := 1/(1+expLow), 1/(1+expHigh) // the masses beyond the cell
	bendLow, bendHigh := slopeLow*below, slopeHigh*above
	odds := exp(oddsLow - oddsHigh)
	logProb := log((1-odds)*below*above/width) + min(oddsHigh, 0) - max(oddsLow, 0)
	if oddsLow < 0 {
		below *= expLow
	}
	if oddsHigh > 0 {
		above *= expHigh
	}
	ratio := odds / (1 - odds)
	pullLow, pullHigh := (below+ratio)*slopeLow, (above+ratio)*slopeHigh
	shift := pullLow - pullHigh

	// Near the centre the curvature is that of the logistic. In the tails it is the secant's, as in
	// iteratively reweighted least squares, since heavy tails curve the wrong way.
	central := bendLow*bendLow*expLow + bendHigh*bendHigh*expHigh
	secant := abs(shift) / (distance + 0.8*min(width, 1) + 0.05)
	return assessed{logProb, shift, pullLow*low - pullHigh*high, max(central, secant)}
}

// Soften writes one number for each standardised cell, fit to be the input of a regression: about
// its mean under a normal law, with outliers drawn in to within ±6.
func Soften(dst, low, high []float32) {
	if n := len(dst); useAsm {
		softenAsm(whole(dst, n), whole(low, n), whole(high, n), nil)
		return
	}
	const far, bulk = 1000, 4
	// above is close to the mean of a standard normal above a, and above(a) − above(−a) = a.
	above := func(a float32) float32 {
		a = min(max(a, -far), far)
		return (a + sqrt(a*a+8/math.Pi)) / 2
	}
	for i := range dst {
		z := above(low[i]) - above(-high[i])
		excess := max(abs(z)-bulk, 0)
		dst[i] = float32(math.Copysign(float64(min(abs(z), bulk)+2*excess/(excess+2)), float64(z)))
	}
}
