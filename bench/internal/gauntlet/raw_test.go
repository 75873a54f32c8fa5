package gauntlet

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// The score has a mean of 0 only if the likelihood is that of the simulator.
func TestEachFamilysLikelihoodIsThatOfItsSimulator(t *testing.T) {
	const repeats, step = 300, 1e-5
	for _, f := range families {
		d := dice{rng.New(1, 0)}
		p := f.draw(d)
		var theta []float64
		for _, m := range p.priors {
			theta = append(theta, m.Quantile(0.4))
		}
		for j := range theta {
			// The score of an edge is not 0 on average.
			if j == 0 && (f.name == "delayed-exponential" || f.name == "pareto") {
				continue
			}
			moved, scores := slices.Clone(theta), make([]float64, repeats)
			moved[j] += step
			for i := range scores {
				data := p.simulate(nil, theta, d.r)
				scores[i] = (p.logLikelihood(moved, data) - p.logLikelihood(theta, data)) / step
			}
			mean, sd := stat.MeanStdDev(scores, nil)
			if !(math.Abs(mean) < 4.5*sd/math.Sqrt(repeats)) {
				t.Errorf("%s: the score of parameter %d has a mean of %.3g and an sd of %.3g", f.name, j, mean, sd)
			}
		}
	}
}

func TestWeighingFindsANarrowPosteriorFarOut(t *testing.T) {
	const observed, noise, effective = 2.5, 0.01, 5000
	draws := weigh(priors(prior.Normal(0, 1), prior.Uniform(0, 1)), func(theta []float64) float64 {
		return normal{theta[0], noise}.logProb(observed) + math.Log(theta[1])
	}, rng.New(1, 0))
	shrinkage := 1 / (1 + noise*noise)
	for j, want := range []normal{{observed * shrinkage, noise * math.Sqrt(shrinkage)}, {2.0 / 3, math.Sqrt(1.0 / 18)}} {
		mean, sd := stat.MeanStdDev(draws[j], nil)
		if tolerance := 4 * want.sd / math.Sqrt(effective); math.Abs(mean-want.mean) > tolerance || math.Abs(sd-want.sd) > tolerance {
			t.Errorf("parameter %d is %.4f ± %.4f, want %v", j, mean, sd, want)
		}
	}
}
