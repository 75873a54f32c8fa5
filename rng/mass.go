package rng

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/quickexp"
)

// poissonMass returns P(K = k), given also excess = k − mean, which a large k would round.
// The textbook form cancels to nothing for large k, so this is the saddle-point form of Loader,
// "Fast and accurate computation of binomial probabilities" (2000).
func poissonMass(k, mean, excess float64) float64 {
	if k == 0 {
		return quickexp.Exp(-mean)
	}
	const rootTwoPi = math.Sqrt2 * math.SqrtPi
	return quickexp.Exp(-deviance(k, mean, excess)-stirlingError(k)) / (rootTwoPi * math.Sqrt(k))
}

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

// stirlingError is log k! less the logarithm of Stirling's formula, for a whole k from 1 up.
func stirlingError(k float64) float64 {
	if k < float64(len(smallStirlingErrors)) {
		return smallStirlingErrors[int(k)]
	}
	reciprocal := 1 / k
	square := reciprocal * reciprocal
	return reciprocal * (1.0/12 - square*(1.0/360-square*(1.0/1260)))
}

// smallStirlingErrors go as far as the series has an error above 10⁻¹⁴.
var smallStirlingErrors = func() (table [36]float64) {
	for i := 1; i < len(table); i++ {
		k := float64(i)
		logFactorial, _ := math.Lgamma(k + 1)
		table[i] = logFactorial - k*(math.Log(k)-1) - math.Log(2*math.Pi*k)/2
	}
	return table
}()
