package learning

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

func TestSimulationsShowAModeThatTheFocusHasLost(t *testing.T) {
	const fromPrior, n, noise = 600, 1200, 0.1
	// The parameter's sign cannot be told from its size, and can from its value.
	for name, c := range map[string]struct {
		mean func(theta float64) float64
		lost bool
	}{"two modes": {math.Abs, true}, "one mode": {func(theta float64) float64 { return theta }, false}} {
		r, theta, summaries := rng.New(1, 0), make([]float64, n), make([]float64, n)
		for i := range theta {
			theta[i] = r.Normal()
			if i >= fromPrior {
				theta[i] = 1 + noise*theta[i]
			}
			summaries[i] = c.mean(theta[i]) + noise*r.Normal()
		}
		e := &Learner{summaryName: strconv.Itoa,
			Prior: space.Raw(prior.Independent(prior.Normal(0, 1))), Observed: []float64{1}, Len: n,
			Theta: flat.Packed(theta, 1), Summaries: flat.Packed(summaries, 1), workers: regress.NewWorkers(nil), predictiveSize: 2,
			Focus: mixture.Fit(theta[fromPrior:], slices.Repeat([]float64{1}, n-fromPrior), 1, nil, r, nil),
		}
		outcome, err := e.Conclude(t.Context(), Hasty(1), 1000, r)
		if err != nil {
			t.Fatal(err)
		}
		if warned := len(outcome.Warnings) > 0 && outcome.Warnings[0].Code == warning.MissedMode; warned != c.lost {
			t.Errorf("%s: the warnings are %q", name, outcome.Warnings)
		}
	}
}
