package verdict

import (
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A marginal is a weighted sample of one parameter, in order.
type marginal struct{ values, weights []float64 }

func newMarginal(values, weights []float64) marginal {
	m := marginal{slices.Clone(values), slices.Clone(weights)}
	stat.SortWeighted(m.values, m.weights)
	return m
}

func plain(values []float64) marginal { return marginal{values: slices.Sorted(slices.Values(values))} }

// gap is the largest difference between two distribution functions.
func (m marginal) gap(other marginal) float64 {
	return stat.KolmogorovSmirnov(m.values, m.weights, other.values, other.weights)
}

func (m marginal) quantile(p float64) float64 {
	return stat.Quantile(p, stat.Empirical, m.values, m.weights)
}

// width is the sd of the Gaussian with the same outer quintiles.
func (m marginal) width() float64 { return (m.quantile(0.8) - m.quantile(0.2)) / 1.683 }

// scaled stretches the sample about its median.
func (m marginal) scaled(factor float64) marginal {
	out, centre := marginal{slices.Clone(m.values), m.weights}, m.quantile(0.5)
	for i, x := range out.values {
		out.values[i] = centre + factor*(x-centre)
	}
	return out
}

func (m marginal) mean() float64 { return stat.Mean(m.values, m.weights) }
