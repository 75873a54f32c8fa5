// Package exact has models whose evidence and predictions can be found by brute force, since each
// summary has a known law given the parameters and the summaries before it.
package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Family is a model with no data yet.
type Family struct {
	Name string
	// HeldOut is set if no constant of the library was chosen with this family in view.
	HeldOut bool

	prior      prior.Prior
	length     int
	unobserved []int
	// next is the law of the summary that follows those before.
	next func(theta, before []float64) law
}

func (f Family) simulate(dst, theta []float64, r *rng.Stream) error {
	for j := range dst {
		dst[j] = f.next(theta, dst[:j]).draw(r)
	}
	return nil
}

// Draw returns the model with data from its prior, and the true values of the summaries that it leaves unobserved.
func (f Family) Draw(r *rng.Stream) (m sim.Model, hidden []float64) {
	m = sim.Model{Name: f.Name, Prior: f.prior, Observed: make([]float64, f.length), New: sim.Func(f.simulate), AllowUnobserved: true}
	theta := make([]float64, f.prior.Dim())
	for j := range theta {
		m.Names = append(m.Names, string(rune('a'+j)))
	}
	f.prior.Sample(theta, r)
	f.simulate(m.Observed, theta, r)
	for _, j := range f.unobserved {
		hidden, m.Observed[j] = append(hidden, m.Observed[j]), math.NaN()
	}
	return m, hidden
}

// An Answer is the truth about a data set.
type Answer struct {
	LogEvidence float64
	// Means and SDs are of the unobserved summaries.
	Means, SDs []float64
	// EffectiveDraws says how good the answer is: the error of LogEvidence is about one over its square root.
	EffectiveDraws float64
}

// Solve draws the parameters and the unobserved summaries, and weights them by the likelihood of the others.
// It doubles the draws until they are worth enough, or it runs out of patience.
func (f Family) Solve(observed []float64, r *rng.Stream) (a Answer) {
	const first, most, enough = 50_000, 3_200_000, 2500
	theta, row := make([]float64, f.prior.Dim()), slices.Clone(observed)
	hidden := make([][]float64, len(f.unobserved))
	var logWeights, weights []float64
	for n := first; n <= most && a.EffectiveDraws < enough; n *= 2 {
		for len(logWeights) < n {
			f.prior.Sample(theta, r)
			logWeight := 0.0
			for j, value := range observed {
				if next := f.next(theta, row[:j]); math.IsNaN(value) {
					row[j] = next.draw(r)
				} else {
					logWeight += next.logProb(value)
				}
			}
			logWeights = append(logWeights, logWeight)
			for k, j := range f.unobserved {
				hidden[k] = append(hidden[k], row[j])
			}
		}
		a.LogEvidence = floats.LogSumExp(logWeights) - math.Log(float64(n))
		weights = weights[:0]
		for _, logWeight := range logWeights {
			weights = append(weights, math.Exp(logWeight-a.LogEvidence))
		}
		a.EffectiveDraws = dense.EffectiveSize(weights)
	}
	for _, values := range hidden {
		mean, sd := stat.MeanStdDev(values, weights)
		a.Means, a.SDs = append(a.Means, mean), append(a.SDs, sd)
	}
	return a
}
