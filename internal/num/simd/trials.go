package simd

import "math"

// The functions in this file make many trials of a sampler of package rng at once. A trial
// turns uniforms into a variate, or is rejected. They use cheap approximations with known
// bounds, and leave a trial undecided if it falls within those, or has odd arguments. Package
// rng then makes that trial itself, so the law is that of its own exact code.
//
// All slices have the length of dst, which is at most a few hundred, and room
// up to a multiple of TrialBlock. What lies in that room of dst is overwritten.

// Outcomes of a trial, other than a variate.
const (
	Rejected  = -1
	Undecided = -2
)

const (
	// TrialBlock is the number of trials in one pass of the assembly's loops.
	TrialBlock = 16
	// fewestTrials is the least number for which a pass is quicker than making them one by one.
	fewestTrials = 3
)

// InvertPoisson finds the quantiles u of Poisson counts with means from 0 to 10.
func InvertPoisson(dst, means, u []float64) {
	if n := blocks(dst); n > 0 {
		invertPoissonAsm(dst[:n], means[:n], u[:n])
	}
}

// InvertBinomial does so for binomial counts, whose rarer outcome has such a mean. If that
// outcome is failure, u is the quantile of the failures.
func InvertBinomial(dst, trials, chances, u []float64) {
	if n := blocks(dst); n > 0 {
		invertBinomialAsm(dst[:n], trials[:n], chances[:n], u[:n])
	}
}

// TryPoisson makes trials of Hörmann's PTRS, for means of 10 or more.
func TryPoisson(dst, means, u, v []float64) {
	if n := blocks(dst); n > 0 {
		tryPoissonAsm(dst[:n], means[:n], u[:n], v[:n])
	}
}

// TryBinomial makes trials of Hörmann's BTRS, where both outcomes have such a mean.
func TryBinomial(dst, trials, chances, u, v []float64) {
	if n := blocks(dst); n > 0 {
		tryBinomialAsm(dst[:n], trials[:n], chances[:n], u[:n], v[:n])
	}
}

// TryGamma makes trials of Marsaglia and Tsang's method, with their constants d and c.
func TryGamma(dst, normals, u []float64, d, c float64) {
	if n := blocks(dst); n > 0 {
		tryGammaAsm(dst[:n], normals[:n], u[:n], &[3]float64{d, c, math.Sqrt(d)})
	}
}

// blocks returns the length to give the assembly. Where that would not
// serve, it leaves every trial undecided, and returns 0.
func blocks(dst []float64) int {
	if (useAsm || useNEON) && len(dst) >= fewestTrials {
		return (len(dst) + TrialBlock - 1) &^ (TrialBlock - 1)
	}
	for i := range dst {
		dst[i] = Undecided
	}
	return 0
}
