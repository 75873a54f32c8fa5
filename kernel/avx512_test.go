package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// A run may be spread over machines of both kinds.
func TestAVX512GivesTheBitsOfAVX2(t *testing.T) {
	if !asmSupported || !avx512Pays {
		t.Skip("needs AVX-512")
	}
	defer func(asm, wide bool) { useAsm, useAVX512 = asm, wide }(useAsm, useAVX512)
	rapid.Check(t, func(t *rapid.T) {
		seed, n, d := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 400).Draw(t, "n"), rapid.IntRange(1, 26).Draw(t, "d")
		law := NewStableLaw(rapid.Float64Range(0.1, 2).Draw(t, "alpha"), rapid.Float64Range(-1, 1).Draw(t, "beta"), 2, 1, false)
		useAsm, useAVX512 = true, false
		want := everyResult(seed, n, d, &law)
		useAVX512 = true
		for name, got := range everyResult(seed, n, d, &law) {
			if !slices.EqualFunc(got, want[name], func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
				t.Fatalf("%s:\n got %v\nwant %v", name, got, want[name])
			}
		}
	})
}

// everyResult runs each function that rounds. The others are tested for exact results.
func everyResult(seed uint64, n, d int, law *StableLaw) map[string][]float64 {
	r, lanes := rand.New(rand.NewPCG(seed, 0)), randomLanes(seed)
	random := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = math.Exp(3 * r.NormFloat64())
		}
		return x
	}
	x, y, rows := random(n), random(n), random(n*d)
	results := map[string][]float64{"Sum": {Sum(x)}, "Dot": {Dot(x, y)}, "Moments": make([]float64, d+d*d)}
	Moments(results["Moments"][:d], results["Moments"][d:], rows, x)
	for name, f := range map[string]func(dst, x []float64){
		"Exp": Exp, "Log": Log, "Sin": Sin, "Cos": Cos,
		"Affine":    func(dst, x []float64) { Affine(dst, x, 0.3, -0.7) },
		"AddScaled": func(dst, x []float64) { AddScaled(dst, x, 0.3, y) },
		"Normal":    func(dst, _ []float64) { fresh := lanes; fresh.Normal(dst) },
		"Stable":    func(dst, _ []float64) { fresh := lanes; fresh.Stable(dst, law) },
		"After":     func(dst, _ []float64) { fresh := lanes; fresh.Stable(dst, law); fresh.Uniform(dst) },
	} {
		results[name] = make([]float64, n)
		f(results[name], x)
	}
	for name, f := range map[string]func(x []float32){
		"Exp32":       func(x []float32) { Affine32(x, x, -7.3, 90); Exp32(x, x) },
		"Autoregress": func(x []float32) { Autoregress(x, 0.93) },
		"Normal32":    func(x []float32) { fresh := lanes; fresh.Normal32(x) },
		"Stable32":    func(x []float32) { fresh := lanes; fresh.Stable32(x, law) },
		"Autocovariances": func(x []float32) {
			results["lags"] = make([]float64, 1+d)
			results["lags"][0] = Autocovariances(results["lags"][1:], x, x)
		},
	} {
		single := make([]float32, n)
		for i, v := range x {
			single[i] = float32(v)
		}
		f(single)
		for _, v := range single {
			results[name] = append(results[name], float64(v))
		}
	}
	return results
}
