package prior_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

type withCDF interface{ CDF(x float64) float64 }

func TestQuantilesInvertGonumsDistributionFunctions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := func() float64 { return math.Pow(10, rapid.Float64Range(-3, 4).Draw(t, "log shape")) }
		a, b := shape(), shape()
		p := distuv.UnitNormal.CDF(rapid.Float64Range(-5, 5).Draw(t, "z"))
		for m, reference := range map[prior.Marginal]withCDF{
			prior.Gamma(a, b):         distuv.Gamma{Alpha: a, Beta: b},
			prior.InverseGamma(a, b):  distuv.InverseGamma{Alpha: a, Beta: b},
			prior.Beta(a, b):          distuv.Beta{Alpha: a, Beta: b},
			prior.StudentT(a+1, 0, b): distuv.StudentsT{Nu: a + 1, Sigma: b},
			prior.Cauchy(a, b):        distuv.StudentsT{Nu: 1, Mu: a, Sigma: b},
		} {
			x := m.Quantile(p)
			if lp := m.LogProb(x); math.IsNaN(lp) || math.IsInf(lp, 0) {
				t.Fatalf("%#v has the log density %v at its quantile %v", m, lp, x)
			}
			if _, beta := reference.(distuv.Beta); math.Abs(x) < 1e-290 || x > 1e290 || beta && x > 1-1e-9 {
				continue // a float cannot hold the quantile
			}
			got := reference.CDF(x)
			if beta, ok := reference.(distuv.Beta); ok && x > 0.5 { // gonum loses digits near 1
				got = 1 - distuv.Beta{Alpha: beta.Beta, Beta: beta.Alpha}.CDF(1-x)
			}
			if !(math.Abs(got-p) < 1e-3*min(p, 1-p)) {
				t.Fatalf("%#v has %v below its quantile at %v", m, got, p)
			}
		}
		k, poisson := prior.Poisson(a).Quantile(p), distuv.Poisson{Lambda: a}
		if poisson.CDF(k) < p-1e-12 || poisson.CDF(k-1) > p+1e-12 {
			t.Fatalf("poisson(%v) has the quantile %v at %v", a, k, p)
		}
	})
}

func TestCutPriors(t *testing.T) {
	normal := distuv.UnitNormal
	for _, c := range []struct {
		m                  prior.Marginal
		median, logDensity float64 // the density is at the median
	}{
		{prior.HalfNormal(2), 2 * normal.Quantile(0.75), normal.LogProb(normal.Quantile(0.75))},
		{prior.HalfCauchy(3), 3, -math.Log(3 * math.Pi)},
		{prior.Truncate(prior.Exponential(1), 10, math.Inf(1)), 10 + math.Ln2, -math.Ln2},
		{prior.Truncate(prior.LogUniform(1e-6, 1e6), 1, 100), 10, -math.Log(10 * math.Log(100))},
		{prior.Truncate(prior.Integers(0, 100), 2.5, 7), 5, -math.Log(5)},
		{prior.Truncate(prior.Poisson(2), 1, 3), 2, math.Log(3.0 / 8)},
	} {
		if x := c.m.Quantile(0.5); !(math.Abs(x-c.median) < 1e-9 && math.Abs(c.m.LogProb(x)-c.logDensity) < 1e-9) {
			t.Errorf("%+v has the median %v and log density %v, want %v and %v", c.m, x, c.m.LogProb(x), c.median, c.logDensity)
		}
		if low := c.m.Quantile(1e-300); math.IsInf(c.m.LogProb(low), 0) || !math.IsInf(c.m.LogProb(low-1), -1) {
			t.Errorf("%+v does not start at %v", c.m, low)
		}
	}
	for _, m := range []prior.Marginal{prior.Truncate(prior.Uniform(0, 1), 2, 3), prior.Truncate(prior.Normal(0, 1), 1, 1), prior.Truncate(prior.Integers(0, 9), 2.2, 2.8), prior.Integers(3, 3)} {
		if prior.Validate(prior.Independent(m)) == nil {
			t.Errorf("%+v is accepted", m)
		}
	}
}

// shifted has its density in one place and its quantiles in another.
type shifted struct{ prior.Marginal }

func (s shifted) LogProb(x float64) float64 { return s.Marginal.LogProb(x - 0.5) }

// unscaled has its density only up to a constant.
type unscaled struct{ prior.Marginal }

func (u unscaled) LogProb(x float64) float64 { return u.Marginal.LogProb(x) + 7 }

func TestADensityMustMatchItsQuantiles(t *testing.T) {
	for _, m := range []prior.Marginal{
		distuv.Beta{Alpha: 0.01, Beta: 0.02}, distuv.Chi{K: 3}, distuv.ChiSquared{K: 0.02}, distuv.Exponential{Rate: 3}, distuv.F{D1: 3, D2: 5},
		&distuv.Gamma{Alpha: 0.001, Beta: 2}, distuv.GumbelRight{Mu: 4, Beta: 2}, distuv.InverseGamma{Alpha: 0.001, Beta: 2}, distuv.Laplace{Mu: 4, Scale: 2},
		distuv.Logistic{Mu: 10, S: 2}, distuv.LogNormal{Mu: 4, Sigma: 20}, distuv.Pareto{Xm: 2, Alpha: 0.5}, distuv.StudentsT{Mu: 4, Sigma: 2, Nu: 0.1},
		distuv.NewTriangle(1, 5, 2, nil), distuv.Weibull{K: 0.2, Lambda: 3}, distuv.Bernoulli{P: 0.3}, unscaled{prior.Gamma(2, 3)},
	} {
		if err := prior.Validate(prior.Independent(m)); err != nil {
			t.Errorf("%#v: %v", m, err)
		}
	}
	if err := prior.Validate(prior.Independent(shifted{prior.Normal(0, 1)})); err == nil || !strings.Contains(err.Error(), "different distributions") {
		t.Errorf("a shifted density gives %v", err)
	}
}

// At such arguments each is normal, or has a quantile that gonum's distribution function can check.
func TestExtremeArguments(t *testing.T) {
	for name, c := range map[string]struct {
		marginal prior.Marginal
		cdf      func(float64) float64
	}{
		"beta":        {prior.Beta(1e9, 1e9), distuv.Normal{Mu: 0.5, Sigma: math.Sqrt(0.25 / 2e9)}.CDF},
		"skewed beta": {prior.Beta(1e9, 3e9), distuv.Normal{Mu: 0.25, Sigma: math.Sqrt(0.1875 / 4e9)}.CDF},
		"poisson":     {prior.Poisson(1e12), distuv.Normal{Mu: 1e12, Sigma: 1e6}.CDF},
		"gamma":       {prior.Gamma(1e12, 1), distuv.Normal{Mu: 1e12, Sigma: 1e6}.CDF},
		"chi":         {distuv.Chi{K: 0.05}, distuv.Chi{K: 0.05}.CDF},
	} {
		p := prior.Independent(c.marginal)
		if err := prior.Validate(p); err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		theta := make([]float64, 1)
		for i := range uint64(200) {
			p.Sample(theta, rng.New(1, i))
			if want := rng.New(1, i).Uniform(); math.Abs(c.cdf(theta[0])-want) > 1e-4 || math.IsInf(p.LogProb(theta), 0) {
				t.Fatalf("%s: the quantile at %v is %v, with log density %v", name, want, theta[0], p.LogProb(theta))
			}
		}
	}
}
