package learning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// logIntegral estimates the log of the integral of a density from rows of its draws, by bridge sampling (Meng and Wong,
// 1996) to a mixture that is fitted to half of them. Unlike importance sampling, that holds up whichever has the heavier tails.
//
// The result lacks a constant that depends only on the dimension, and so cancels in a ratio of two. It is NaN if the draws do not span the space.
func (e *Learner) logIntegral(draws []float64, logDensities func(points []float64) []float64, r *rng.Stream) (estimate, variance float64) {
	const fitted, iterations = 2000, 50
	q := e.Prior.Dim()
	n := len(draws) / q / 2
	thinned := thin(draws[:n*q], q, fitted)
	fit := mixture.Fit(thinned, slices.Repeat([]float64{1}, len(thinned)/q), q, nil, r, e.pool)
	if fit == nil {
		return math.NaN(), math.NaN()
	}
	proposal, proposed := fit.Heavy(1), make([]float64, n*q)
	for point := range slices.Chunk(proposed, q) {
		proposal.Sample(point, r)
	}
	logRatios := func(points []float64) []float64 {
		logs, scratch := logDensities(points), make([]float64, q)
		for i := range logs {
			logs[i] -= proposal.LogProb(flat.Row(points, i, q), scratch)
		}
		return logs
	}
	atOwn, atProposed := logRatios(draws[n*q:][:n*q]), logRatios(proposed)

	// At the solution, each sample has as much chance as the other of being mistaken for it.
	estimate = flat.Median(atOwn)
	own, others := make([]float64, n), make([]float64, n)
	for range iterations {
		for i := range n {
			own[i], others[i] = 1/(1+math.Exp(atOwn[i]-estimate)), 1/(1+math.Exp(estimate-atProposed[i]))
		}
		estimate += math.Log(floats.Sum(others) / floats.Sum(own))
	}
	// The variance is Frühwirth-Schnatter's (2004), for independent draws.
	for _, terms := range [][]float64{own, others} {
		mean, v := stat.MeanVariance(terms, nil)
		variance += v / (mean * mean * float64(n))
	}
	return estimate, variance
}

// thin returns at most so many evenly spaced rows.
func thin(rows []float64, width, most int) []float64 {
	n := len(rows) / width
	ids := make([]int, min(n, most))
	for i := range ids {
		ids[i] = flat.Spaced(i, len(ids), n)
	}
	return flat.Pick(rows, ids, width)
}
