package specfile

import (
	"math"
	"testing"
)

func TestPriorsHaveTheirDensities(t *testing.T) {
	const x = 0.5
	for text, want := range map[string]float64{
		"uniform(-1, 3)":         0.25,
		" Normal( 0.5 , 2 ) ":    1 / (2 * math.Sqrt(2*math.Pi)),
		"lognormal(0,1)":         math.Exp(-math.Ln2*math.Ln2/2) / (x * math.Sqrt(2*math.Pi)),
		"loguniform(.25, 1)":     1 / (x * 2 * math.Ln2),
		"exponential(2)":         2 / math.E,
		"gamma(2, 4)":            16 * x * math.Exp(-2),
		"halfnormal(2)":          math.Exp(-x*x/8) / math.Sqrt(2*math.Pi),
		"halfcauchy(1.5)":        2 / (1.5 * math.Pi * (1 + 1.0/9)),
		"cauchy(−0.5,\u00a02)":   1 / (2.5 * math.Pi),
		"studentt(2, -0.5, 0.5)": 2 * math.Pow(6, -1.5),
		"inversegamma(3, 2)":     64 * math.Exp(-4),
		"beta(3, 1)":             3 * x * x,
	} {
		if p, err := parsePrior(text); err != nil || math.Abs(math.Exp(p.LogProb(x))-want) > 1e-12 {
			t.Errorf("%q gives %v, %v", text, p, err)
		}
	}
}
