package law

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Shape says on what scale a marginal is plain.
type Shape int

const (
	Linear  Shape = iota // uniform or normal, perhaps cut
	Log                  // its logarithm is Linear
	Count                // whole numbers, with light tails
	Curved               // any other with a density
	Stepped              // any other with atoms
)

// ShapeOf knows this package's marginals, and looks at the quantiles of others.
func ShapeOf(m Marginal) Shape {
	switch d := m.(type) {
	case distuv.Uniform, distuv.Normal:
		return Linear
	case Exponentiated:
		return Log
	case Integers, Poisson:
		return Count
	case Truncated:
		return ShapeOf(d.Whole)
	case Gamma, InverseGamma, Beta, StudentT:
		return Curved
	}
	whole, ties := true, 0
	for i := range probes {
		x := m.Quantile(probe(i))
		if whole = whole && x == math.Round(x) && math.Abs(x) < 1e12; i > 0 && x == m.Quantile(probe(i-1)) {
			ties++
		}
	}
	if whole || ties > probes/2 {
		return Stepped
	}
	return Curved
}

const probes = 40

// probe is a probability that no round figure falls on.
func probe(i int) float64 { return (float64(i) + math.Sqrt2/3) / probes }

// Check reports a marginal whose quantiles are out of order, or are not those of its density.
func Check(m Marginal) error {
	switch d := m.(type) {
	case nil:
		return errors.New("it is nil")
	case Invalid:
		return d.Err
	case Truncated:
		return Check(d.Whole)
	case Gamma, InverseGamma, Beta, StudentT:
		if checkQuantiles(m) != nil { // the fault is ours, and not one that a user could mend
			return errors.New("its arguments are too extreme for its quantiles to be computed: use milder ones, or a normal or lognormal prior in its place")
		}
		return nil
	}
	return checkQuantiles(m)
}

func checkQuantiles(m Marginal) error {
	for i := range probes {
		if x := m.Quantile(probe(i)); !(x >= m.Quantile(probe(max(i-1, 0)))) {
			return fmt.Errorf("its quantile at %.2g is %v, which is not a number, or is below an earlier one", probe(i), x)
		}
	}
	// Fine steps suit a steep distribution, and coarse ones a quantile that is found numerically.
	if ShapeOf(m) == Curved && disagrees(m, 1e-6) && disagrees(m, 3e-3) {
		return errors.New("its LogProb and its Quantile describe different distributions: mend one of them, or use a distribution of package prior")
	}
	return nil
}

// disagrees compares the density, up to a constant, with the slope of the quantiles.
func disagrees(m Marginal, step float64) bool {
	var gaps []float64
	for i := range probes {
		p := probe(i)
		low, x, high := m.Quantile(p-step), m.Quantile(p), m.Quantile(p+step)
		if high-low > 1e-12*math.Abs(x) && high-low > tiny && !math.IsInf(high-low, 0) {
			gaps = append(gaps, m.LogProb(x)+math.Log(high-low))
		}
	}
	slices.Sort(gaps)
	far := 0
	for _, gap := range gaps {
		if !(math.Abs(gap-gaps[len(gaps)/2]) < 0.1) {
			far++
		}
	}
	return far > len(gaps)/8 // a few may lie on jumps of the density
}
