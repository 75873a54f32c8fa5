package rng

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/quickexp"
)

// poissonMass returns P(K = k) for a mean above 0, given also excess = k − mean, which a large k would round.
func poissonMass(k, mean, excess float64) float64 {
	if k < float64(len(logFactorials)) {
		return quickexp.Exp(k*math.Log(mean) - mean - logFactorials[int(k)])
	}
	// For large k that form cancels to nothing. This is the saddle-point form of Loader,
	// "Fast and accurate computation of binomial probabilities" (2000).
	const rootTwoPi = math.Sqrt2 * math.SqrtPi
	stirlingError := (1 - 1/(30*k*k)) / (12 * k)
	return quickexp.Exp(-deviance(k, mean, excess)-stirlingError) / (rootTwoPi * math.Sqrt(k))
}

// logFactorials go as far as the plain form of the mass keeps 12 digits.
var logFactorials = func() (table [512]float64) {
	for k := range table {
		table[k], _ = math.Lgamma(float64(k + 1))
	}
	return table
}()

// deviance is k log(k/mean) − excess.
func deviance(k, mean, excess float64) float64 {
	// With this s, log(k/mean) = 2 atanh s. Beyond the range of the series, the plain form loses only a digit.
	s := excess / 2 / (mean + excess/2)
	if math.Abs(s) > 0.1 {
		return k*math.Log(k/mean) - excess
	}
	square := s * s
	fourth := square * square
	series := (2.0/3 + square*(2.0/5)) + fourth*((2.0/7+square*(2.0/9))+fourth*(2.0/11+square*(2.0/13)))
	return s * (excess + k*square*series)
}
