package sim

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/rng"
)

func paperModel(f Family) (Model, []float64) {
	theta, n := f.Truth()
	return must(f.Model(must(f.Series(theta, n, rng.New(7, 0))))), theta
}

func TestFamiliesMakeValidModels(t *testing.T) {
	for name, f := range families(LogSummaries) {
		m, theta := paperModel(f)
		if err := m.Validate(); err != nil || m.Name != name || notFinite(m.Prior.LogProb(theta)) {
			t.Errorf("%s: name %q, log prior %v at the truth, error %v", name, m.Name, m.Prior.LogProb(theta), err)
		}
	}
}

func TestSimulatorSummarisesTheSeriesOfItsStream(t *testing.T) {
	for name, f := range families(PaperSummaries) {
		m, theta := paperModel(f)
		s, got := m.New(), make([]float64, len(m.Observed))
		for _, stream := range []uint64{5, 0} { // scratch must carry nothing over
			if err := s.Simulate(got, theta, rng.New(7, stream)); err != nil {
				t.Fatal(err)
			}
		}
		if !floats.EqualApprox(got, m.Observed, 1e-5) {
			t.Errorf("%s:\n got %v\nwant %v", name, got, m.Observed)
		}
	}
}

func TestSimulationsAndLikelihoodsAllocateNothing(t *testing.T) {
	for name, f := range families(LogSummaries) {
		m, theta := paperModel(f)
		s, dst, r := m.New(), make([]float64, len(m.Observed)), rng.New(1, 0)
		likelihood, _ := m.NewLikelihood(0)
		allocs := testing.AllocsPerRun(5, func() {
			s.Simulate(dst, theta, r)
			if likelihood != nil {
				likelihood(theta, r)
			}
		})
		if allocs != 0 {
			t.Errorf("%s: %v allocations", name, allocs)
		}
	}
}

func TestSimulationsRarelyFailUnderThePrior(t *testing.T) {
	draws := 5000
	if testing.Short() {
		draws = 300
	}
	for name, f := range families(LogSummaries) {
		m, theta := paperModel(f)
		s, dst, r, failed := m.New(), make([]float64, len(m.Observed)), rng.New(2, 0), 0
		for range draws {
			m.Prior.Sample(theta, r)
			if err := s.Simulate(dst, theta, r); err != nil {
				t.Fatalf("%s at %v: %v", name, theta, err)
			}
			if slices.ContainsFunc(dst, notFinite) {
				failed++
			}
		}
		// Only a volatility can overflow.
		if failed > draws/50 || failed > 0 && !strings.HasPrefix(name, "sv") {
			t.Errorf("%s: %d of %d simulations failed", name, failed, draws)
		}
	}
}

func TestExtremeParametersNeitherPanicNorGiveNaNLikelihoods(t *testing.T) {
	extremes := []float64{0, 1 - 1e-16, -1, 7, 30, -800, 800, 1e200, math.Inf(-1), math.NaN()}
	for name, f := range families(LogSummaries) {
		truth, _ := f.Truth()
		m := must(f.Model(must(f.Series(truth, 20, rng.New(7, 0)))))
		s, dst, r := m.New(), make([]float64, len(m.Observed)), rng.New(3, 0)
		likelihood, _ := m.NewLikelihood(9)
		for j := range truth {
			for _, extreme := range extremes {
				theta := slices.Clone(truth)
				theta[j] = extreme
				s.Simulate(dst, theta, r)
				if likelihood != nil && !(likelihood(theta, r) < math.Inf(1)) {
					t.Errorf("%s: the log-likelihood at %v is NaN or +Inf", name, theta)
				}
			}
		}
	}
}

func TestModelRefusesBadSeries(t *testing.T) {
	with := func(i int, v float64) []float64 {
		y := []float64{3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8}
		y[i], y[11] = v, v
		return y
	}
	for _, c := range []struct {
		family Family
		y      []float64
		want   string
	}{
		{Family{}, with(0, 1), "empty"},
		{MA2(), nil, "0 values"},
		{Ricker(), make([]float64, 9), "at least 10"},
		{MA2(), with(2, math.NaN()), "value 3 of the series is NaN"},
		{StableSV(LogSummaries), with(0, math.Inf(-1)), "value 1 of the series is -Inf"},
		{Ricker(), with(4, 2.5), "value 5 of the series is 2.5"},
		{Ricker(), with(6, -1), "value 7 of the series is -1"},
		{GaussianSV(LogSummaries), slices.Repeat([]float64{0.1, -0.1}, 9), "constant"},
		{GaussianSV(PaperSummaries), with(1, 1e200), "too large"},
		{MA2(), with(1, 1e200), "too large"},
		{GaussianSV(5), with(0, 1), "unknown summaries"},
	} {
		if _, err := c.family.Model(c.y); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want one with %q", err, c.want)
		}
	}
}

func TestSeriesRefusesBadArguments(t *testing.T) {
	for _, c := range []struct {
		family Family
		theta  []float64
		n      int
		want   string
	}{
		{Family{}, nil, 10, "empty"},
		{MA2(), []float64{1}, 10, "2 parameters"},
		{MA2(), []float64{1, math.NaN()}, 10, "theta2 is NaN"},
		{MA2(), []float64{1, 1}, 0, "length"},
		{MA2(), []float64{1, 1}, math.MaxInt, "length"},
		{GaussianSV(0), []float64{1, 0, 0}, 10, "theta1 is 1"},
		{GaussianSV(0), []float64{0.5, 2000, 0}, 10, "overflows"},
		{StableSV(0), []float64{0.5, 0, 0, 2.1}, 10, "theta4"},
		{Ricker(), []float64{1, -1, 800}, 10, "overflows"},
	} {
		if _, err := c.family.Series(c.theta, c.n, rng.New(1, 0)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("θ = %v: error %v, want one with %q", c.theta, err, c.want)
		}
	}
}

func TestVersionTellsModelsApart(t *testing.T) {
	y := []float64{3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5}
	if got, want := must(StableSV(PaperSummaries).Model(y)).Version, "n=11 summaries=paper threshold=76.5"; got != want {
		t.Errorf("version %q, want %q", got, want)
	}
}

func TestModelKeepsItsOwnCopyOfTheSeries(t *testing.T) {
	theta, n := MA2().Truth()
	y := must(MA2().Series(theta, n, rng.New(1, 0)))
	likelihood := must(must(MA2().Model(y)).NewLikelihood(0))
	before := likelihood(theta, nil)
	clear(y)
	if after := likelihood(theta, nil); after != before {
		t.Errorf("the log-likelihood went from %v to %v", before, after)
	}
}

// Stored runs hold it. This series has a summary that ends in a 5 at the tenth digit.
func TestTheFingerprintOfAVolatilityModelIsKept(t *testing.T) {
	family := GaussianSV(LogSummaries)
	theta, _ := family.Truth()
	m := must(family.Model(must(family.Series(theta, 5120, rng.New(2132, 0)))))
	if got, want := m.Fingerprint(), "4e3333b1012a479d53125add82e81309"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
