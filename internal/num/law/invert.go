package law

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

func logSigmoid(t float64) float64 { return min(t, 0) - math.Log1p(math.Exp(-math.Abs(t))) }

// invert finds the point with the mass below under it and above over it, starting from t. The
// density must be log-concave, so that Newton's method on the log of a tail converges.
// at gives the lower or the upper tail, and the log density.
func invert(below, above, t float64, at func(t float64, lower bool) (tail, logDensity float64)) float64 {
	lower, want, sign := below <= above, min(below, above), 1.0
	if !lower {
		sign = -1
	}
	if !(want > 0) {
		return math.Inf(-int(sign))
	}
	inner, outer := math.Inf(int(sign)), math.Inf(-int(sign)) // the tail is too large, and too small
	for range 200 {
		tail, logDensity := at(t, lower)
		if tail > want {
			inner = t
		} else {
			outer = t
		}
		step := sign * math.Log(want/tail) * math.Exp(math.Log(tail)-logDensity)
		if math.Abs(step) < 1e-9 || math.Abs(inner-outer) < 1e-13*math.Abs(t) {
			if math.IsNaN(step) || math.Abs(step) > 1e-9 {
				return t
			}
			return t + step
		}
		// Where a tail underflows or the density vanishes, search by halves or by doubling.
		reach := 2 + math.Abs(t)
		switch next := t + min(max(step, -reach), reach); {
		case min(inner, outer) < next && next < max(inner, outer):
			t = next
		case math.IsInf(inner, 0):
			t += sign * reach
		case math.IsInf(outer, 0):
			t -= sign * reach
		default:
			t = (inner + outer) / 2
		}
	}
	return t
}

// negligible is the log of an x so small that a tail is the first term of its series.
const negligible = -40

// firstTerm is a tail of a distribution whose lower one has the given log.
func firstTerm(logLower float64, lower bool) float64 {
	if lower {
		return math.Exp(logLower)
	}
	return -math.Expm1(logLower)
}

// logGammaQuantile is the log of a quantile of the gamma distribution with rate 1.
func logGammaQuantile(shape, below, above float64) float64 {
	logGamma, _ := math.Lgamma(shape)
	logFactorial, _ := math.Lgamma(shape + 1)
	start := (math.Log(below) + logFactorial) / shape
	z := math.Copysign(mathext.NormalQuantile(max(min(below, above), 0)), below-above)
	if root := 1 - 1/(9*shape) + z/(3*math.Sqrt(shape)); root > 0 { // Wilson and Hilferty
		start = max(start, math.Log(shape)+3*math.Log(root))
	}
	return invert(below, above, start, func(t float64, lower bool) (float64, float64) {
		x := math.Exp(t)
		logDensity := shape*t - x - logGamma
		switch {
		case t < negligible:
			return firstTerm(shape*t-logFactorial, lower), logDensity
		case lower:
			return mathext.GammaIncReg(shape, min(x, huge)), logDensity
		}
		return mathext.GammaIncRegComp(shape, min(x, huge)), logDensity
	})
}

// logitBetaQuantile is the log odds of a quantile of the beta distribution.
func logitBetaQuantile(a, b, below, above float64) float64 {
	logBeta := mathext.Lbeta(a, b)
	z := math.Copysign(mathext.NormalQuantile(max(min(below, above), 0)), below-above)
	// The incomplete beta function does not converge at such shapes, and Cornish and Fisher's expansion is all but exact.
	const vast = 1e7
	if min(a, b) > vast {
		variance := 1/a + 1/b
		return math.Log((a-0.5)/(b-0.5)) + z*math.Sqrt(variance) + (z*z-1)*(1/(b*b)-1/(a*a))/(6*variance)
	}
	return invert(below, above, math.Log(a/b)+z*math.Sqrt(1/a+1/b), func(t float64, lower bool) (float64, float64) {
		a, b := a, b
		if t > 0 { // by symmetry, work where x is precise
			a, b, t, lower = b, a, -t, !lower
		}
		logX := logSigmoid(t)
		logDensity := a*logX + b*logSigmoid(-t) - logBeta
		if t+math.Log1p(b) < negligible {
			return firstTerm(a*t-math.Log(a)-logBeta, lower), logDensity
		}
		tail := mathext.RegIncBeta(a, b, math.Exp(logX))
		switch {
		case lower:
			return tail, logDensity
		case tail < 0.9 || t < -10: // 1 − x would lose the digits of x
			return 1 - tail, logDensity
		}
		return mathext.RegIncBeta(b, a, -math.Expm1(logX)), logDensity
	})
}
