package exact

import (
	"math"
	"testing"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

func TestBruteForceAgreesWithAClosedForm(t *testing.T) {
	f := Family{
		prior: prior.Independent(prior.Normal(0, 1)), length: 2, unobserved: []int{1},
		next: func(theta, _ []float64) law { return normal{theta[0], 1} },
	}
	got := f.Solve([]float64{1, math.NaN()}, rng.New(1, 0))
	tolerance := 5 / math.Sqrt(got.EffectiveDraws)
	evidence, mean, sd := normal{0, math.Sqrt2}.logProb(1), 0.5, math.Sqrt(1.5)
	if math.Abs(got.LogEvidence-evidence) > tolerance || math.Abs(got.Means[0]-mean) > sd*tolerance || math.Abs(got.SDs[0]-sd) > sd*tolerance {
		t.Errorf("got %+v, want the log evidence %.3f and the prediction %.3f ± %.3f", got, evidence, mean, sd)
	}
}
