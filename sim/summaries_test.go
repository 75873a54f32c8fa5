package sim

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/rng"
)

func plainACFSum(x []float64) (sum float64) {
	if slices.Min(x) == slices.Max(x) {
		return 0
	}
	mean, variance := stat.PopMeanVariance(x, nil)
	for lag := 1; lag <= 5; lag++ {
		for i := range x[lag:] {
			sum += (x[i] - mean) * (x[i+lag] - mean)
		}
	}
	return sum / variance / float64(len(x))
}

func plainSVSummaries(y []float64) []float64 {
	squares := make([]float64, len(y))
	for i, v := range y {
		squares[i] = v * v
	}
	sorted := slices.Sorted(slices.Values(squares))
	quantile := func(percent int) float64 {
		whole, part := (len(y)-1)*percent/100, float64((len(y)-1)*percent%100)/100
		return sorted[whole] + part*(sorted[whole+1]-sorted[whole])
	}
	mean, sd := stat.MeanStdDev(squares, nil)
	s := []float64{0, mean, sd, plainACFSum(squares)}
	for _, v := range squares {
		if v > quantile(99) {
			s[0]++
		}
	}
	for _, percent := range []int{10, 50, 90} {
		indicator := make([]float64, len(y))
		for i, v := range squares {
			if v < quantile(percent) {
				indicator[i] = 1
			}
		}
		s = append(s, plainACFSum(indicator))
	}
	return s
}

func TestSVSummariesMatchTheirDefinition(t *testing.T) {
	shapes := []func(z float64) float64{
		func(z float64) float64 { return z },
		math.Round,
		func(z float64) float64 { return max(z-1, 0) },
		func(z float64) float64 { return math.Exp(30 * z) },
		func(z float64) float64 { return 1 + z/1000 },
		func(float64) float64 { return 0.1 },
		func(float64) float64 { return 0 },
	}
	rapid.Check(t, func(t *rapid.T) {
		y := make([]float64, rapid.IntRange(minLength, 1500).Draw(t, "n"))
		shape := shapes[rapid.IntRange(0, len(shapes)-1).Draw(t, "shape")]
		r := rng.New(rapid.Uint64().Draw(t, "seed"), 0)
		for i := range y {
			y[i] = shape(r.Normal())
		}
		got, want := must(GaussianSV(PaperSummaries).Model(y)).Observed, plainSVSummaries(y)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*(1+math.Abs(b)) }) {
			t.Fatalf("\n got %v\nwant %v", got, want)
		}
	})
}

// The parameters cover both sides of each limit of single precision.
func TestSVSimulatorsAgreeWithTheSummariesOfTheirSeries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		family := rapid.SampledFrom([]Family{GaussianSV(LogSummaries), StableSV(LogSummaries)}).Draw(t, "family")
		r, n := rng.New(rapid.Uint64().Draw(t, "seed"), 0), 2*rapid.IntRange(minLength/2, 350).Draw(t, "half")
		// An even length keeps the threshold between two squares.
		theta := []float64{1.98*r.Uniform() - 0.99, 50 * r.Normal(), 3*r.Uniform() - 2, 1.3 + 0.7*r.Uniform()}[:len(family.truth)]
		// Summaries jump where two squares change places, which rounding makes them do in
		// about one series of a thousand.
		got, agreed := make([]float64, 7), 0
		for range 5 {
			twin := *r
			m := must(family.Model(must(family.Series(theta, n, r))))
			if err := m.New().Simulate(got, theta, &twin); err != nil || twin != *r {
				t.Fatalf("the streams differ afterwards, or error %v", err)
			}
			if floats.EqualApprox(got, m.Observed, 1e-4) {
				agreed++
			}
		}
		if agreed < 3 {
			t.Fatalf("%d of 5 series agreed at %v", agreed, theta)
		}
	})
}

// exactFit solves the normal equations in rational arithmetic.
func exactFit(x, y []float64, terms int) []float64 {
	coefficients := make([]float64, terms)
	terms = min(terms, len(slices.Compact(slices.Sorted(slices.Values(x)))))
	rows := make([][]big.Rat, terms)
	for j := range rows {
		rows[j] = make([]big.Rat, terms+1)
	}
	for i := range x {
		row := []*big.Rat{big.NewRat(1, 1)}
		for len(row) < terms {
			row = append(row, new(big.Rat).Mul(row[len(row)-1], new(big.Rat).SetFloat64(x[i])))
		}
		row = append(row, new(big.Rat).SetFloat64(y[i]))
		for j := range rows {
			for k := range row {
				rows[j][k].Add(&rows[j][k], new(big.Rat).Mul(row[j], row[k]))
			}
		}
	}
	for pivot := range rows {
		for j := range rows {
			if j == pivot {
				continue
			}
			factor := new(big.Rat).Quo(&rows[j][pivot], &rows[pivot][pivot])
			for k := range rows[j] {
				rows[j][k].Sub(&rows[j][k], new(big.Rat).Mul(factor, &rows[pivot][k]))
			}
		}
	}
	for j := range rows {
		coefficients[j], _ = new(big.Rat).Quo(&rows[j][terms], &rows[j][j]).Float64()
	}
	return coefficients
}

func TestRickerRegressionsMatchExactArithmetic(t *testing.T) {
	simulated := func(theta ...float64) []float64 { return must(Ricker().Series(theta, 40, rng.New(4, 0))) }
	for name, y := range map[string][]float64{
		"all zero":           make([]float64, 12),
		"constant":           slices.Repeat([]float64{7}, 12),
		"first differs":      {5, 0, 0, 0, 0, 0, 0, 0, 0, 0},
		"two values":         {0, 1, 0, 0, 1, 1, 0, 0, 0, 1, 0},
		"three values":       {0, 1, 4, 0, 1, 1, 0, 4, 0, 1, 0},
		"one huge count":     {0, 1, 2, 0, 3e9, 1, 0, 2, 0, 1, 1, 2},
		"the paper's":        simulated(math.Log(3.8), math.Log(0.3), 2.3),
		"crashes":            simulated(2, -1, 9),
		"huge and steady":    simulated(-1, -2.3, 23),
		"huge, with crashes": simulated(1.7, -1, 22),
	} {
		n := len(y)
		steps, damped := make([]float64, n-1), make([]float64, n)
		for i, v := range y {
			if damped[i] = math.Pow(v, 0.3); i > 0 {
				steps[i-1] = v - y[i-1]
			}
		}
		got := must(Ricker().Model(y)).Observed[7:]
		want := append(exactFit(y[1:], steps, 4), exactFit(damped[:n-1], damped[1:], 3)...)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-7*math.Abs(b) || b == 0 && math.Abs(a) < 1e-14 }) {
			t.Errorf("%s:\n got %v\nwant %v", name, got, want)
		}
	}
}

func TestRickerSummarisesAnExtinctPopulation(t *testing.T) {
	m, _ := paperModel(Ricker())
	got, want := slices.Clone(m.Observed), make([]float64, 14)
	want[0] = 100
	if err := m.New().Simulate(got, []float64{3.5, -1, 0}, rng.New(1, 0)); err != nil || !slices.Equal(got, want) {
		t.Errorf("summaries %v, error %v", got, err)
	}
}
