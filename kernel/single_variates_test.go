package kernel

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var (
	singleAlphas = rapid.OneOf(rapid.Float64Range(0.1, 2), rapid.Float64Range(1.1, 2), rapid.SampledFrom([]float64{1, 1.1, 2 - 1e-9, 2}))
	singleBetas  = rapid.OneOf(rapid.Float64Range(-1, 1), rapid.SampledFrom([]float64{-1, 0, 1 - 1e-9, 1}))
)

func TestSingleVariatesAreTheDoubleOnesRounded(t *testing.T) {
	eachKernel(t, rapid.MakeCheck(func(t *rapid.T) {
		seed, n := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(0, 1300).Draw(t, "n")
		got, want, uniforms := make([]float32, n), make([]float64, n), make([]float64, 2*n+64)
		fresh := func() *Lanes { return new(randomLanes(seed)) }
		fresh().Uniform(uniforms)
		// The error is relative to the distance from a centre, and to a unit.
		check := func(name string, centre, unit float64, logarithmOf func(i int) int) {
			for i, x := range got {
				// Rounding a uniform near 1 leaves its logarithm fewer digits.
				digits := 3e-6 + 1e-7/(1-uniforms[logarithmOf(i)])
				exact := max(-math.MaxFloat32, min(want[i], math.MaxFloat32))
				if !(math.Abs(float64(x)-exact) < 3e-6*unit+digits*math.Abs(exact-centre)) {
					t.Fatalf("%s %d is %v, want %v", name, i, x, want[i])
				}
			}
		}
		fresh().Normal32(got)
		fresh().Normal(want)
		check("normal", 0, 1, func(i int) int { return i &^ 16 })

		scale, s1 := rapid.SampledFrom([]float64{1, 0.003, 1e19, 1e36}).Draw(t, "scale"), rapid.Bool().Draw(t, "s1")
		law := NewStableLaw(singleAlphas.Draw(t, "alpha"), singleBetas.Draw(t, "beta"), scale, scale/2, s1)
		fresh().Stable32(got, &law)
		fresh().Stable(want, &law)
		skew := max(-7, min(law.skew, 7)) // it is larger only where the variates are rounded doubles
		check("stable", law.location-scale*law.centre*skew, scale*(1+math.Abs(skew)), func(i int) int { return i + i&^31 })
	}))
}

func TestSingleStableVariatesKeepTheirTails(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		if !useSingleAsm() {
			t.Skip("rounds double precision")
		}
		for _, alpha := range []float64{1.1, 1.5, 1.8, 1.999, 2} {
			for _, beta := range []float64{-1, -0.4, 0, 0.9, 1} {
				checkSingleTails(t, alpha, beta)
			}
		}
	})
}

func checkSingleTails(t *testing.T, alpha, beta float64) {
	law, zeta := NewStableLaw(alpha, beta, 1, 0, false), beta*math.Tan(math.Pi/2*alpha)
	for _, w := range []float64{0x1p-53, 1e-9, 0.3, 1} {
		for _, h := range []float64{0x1p-53, 0x1p-28, 0.5, -0.5, -0x1p-28, -0x1p-53} {
			var uniforms [2 * singleBlock]float32
			uniforms[0], uniforms[singleBlock] = float32(w), float32(h)
			got := make([]float32, singleBlock)
			stable32Asm(got, &uniforms, new(randomLanes(1)), new(law.single()))
			// Chambers, Mallows and Stuck's own form, which has too few digits at the very ends.
			v := math.Pi * (h - math.Floor(h) - 0.5)
			angle := alpha*v + math.Atan(zeta)
			want := math.Pow(1+zeta*zeta, 0.5/alpha)*math.Sin(angle)/math.Pow(math.Cos(v), 1/alpha)*
				math.Pow(math.Cos(v-angle)/math.Abs(math.Log(w)), (1-alpha)/alpha) - zeta
			x, isEnd := float64(got[0]), math.Abs(h) == 0x1p-53 || w == 1
			if !(math.Abs(x) < 1e17) || !isEnd && !(math.Abs(x-want) < 3e-6*(1+math.Abs(zeta)+math.Abs(want))) {
				t.Errorf("α %v, β %v, w %v, u %v: got %v, want %v", alpha, beta, w, h, x, want)
			}
		}
	}
}

func TestSingleVariatesStayInsideTheirSlices(t *testing.T) {
	law := NewStableLaw(1.7, 0.3, 1, 0, false)
	eachKernel(t, func(t *testing.T) {
		for _, fill := range []func([]float32){
			func(dst []float32) { new(randomLanes(1)).Normal32(dst) },
			func(dst []float32) { new(randomLanes(1)).Stable32(dst, &law) },
		} {
			long := make([]float32, 1200)
			fill(long)
			eachPlacement(t, func(alloc func(int) []float32) {
				for _, n := range []int{1, 63, 64, 65, 1024, 1100} {
					short := alloc(n)
					fill(short)
					if !slices.Equal(short, long[:n]) {
						t.Errorf("a fill of %d is not a prefix of a longer one", n)
					}
				}
			})
		}
	})
}
