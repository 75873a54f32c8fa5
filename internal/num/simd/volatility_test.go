package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
	"github.com/nearlike/nearlike/kernel"
)

func randomLanes(seed, stream uint64) *kernel.Lanes {
	var words [32]uint64
	r, l := rand.NewPCG(seed, stream), new(kernel.Lanes)
	for i := range words {
		words[i] = r.Uint64()
	}
	l.Seed(&words)
	return l
}

var alphas = rapid.OneOf(rapid.Float64Range(1.5, 2), rapid.SampledFrom([]float64{1.5, 2 - 1e-9, 2}))

func TestNoiseIsThatOfTheKernel(t *testing.T) {
	eachWidth(t, rapid.MakeCheck(func(t *rapid.T) {
		seed, n, alpha := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 700).Draw(t, "n"), alphas.Draw(t, "alpha")
		v, want := NewVolatility(n), make([]float64, n)
		uniforms := make([]float64, 2*n+64)
		randomLanes(seed, 0).Uniform(uniforms)
		check := func(name string, shift float64, logarithmOf func(i int) int) {
			for i, x := range v.Noise() {
				// Rounding a uniform near 1 leaves its logarithm fewer digits.
				digits := 3e-6 + 1e-7/(1-uniforms[logarithmOf(i)])
				if !(math.Abs(float64(x)-want[i]) < 3e-6+digits*math.Abs(want[i]-shift)) {
					t.Fatalf("%s %d is %v, want %v", name, i, x, want[i])
				}
			}
		}
		v.NormalNoise(randomLanes(seed, 0))
		randomLanes(seed, 0).Normal(want)
		check("normal", 0, func(i int) int { return i &^ 16 })
		law := kernel.NewStableLaw(alpha, -1, 1, 0, false)
		v.StableNoise(randomLanes(seed, 0), alpha)
		randomLanes(seed, 0).Stable(want, &law)
		check("stable", math.Tan(math.Pi/2*alpha), func(i int) int { return i + i&^31 })
	}))
}

func TestStableNoiseKeepsItsTails(t *testing.T) {
	eachWidth(t, func(t *testing.T) {
		for _, alpha := range []float64{1.5, 1.8, 1.999, 2} {
			zeta := -math.Tan(math.Pi / 2 * alpha)
			for _, w := range []float64{0x1p-53, 1e-9, 0.3, 1} {
				for _, h := range []float64{0x1p-53, 0x1p-28, 0.5, -0.5, -0x1p-28, -0x1p-53} {
					var uniforms [2 * singleBlock]float32
					uniforms[0], uniforms[singleBlock] = float32(w), float32(h)
					got, law := make([]float32, singleBlock), newStableLaw(alpha)
					stableAsm(got, &uniforms, randomLanes(1, 0), &law)
					if x := float64(got[0]); !(math.Abs(x) < 1e12) {
						t.Errorf("α %v, w %v, u %v: got %v", alpha, w, h, x)
					} else if math.Abs(h) > 0x1p-53 && w < 1 {
						// Chambers, Mallows and Stuck's own form, which has too few digits at the very ends.
						v := math.Pi * (h - math.Floor(h) - 0.5)
						angle := alpha*v + math.Atan(zeta)
						want := math.Pow(1+zeta*zeta, 0.5/alpha)*math.Sin(angle)/math.Pow(math.Cos(v), 1/alpha)*
							math.Pow(math.Cos(v-angle)/math.Abs(math.Log(w)), (1-alpha)/alpha) - zeta
						if !(math.Abs(x-want) < 3e-6*(1+math.Abs(want))) {
							t.Errorf("α %v, w %v, u %v: got %v, want %v", alpha, w, h, x, want)
						}
					}
				}
			}
		}
	})
}

type volatilityCase struct {
	seed                       uint64
	n                          int
	alpha, persistence, spread float64
}

func drawVolatilityCase(t *rapid.T) volatilityCase {
	return volatilityCase{
		rapid.Uint64().Draw(t, "seed"), rapid.IntRange(10, 700).Draw(t, "n"), alphas.Draw(t, "alpha"),
		rapid.Float64Range(-0.9999, 0.9999).Draw(t, "persistence"), rapid.Float64Range(0, MaxSpread).Draw(t, "spread"),
	}
}

func (c volatilityCase) firstSD() float64 { return 1 / math.Sqrt(1-c.persistence*c.persistence) }

// run returns the noise, and the mean and autocovariances of the squares.
func (c volatilityCase) run(v *Volatility) (noise []float32, moments [3]float64) {
	v.StableNoise(randomLanes(c.seed, 0), c.alpha)
	noise = slices.Clone(v.Noise())
	moments[0] = v.Modulate(randomLanes(c.seed, 1), c.persistence, c.firstSD(), c.spread/c.firstSD())
	moments[1], moments[2] = v.Autocovariances(moments[0])
	return noise, moments
}

func TestSquaresFollowTheRecursion(t *testing.T) {
	eachWidth(t, rapid.MakeCheck(func(t *rapid.T) {
		c := drawVolatilityCase(t)
		v, squares := NewVolatility(c.n), make([]float64, c.n)
		noise, got := c.run(v)
		innovations := make([]float32, len(v.values))
		fillNormal(innovations, randomLanes(c.seed, 1))
		x := 0.0
		for i, w := range noise {
			if x = c.persistence*x + float64(innovations[i]); i == 0 {
				x *= c.firstSD()
			}
			squares[i] = float64(v.values[i])
			if want := float64(w) * float64(w) * math.Exp(c.spread/c.firstSD()*x); !(math.Abs(squares[i]-want) <= 1e-4*want) {
				t.Fatalf("square %d is %v, want %v", i, squares[i], want)
			}
		}
		mean, variance := stat.PopMeanVariance(squares, nil)
		lagged := 0.0
		for i, x := range squares {
			for _, y := range squares[i+1 : min(i+6, c.n)] {
				lagged += (x - mean) * (y - mean) / float64(c.n)
			}
		}
		if !(math.Abs(got[0]/mean-1) < 2e-6 && math.Abs(got[1]/variance-1) < 2e-6 && math.Abs(got[2]-lagged) < 2e-5*variance) {
			t.Fatalf("got %v, want %v, %v and %v", got, mean, variance, lagged)
		}
	}))
}

func TestDivideAgreesWithSorting(t *testing.T) {
	eachWidth(t, rapid.MakeCheck(func(t *rapid.T) {
		c := drawVolatilityCase(t)
		v, count := NewVolatility(c.n), rapid.IntRange(1, c.n-1).Draw(t, "count")
		c.run(v)
		squares := v.values[:c.n]
		if rapid.Bool().Draw(t, "ties") {
			copy(squares, squares[c.n/2:])
		}
		sorted := slices.Sorted(slices.Values(squares))
		limit, ok := v.Divide(count, rapid.Float32Min(0).Draw(t, "guess"), rapid.Float32Range(0.1, 1000).Draw(t, "density"))
		if ok != (sorted[count-1] < sorted[count]) || ok && !(sorted[count-1] < limit && limit <= sorted[count]) {
			t.Fatalf("got %v and %v between %v and %v", limit, ok, sorted[count-1], sorted[count])
		}
		got, want := slices.Repeat([]uint64{0xdead}, (c.n+63)/64), make([]uint64, (c.n+63)/64)
		for i, x := range squares {
			if x < limit {
				want[i/64] |= 1 << (i % 64)
			}
		}
		if v.MaskBelow(got, limit); !slices.Equal(got, want) {
			t.Fatalf("\n got %x\nwant %x", got, want)
		}
	}))
}

func TestVolatilityHasTheSameBitsAtBothWidths(t *testing.T) {
	if !useAVX512 {
		t.Skip("needs AVX-512")
	}
	defer func() { useAVX512 = true }()
	rapid.Check(t, func(t *rapid.T) {
		c := drawVolatilityCase(t)
		narrow, wide := NewVolatility(c.n), NewVolatility(c.n)
		useAVX512 = false
		_, want := c.run(narrow)
		useAVX512 = true
		if _, got := c.run(wide); got != want || !slices.Equal(wide.values, narrow.values) {
			t.Fatalf("\n got %v of %v\nwant %v of %v", got, wide.values, want, narrow.values)
		}
	})
}

func TestVolatilityStaysInsideItsSlices(t *testing.T) {
	eachWidth(t, func(t *testing.T) {
		guardpage.EachPlacement(t, func(alloc func(int) []float32) {
			for _, n := range []int{10, 63, 64, 65, 128, 500} {
				c, v := volatilityCase{1, n, 1.7, 0.9, 1}, NewVolatility(n)
				_, want := c.run(v)
				v.values, v.levels, v.windows = alloc(len(v.values) + 5)[:len(v.values)], alloc(len(v.levels)), alloc(len(v.windows))
				if _, got := c.run(v); got != want || v.CountBelow(math.MaxFloat32) != n {
					t.Errorf("%d values: got %v, want %v", n, got, want)
				}
			}
		})
	})
}
