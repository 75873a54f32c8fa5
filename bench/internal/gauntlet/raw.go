package gauntlet

import (
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// A family is a kind of problem whose summaries are the raw data.
type family struct {
	name string
	// heldOut says that no setting of a sampler may be chosen by its results.
	heldOut bool
	draw    func(d dice) process
}

// A process is a model that gives its values one at a time, each from a law that depends on those before. So one
// description serves to simulate it and to compute its likelihood.
type process struct {
	priors []prior.Marginal
	// run calls next with the law of each value in turn, and gets the value.
	run func(theta []float64, next func(law) float64)
	// present rearranges the values as a user might, and loses nothing of them. It may be nil.
	present func(values []float64)
}

// RawFamilies names the families of [NewRaw]: those that samplers may be tuned on, or those that are held out.
func RawFamilies(heldOut bool) (names []string) {
	for _, f := range families {
		if f.heldOut == heldOut {
			names = append(names, f.name)
		}
	}
	return names
}

// NewRaw makes a problem of the named family, whose summaries are raw data. The seed decides its size, its design, its
// parameters and its data. It panics if there is no such family.
func NewRaw(name string, seed uint64) Problem {
	which := slices.IndexFunc(families, func(f family) bool { return f.name == name })
	d := dice{rng.New(seed, 1<<61+uint64(crc32.ChecksumIEEE([]byte(name))))}
	p := families[which].draw(d)
	truth := make([]float64, len(p.priors))
	prior.Independent(p.priors...).Sample(truth, d.r)
	data := p.simulate(nil, truth, d.r)

	b := block{name: name, priors: p.priors, observed: slices.Clone(data)}
	b.exact = weigh(p.priors, func(theta []float64) float64 { return p.logLikelihood(theta, data) }, d.r)
	b.simulate = func(dst, theta []float64, r *rng.Stream) { p.arrange(p.simulate(dst[:0], theta, r)) }
	p.arrange(b.observed)
	return join([]block{b}, false, d)
}

func (p process) simulate(values, theta []float64, r *rng.Stream) []float64 {
	p.run(theta, func(l law) float64 {
		values = append(values, l.draw(r))
		return values[len(values)-1]
	})
	return values
}

func (p process) logLikelihood(theta, values []float64) (sum float64) {
	p.run(theta, func(l law) float64 {
		v := values[0]
		sum += l.logProb(v)
		values = values[1:]
		return v
	})
	return sum
}

func (p process) arrange(values []float64) {
	if p.present != nil {
		p.present(values)
	}
}

// inBlocks turns pairs of values into all the first ones, and then all the second.
func inBlocks(values []float64) {
	pairs := slices.Clone(values)
	for i, v := range pairs {
		values[i%2*len(values)/2+i/2] = v
	}
}

// runningTotals turns gaps into times.
func runningTotals(values []float64) { floats.CumSum(values, values) }

// weigh returns equally likely draws of each parameter, by adaptive importance sampling over the priors' normal
// scores (Cappé et al., 2004). Each round's proposal is a wide Student t, fitted to the draws of the round before.
func weigh(priors []prior.Marginal, logLikelihood func(theta []float64) float64, r *rng.Stream) [][]float64 {
	const (
		rounds, perRound, last = 8, 1500, 40_000
		freedom, widening      = 4, 1.5
		// So many of the largest weights are made equal, so that a few draws cannot decide the next proposal.
		elite = 100
	)
	q := len(priors)
	centre, spread := make([]float64, q), mat.NewSymDense(q, nil)
	for j := range q {
		spread.SetSym(j, j, 1)
	}
	sample := func(n int) (scores, thetas *mat.Dense, weights []float64) {
		proposal, _ := distmv.NewStudentsT(centre, spread, freedom, r)
		scores, thetas, weights = mat.NewDense(n, q, nil), mat.NewDense(n, q, nil), make([]float64, n)
		for i := range weights {
			z, theta := proposal.Rand(scores.RawRowView(i)), thetas.RawRowView(i)
			for j, m := range priors {
				theta[j] = m.Quantile(distuv.UnitNormal.CDF(z[j]))
			}
			weights[i] = logLikelihood(theta) - floats.Dot(z, z)/2 - proposal.LogProb(z)
			if !flat.Finite(weights[i]) {
				weights[i] = math.Inf(-1)
			}
		}
		floats.AddConst(-floats.Max(weights), weights)
		return scores, thetas, weights
	}
	for range rounds {
		scores, _, weights := sample(perRound)
		ceiling := max(flat.NthSmallest(weights, perRound-elite), -math.MaxFloat64)
		for i, v := range weights {
			weights[i] = math.Exp(min(v-ceiling, 0))
		}
		for j := range centre {
			centre[j] = stat.Mean(mat.Col(nil, j, scores), weights)
		}
		stat.CovarianceMatrix(spread, scores, weights)
		spread.ScaleSym(widening, spread)
	}

	_, thetas, weights := sample(last)
	kernel.Exp(weights, weights)
	draws, step, below := make([][]float64, q), floats.Sum(weights)/exactDraws, 0.0
	for i, weight := range weights {
		below += weight
		for (float64(len(draws[0]))+0.5)*step < below {
			for j := range draws {
				draws[j] = append(draws[j], thetas.At(i, j))
			}
		}
	}
	return draws
}
