package prior_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

func checkMean(t *testing.T, p prior.Prior, f func(theta []float64) float64, want float64) {
	t.Helper()
	if err := prior.Validate(p); err != nil {
		t.Fatal(err)
	}
	const n = 5000
	values, theta, r := make([]float64, n), make([]float64, p.Dim()), rng.New(1, 0)
	for i := range values {
		p.Sample(theta, r)
		values[i] = f(theta)
	}
	if mean, sd := stat.MeanStdDev(values, nil); math.Abs(mean-want) > 5*sd/math.Sqrt(n) {
		t.Errorf("%v: mean %v, want %v", p, mean, want)
	}
}

func first(theta []float64) float64 { return theta[0] }

func TestMarginalsHaveTheirMeansAndDensities(t *testing.T) {
	for _, c := range []struct {
		marginal            prior.Marginal
		mean, densityAtHalf float64
		outside             float64
	}{
		{prior.Uniform(-1, 3), 1, 0.25, 3.1},
		{prior.Normal(0.5, 2), 0.5, 1 / math.Sqrt(8*math.Pi), math.Inf(1)},
		{prior.LogNormal(math.Log(0.5), 1), 0.5 * math.Exp(0.5), 2 / math.Sqrt(2*math.Pi), 0},
		{prior.LogUniform(0.1, 10), 9.9 / math.Log(100), 2 / math.Log(100), 0.09},
		{prior.Exponential(4), 0.25, 4 * math.Exp(-2), -1},
		{prior.Gamma(3, 2), 1.5, math.Exp(-1), -1},
		{prior.Beta(2, 3), 0.4, 1.5, 1.5},
		{distuv.Laplace{Mu: 0.5, Scale: 2}, 0.5, 0.25, math.NaN()},
	} {
		p := prior.Independent(c.marginal)
		checkMean(t, p, first, c.mean)
		if got := math.Exp(p.LogProb([]float64{0.5})); math.Abs(got-c.densityAtHalf) > 1e-12 {
			t.Errorf("%v: density %v at 0.5, want %v", c.marginal, got, c.densityAtHalf)
		}
		if got := p.LogProb([]float64{c.outside}); !math.IsInf(got, -1) {
			t.Errorf("%v: log density %v at %v", c.marginal, got, c.outside)
		}
	}
}

func TestConstrainAndJoint(t *testing.T) {
	square := prior.Independent(prior.Uniform(0, 1), prior.Uniform(0, 1))
	triangle := prior.Constrain(square, func(theta []float64) bool { return theta[0] < theta[1] })
	checkMean(t, triangle, first, 1.0/3)
	if !math.IsInf(triangle.LogProb([]float64{0.6, 0.5}), -1) {
		t.Error("the constraint is not in the density")
	}
	correlated := prior.Joint(func(src rand.Source) *distmv.Normal {
		d, _ := distmv.NewNormal([]float64{0, 0}, mat.NewSymDense(2, []float64{1, 0.7, 0.7, 1}), src)
		return d
	})
	checkMean(t, correlated, func(theta []float64) float64 { return theta[0] * theta[1] }, 0.7)
}

func TestImpossiblePriorsAreRefused(t *testing.T) {
	one := func(m prior.Marginal) prior.Prior { return prior.Independent(prior.Normal(0, 1), m) }
	for want, p := range map[string]prior.Prior{
		"uniform(1, 1)":     one(prior.Uniform(1, 1)),
		"uniform(0, +Inf)":  one(prior.Uniform(0, math.Inf(1))),
		"normal(0, -1)":     one(prior.Normal(0, -1)),
		"lognormal(NaN, 1)": one(prior.LogNormal(math.NaN(), 1)),
		"loguniform(0, 1)":  one(prior.LogUniform(0, 1)),
		"exponential(0)":    one(prior.Exponential(0)),
		"gamma(1, 0)":       one(prior.Gamma(1, 0)),
		"beta(-1, 1)":       one(prior.Beta(-1, 1)),
		"2: it is nil":      one(nil),
		"its own draw":      one(distuv.Normal{}),
		"held for none":     prior.Constrain(one(prior.Uniform(0, 1)), func([]float64) bool { return false }),
		"panicked":          prior.Constrain(one(prior.Uniform(0, 1)), func(theta []float64) bool { return theta[2] > 0 }),
	} {
		if err := prior.Validate(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func Example() {
	ordered := prior.Constrain(
		prior.Independent(prior.Uniform(0, 1), prior.Uniform(0, 1)),
		func(theta []float64) bool { return theta[0] < theta[1] },
	)
	fmt.Println(math.Exp(ordered.LogProb([]float64{0.2, 0.7})), math.Exp(ordered.LogProb([]float64{0.7, 0.2})))
	// Output: 1 0
}
