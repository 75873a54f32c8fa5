package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
)

// seriesShapes give value i of a series, from a normal variate z. The first few are moderate.
var seriesShapes = []func(z float64, i int) float64{
	func(z float64, _ int) float64 { return z },
	func(z float64, _ int) float64 { return z * z },
	func(z float64, _ int) float64 { return math.Round(z) },
	func(z float64, _ int) float64 { return max(z-1, 0) },
	func(z float64, _ int) float64 { return 100 + z },
	func(z float64, i int) float64 { return z/10 + float64(i%3) + float64(i%5) }, // misleads a strided sample
	func(_ float64, i int) float64 { return -float64(i) },
	func(float64, int) float64 { return 0.1 },
	func(z float64, _ int) float64 { return math.Exp(20 * z) },
	func(z float64, _ int) float64 { return z / math.Round(2*z) }, // many are infinite
}

const moderateShapes = 8

// eachShape calls test, on each kernel, with series of the first few shapes and many lengths. They and
// their scratch space lie against guard pages. exact holds the same values.
func eachShape[F Float](t *testing.T, shapes int, test func(t *testing.T, x, work []F, exact []float64, r *rand.Rand)) {
	eachKernel(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 2))
		for trial, n := range []int{1, 2, 3, 7, 16, 31, 32, 33, 64, 65, 101, 200, 511, 513, 1201, 2262, maskPiece + 3, seriesPiece + 70} {
			x, work := guardpage.Slice[F](t, n, trial%3 > 0), guardpage.Slice[F](t, n, trial%3 > 0)
			for _, shape := range seriesShapes[:shapes] {
				exact := make([]float64, n)
				for i := range x {
					x[i] = F(shape(r.NormFloat64(), i))
					exact[i] = float64(x[i])
				}
				test(t, x, work, exact, r)
			}
		}
	})
}

// tolerance allows for some hundreds of roundings.
func tolerance[F Float]() float64 { return 200 * float64(nextAbove(F(1))-1) }

func TestAutoregress32FollowsTheRecursion(t *testing.T) { testAutoregress[float32](t) }
func TestAutoregressFollowsTheRecursion(t *testing.T)   { testAutoregress[float64](t) }

func testAutoregress[F Float](t *testing.T) {
	eachShape(t, moderateShapes, func(t *testing.T, x, _ []F, want []float64, r *rand.Rand) {
		a := []float64{0, 1e-9, -0.5, 0.95, 2*r.Float64() - 1, 1, -1, 1.001}[r.IntN(8)]
		Autoregress(x, a)
		// Errors are relative to the same recursion on the sizes.
		size := math.Abs(want[0])
		for i := 1; i < len(want); i++ {
			size = math.Abs(a)*size + math.Abs(want[i])
			want[i] += a * want[i-1]
			if !(math.Abs(float64(x[i])-want[i]) <= 4*tolerance[F]()*size+1e-17) {
				t.Fatalf("at a = %v, value %d of %d is %v, want %v", a, i, len(x), x[i], want[i])
			}
		}
	})
}

func plainAutocovariances(x []float64, lags int) (cov []float64, mean float64) {
	cov, mean = make([]float64, lags), stat.Mean(x, nil)
	if slices.Min(x) == slices.Max(x) {
		return cov, x[0]
	}
	for lag := range min(lags, len(x)) {
		for i, later := range x[lag:] {
			cov[lag] += (x[i] - mean) * (later - mean) / float64(len(x))
		}
	}
	return cov, mean
}

func TestAutocovariances32MatchTheirDefinition(t *testing.T) { testAutocovariances[float32](t) }
func TestAutocovariancesMatchTheirDefinition(t *testing.T)   { testAutocovariances[float64](t) }

func testAutocovariances[F Float](t *testing.T) {
	eachShape(t, moderateShapes, func(t *testing.T, x, work []F, exact []float64, r *rand.Rand) {
		got := slices.Repeat([]float64{7}, 1+r.IntN(8))
		want, wantMean := plainAutocovariances(exact, len(got))
		mean, sd := Autocovariances(got, x, work), math.Sqrt(want[0])
		slack := 10 * tolerance[F]() * (math.Abs(wantMean)/10 + sd)
		if !(math.Abs(mean-wantMean) <= slack && floats.Distance(got, want, math.Inf(1)) <= slack*sd) {
			t.Fatalf("%d values:\n got %v and %v\nwant %v and %v", len(x), mean, got, wantMean, want)
		}
	})
}

func TestLevels32MatchTheirDefinition(t *testing.T) { testLevels[float32](t) }
func TestLevelsMatchTheirDefinition(t *testing.T)   { testLevels[float64](t) }

func testLevels[F Float](t *testing.T) {
	eachShape(t, len(seriesShapes), func(t *testing.T, x, _ []F, exact []float64, r *rand.Rand) {
		value := exact[r.IntN(len(x))]
		extreme := []float64{1e300, -1e300, math.Inf(1), math.Inf(-1), math.NaN()}[r.IntN(5)]
		for _, level := range []float64{value, math.Nextafter(value, 9e9), math.Nextafter(value, -9e9), extreme} {
			above, indicators := 0, make([]float64, len(x))
			for i, v := range exact {
				above, indicators[i] = above+oneIf(v > level), float64(oneIf(v < level))
			}
			if got := CountAbove(x, level); got != above {
				t.Fatalf("%d of %d are above %v, want %d", got, len(x), level, above)
			}
			got := slices.Repeat([]float64{7}, []int{0, 1, 6, 6, 6, 64}[r.IntN(6)])
			want, wantShare := plainAutocovariances(indicators, len(got))
			if share := AutocovariancesBelow(got, x, level); share != wantShare || !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("%d values:\n got %v and %v\nwant %v and %v", len(x), share, got, wantShare, want)
			}
		}
	})
}

func TestQuantiles32AgreeWithSorting(t *testing.T) { testQuantiles[float32](t) }
func TestQuantilesAgreeWithSorting(t *testing.T)   { testQuantiles[float64](t) }

func testQuantiles[F Float](t *testing.T) {
	eachShape(t, len(seriesShapes), func(t *testing.T, x, work []F, sorted []float64, r *rand.Rand) {
		slices.Sort(sorted)
		percents, before := []int{0, 100, 10, 50, 90, 1, 99, r.IntN(100), r.IntN(100)}, slices.Clone(x)
		probabilities := []float64{-0.1, 1.1, math.NaN()}
		for _, percent := range percents {
			probabilities = append(probabilities, float64(percent)/100)
		}
		got := make([]float64, len(probabilities))
		Quantiles(got, x, probabilities, work)
		if !slices.Equal(x, before) || floats.Count(math.IsNaN, got[:3]) != 3 {
			t.Fatalf("the series has changed, or bad probabilities gave %v", got[:3])
		}
		for i, percent := range percents {
			rank, fraction := (len(x)-1)*percent/100, float64((len(x)-1)*percent%100)/100
			want, slack := sorted[rank], 0.0
			if fraction > 0 && sorted[rank+1] != want {
				want, slack = (1-fraction)*want+fraction*sorted[rank+1], 1e-11*(math.Abs(want)+math.Abs(sorted[rank+1]))
			}
			if q := got[3+i]; !floats.Same([]float64{q}, []float64{want}) && !(math.Abs(q-want) <= slack) {
				t.Fatalf("the %d%% quantile of %d values is %v, want %v", percent, len(x), q, want)
			}
		}
		x[r.IntN(len(x))] = F(math.NaN())
		Quantiles(got, x, probabilities, work)
		if floats.Count(math.IsNaN, got) != len(got) {
			t.Fatalf("%d values with a NaN gave %v", len(x), got)
		}
	})
}

func TestSummariesOfNothing(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		var none []float32
		Autoregress(none, 0.5)
		got := make([]float64, 5)
		Quantiles(got[:1], none, []float64{0.5}, none)
		got[1], got[2] = Autocovariances(got[3:4], none, none), AutocovariancesBelow(got[4:], none, 1)
		if nan := math.NaN(); !floats.Same(got, []float64{nan, nan, nan, 0, 0}) || CountAbove(none, 0) != 0 {
			t.Errorf("got %v", got)
		}
	})
}

func TestSummariesDoNotAllocate(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		if allocations := testing.AllocsPerRun(5, func() {
			var x, work [700]float32
			var dst [3]float64
			lanes := Lanes{state: [4][8]uint64{{1, 2, 3, 4, 5, 6, 7, 8}}}
			lanes.Normal32(x[:])
			Autoregress(x[:], 0.5)
			Exp32(x[:], x[:])
			Quantiles(dst[:], x[:], []float64{0.1, 0.5, 0.9}, work[:])
			AutocovariancesBelow(dst[:], x[:], float64(CountAbove(x[:], Autocovariances(dst[:], x[:], work[:]))))
		}); allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}
