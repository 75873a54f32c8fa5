package rng

import (
	"math"
	"testing"

	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
)

// A test of a law sees errors of a part in a thousand at best. These tests hold each
// vector trial to the single one, most of all next to the edge between two outcomes.

// edgeOf finds a uniform at which outcome changes, and returns one that is at a random
// distance from it, evenly in the logarithm.
func edgeOf(r *Stream, outcome func(u float64) float64) float64 {
	low, high := 0x1p-53, r.Uniform()
	atHigh := outcome(high)
	for range 60 {
		middle := (low + high) / 2
		if outcome(middle) == atHigh {
			high = middle
		} else {
			low = middle
		}
	}
	distance := math.Copysign(logUniform(r, 1e-12, 0.5), r.Normal())
	return min(high*(1+distance), 1-1e-9) // nearer to 1, rounding decides a quantile
}

func logUniform(r *Stream, low, high float64) float64 { return low * math.Pow(high/low, r.Uniform()) }

// A trialCase sets up trial i in three columns, and returns its outcome for the last uniform.
type trialCase func(r *Stream, a, b, c *float64) func(last float64) float64

func checkTrials(t *testing.T, setUp trialCase, vector func(dst, a, b, c, last []float64)) {
	if kernel.Name() == "go" {
		t.Skip("has no vector trials")
	}
	r, undecided, rounds := New(1, 0), 0, sampleSize(60)
	for range rounds {
		var a, b, c, last, got, want column
		for i := range got {
			outcome := setUp(r, &a[i], &b[i], &c[i])
			last[i] = r.Uniform()
			if i%2 == 0 {
				last[i] = edgeOf(r, outcome)
			}
			want[i] = outcome(last[i])
		}
		vector(got[:], a[:], b[:], c[:], last[:])
		for i, x := range got {
			if x == simd.Undecided {
				undecided += i % 2
			} else if x != want[i] && !(x != math.Floor(x) && math.Abs(x/want[i]-1) < 1e-11) {
				t.Fatalf("%v, %v, %v and %v gave %v, want %v", a[i], b[i], c[i], last[i], x, want[i])
			}
		}
	}
	if undecided > rounds*batchSize/200 {
		t.Errorf("%d ordinary trials of %d were left undecided", undecided, rounds*batchSize/2)
	}
}

func TestVectorPoissonTrialsAgree(t *testing.T) {
	checkTrials(t, func(r *Stream, mean, _, _ *float64) func(float64) float64 {
		*mean = rejectionMean * math.Pow(r.Uniform(), 3)
		return func(u float64) float64 { return invertPoisson(*mean, u) }
	}, func(dst, means, _, _, u []float64) { simd.InvertPoisson(dst, means, u) })

	checkTrials(t, func(r *Stream, mean, u, _ *float64) func(float64) float64 {
		*mean, *u = logUniform(r, rejectionMean, squeezedMean), r.Uniform()
		return func(v float64) float64 { return tryPoisson(*mean, *u, v) }
	}, func(dst, means, u, _, v []float64) { simd.TryPoisson(dst, means, u, v) })
}

// someBinomial sets the arguments of a law whose rarer outcome has the given mean.
func someBinomial(r *Stream, mean float64, trials, chance *float64) binomial {
	*trials = math.Ceil(mean / logUniform(r, []float64{0.05, 1e-5}[r.IntN(2)], 0.5))
	*chance = mean / *trials
	if r.Uniform() < 0.5 {
		*chance = 1 - *chance
	}
	law, _ := newBinomial(*trials, *chance)
	return law
}

func TestVectorBinomialTrialsAgree(t *testing.T) {
	checkTrials(t, func(r *Stream, trials, chance, _ *float64) func(float64) float64 {
		return someBinomial(r, rejectionMean*math.Pow(r.Uniform(), 3), trials, chance).invert
	}, func(dst, trials, chances, _, u []float64) { simd.InvertBinomial(dst, trials, chances, u) })

	checkTrials(t, func(r *Stream, trials, chance, u *float64) func(float64) float64 {
		law := someBinomial(r, logUniform(r, rejectionMean, []float64{30, 1e9}[r.IntN(2)]), trials, chance)
		*u = r.Uniform()
		return func(v float64) float64 { return law.try(*u, v) }
	}, simd.TryBinomial)
}

func TestVectorGammaTrialsAgree(t *testing.T) {
	for _, shape := range []float64{1, 7, 1e10} {
		method := newMarsagliaTsang(shape)
		checkTrials(t, func(r *Stream, normal, _, _ *float64) func(float64) float64 {
			*normal = 2 * r.Normal()
			return func(u float64) float64 { return method.try(*normal, u) }
		}, func(dst, normals, _, _, u []float64) { simd.TryGamma(dst, normals, u, method.d, method.c) })
	}
}
