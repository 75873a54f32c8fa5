package rng

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"
)

// countCDF adds up the masses of a count, given the ratio of the mass at k + 1 to that at k. Above
// an sd of 10⁵ the skewness is below 10⁻⁵, and it uses the normal law.
func countCDF(mean, sd, largest float64, ratio func(k float64) float64) func(float64) float64 {
	if sd > 1e5 {
		return func(k float64) float64 { return distuv.UnitNormal.CDF((math.Floor(k) - mean + 0.5) / sd) }
	}
	first, last := max(math.Floor(mean-9*sd-15), 0), min(math.Floor(mean+9*sd+15), largest)
	sums := []float64{1}
	for k := first; k < last; k++ {
		sums = append(sums, sums[len(sums)-1]*ratio(k))
	}
	floats.CumSum(sums, sums)
	return func(k float64) float64 {
		if k < first {
			return 0
		}
		return sums[int(min(k, last)-first)] / sums[len(sums)-1]
	}
}

func binomialCDF(n, p float64) func(float64) float64 {
	return countCDF(n*p, math.Sqrt(n*p*(1-p)), n, func(k float64) float64 { return (n - k) / (k + 1) * p / (1 - p) })
}

func constant(x float64, like []float64) []float64 { return slices.Repeat([]float64{x}, len(like)) }

func TestPoissonLaw(t *testing.T) {
	for _, mean := range []float64{0.01, 0.5, 1, 4.2, 9.999, 10, 17.5, 60, 199.9, 200, 511.5, 3000, 1e5, 1e9 + 0.5, 3e15, 1e20} {
		t.Run(fmt.Sprint(mean), func(t *testing.T) {
			draw := func(r *Stream) float64 { return r.Poisson(mean) }
			fill := func(r *Stream, dst []float64) { r.FillPoisson(dst, constant(mean, dst)) }
			cdf := countCDF(mean, math.Sqrt(mean), math.Inf(1), func(k float64) float64 { return mean / (k + 1) })
			checkDraws(t, draw, fill, spread(mean, math.Sqrt(mean)), cdf)
		})
	}
}

func TestBinomialLaw(t *testing.T) {
	for _, c := range [][2]float64{
		{1, 0.3}, {2, 0.5}, {7, 0.9}, {19, 0.5}, {20, 0.5}, {21, 0.52}, {127, 0.078}, {128, 0.078}, {100, 0.1}, {100, 0.9}, {763, 0.3},
		{5000, 0.99}, {1e5, 0.4}, {1e9, 1e-11}, {1e9, 9.9e-9}, {1e9, 1.1e-8}, {1e9, 0.37}, {1e9, 1 - 3e-9}, {1e9, 1 - 3e-7},
		{1e15, 0.5}, {1e20, 0.3}, {1e300, 3e-300}, {1e300, 3e-297},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			n, p := c[0], c[1]
			draw := func(r *Stream) float64 { return r.Binomial(n, p) }
			fill := func(r *Stream, dst []float64) { r.FillBinomial(dst, constant(n, dst), constant(p, dst)) }
			checkDraws(t, draw, fill, spread(n*p, math.Sqrt(n*p*(1-p))), binomialCDF(n, p))
		})
	}
}

// A count with a uniform chance is itself uniform. Each also goes through its own
// distribution function, spread over the jump, which shows that it had its own chance.
func TestBinomialsOfMixedChancesFollowTheirLaw(t *testing.T) {
	const n = 60
	r, chances := New(3, 0), make([]float64, sampleSize(100_000))
	r.FillUniform(chances)
	counts := constant(n, chances)
	r.FillBinomial(counts, counts, chances)
	checkFit(t, counts, floats.Span(make([]float64, n), 0, n-1), func(k float64) float64 { return (k + 1) / (n + 1) })
	levels := make([]float64, len(counts))
	for i, k := range counts {
		law := distuv.Binomial{N: n, P: chances[i]}
		levels[i] = law.CDF(k) - r.Uniform()*law.Prob(k)
	}
	checkFit(t, levels, floats.Span(make([]float64, 99), 0.01, 0.99), distuv.UnitUniform.CDF)
	if c := stat.Correlation(levels[1:], levels[:len(levels)-1], nil); !(math.Abs(c) < 6/math.Sqrt(float64(len(levels)))) {
		t.Errorf("neighbouring counts have correlation %v", c)
	}
}

func TestNegativeBinomialLaw(t *testing.T) {
	for _, c := range [][2]float64{{0.3, 1}, {5, 0.01}, {5, 0.6}, {40, 3}, {40, 1e4}, {1e6, 2.5}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			mean, size := c[0], c[1]
			draw := func(r *Stream) float64 { return r.NegativeBinomial(mean, size) }
			fill := func(r *Stream, dst []float64) { r.FillNegativeBinomial(dst, constant(mean, dst), size) }
			cdf := func(k float64) float64 {
				if k < 0 {
					return 0
				}
				return mathext.RegIncBeta(size, math.Floor(k)+1, size/(size+mean))
			}
			checkDraws(t, draw, fill, spread(mean, math.Sqrt(mean+mean*mean/size)), cdf)
		})
	}
}

// isNear reports whether k is a count that is plausible for its mean and variance.
func isNear(k, mean, variance float64) bool {
	return k >= 0 && k == math.Floor(k) && math.Abs(k-mean) <= 8*math.Sqrt(variance)+min(10, 1e12*variance)+1e-15*mean
}

func finiteFromZero(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }

func TestPoissonGivesACountOrNaNForAnyMean(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		means := rapid.SliceOfN(anyFloat, 0, 300).Draw(t, "means")
		r, counts := New(rapid.Uint64().Draw(t, "seed"), 0), slices.Clone(means)
		r.FillPoisson(counts, counts)
		for i, mean := range means {
			for _, k := range []float64{counts[i], r.Poisson(mean)} {
				if valid := finiteFromZero(mean); valid && !isNear(k, mean, mean) || !valid && !math.IsNaN(k) {
					t.Fatalf("mean %v gave %v", mean, k)
				}
			}
		}
	})
}

func TestBinomialGivesACountOrNaNForAnyArguments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		length := rapid.IntRange(0, 600).Draw(t, "length")
		trials := rapid.SliceOfN(rapid.OneOf(anyFloat, rapid.Map(anyFloat, math.Floor)), length, length).Draw(t, "trials")
		chances := rapid.SliceOfN(anyFloat, length, length).Draw(t, "chances")
		r, overTrials, overChances := New(rapid.Uint64().Draw(t, "seed"), 0), slices.Clone(trials), slices.Clone(chances)
		r.FillBinomial(overTrials, overTrials, chances)
		r.FillBinomial(overChances, trials, overChances)
		for i, n := range trials {
			p := chances[i]
			valid := finiteFromZero(n) && n == math.Floor(n) && p >= 0 && p <= 1
			for _, k := range []float64{overTrials[i], overChances[i], r.Binomial(n, p)} {
				if valid && !(k <= n && isNear(k, n*p, n*p*(1-p))) || !valid && !math.IsNaN(k) {
					t.Fatalf("%v trials of chance %v gave %v", n, p, k)
				}
			}
		}
	})
}

func TestNegativeBinomialRefusesBadArguments(t *testing.T) {
	r, nan, inf := New(1, 0), math.NaN(), math.Inf(1)
	for _, c := range [][2]float64{{-1, 1}, {-1, 1e-9}, {nan, 1}, {inf, 1}, {inf, 1e-9}, {1, 0}, {0, 0}, {1, -1}, {1, nan}, {1, inf}} {
		counts := slices.Repeat(c[:1], 20)
		r.FillNegativeBinomial(counts, counts, c[1])
		if k := r.NegativeBinomial(c[0], c[1]); !math.IsNaN(k) || !floats.Same(counts, constant(nan, counts)) {
			t.Errorf("mean and size %v gave %v and %v", c, k, counts)
		}
	}
}

func TestLengthsMustMatch(t *testing.T) {
	r, two, three := New(1, 0), make([]float64, 2), make([]float64, 3)
	for name, call := range map[string]func(){
		"Poisson":           func() { r.FillPoisson(two, three) },
		"trials":            func() { r.FillBinomial(two, three, two) },
		"chances":           func() { r.FillBinomial(two, two, three) },
		"negative binomial": func() { r.FillNegativeBinomial(two, three, 1) },
		"multinomial":       func() { r.Multinomial(three, 1, two) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if got := recover(); got != "rng: slice lengths differ" {
					t.Errorf("the panic is %v", got)
				}
			}()
			call()
		})
	}
}

func TestMassesMatchGonum(t *testing.T) {
	for _, mean := range []float64{10, 35.5, 250.5, 600, 1e4, 1e6} {
		for _, k := range spread(mean, math.Sqrt(mean)) {
			k = max(math.Floor(k), 0)
			got, want := math.Log(poissonMass(k, mean, k-mean)), distuv.Poisson{Lambda: mean}.LogProb(k)
			if !(math.Abs(got-want) < 1e-13*mean) {
				t.Errorf("log P(%v) at mean %v is %v, want %v", k, mean, got, want)
			}
			for _, n := range []float64{2 * mean, 50 * mean} {
				law, mode, k := distuv.Binomial{N: n, P: mean / n}, math.Floor(mean), min(k, n)
				got, want := math.Log(binomial{n: n, p: law.P}.massRatio(mode, k-mode)), law.LogProb(k)-law.LogProb(mode)
				if !(math.Abs(got-want) < 1e-13*n) {
					t.Errorf("the log ratio at %v of %v with mean %v is %v, want %v", k, n, mean, got, want)
				}
			}
		}
	}
}
