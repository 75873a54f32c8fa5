package stable

import (
	"encoding/csv"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/files/shareddata"
	"github.com/nearlike/nearlike/rng"
)

type law struct {
	alpha, beta, scale, location float64
	s1                           bool
}

func (l law) draw(t interface{ Fatal(...any) }, n int, r *rng.Stream) []float64 {
	options := []Option{Scale(l.scale), Location(l.location)}
	if l.s1 {
		options = append(options, S1())
	}
	d, err := New(l.alpha, l.beta, options...)
	if err != nil {
		t.Fatal(err)
	}
	x := make([]float64, n)
	d.Fill(x, r)
	return x
}

// characteristic is E exp(iuX) for u > 0, by Nolan's definitions of S0 and S1.
func (l law) characteristic(u float64) complex128 {
	var skew float64
	switch tan := math.Tan(math.Pi * l.alpha / 2); {
	case l.alpha == 1 && l.s1:
		skew = 2 / math.Pi * math.Log(u)
	case l.alpha == 1:
		skew = 2 / math.Pi * math.Log(l.scale*u)
	case l.s1:
		skew = -tan
	default:
		skew = tan * math.Expm1((1-l.alpha)*math.Log(l.scale*u))
	}
	return cmplx.Exp(complex(-math.Pow(l.scale*u, l.alpha), 0)*complex(1, l.beta*skew) + complex(0, l.location*u))
}

func sampleSize(full int) int {
	if testing.Short() {
		return full / 20
	}
	return full
}

// checkShare compares the share of the sample at or below x with p, allowing six
// standard errors, a few draws for the skew of rare counts, and slack.
func checkShare(t *testing.T, l law, sample []float64, x, p, slack float64) {
	t.Helper()
	below, n := 0, float64(len(sample))
	for _, v := range sample {
		if v <= x {
			below++
		}
	}
	if share := float64(below) / n; !(math.Abs(share-p) <= 6*math.Sqrt(p*(1-p)/n)+5/n+slack) {
		t.Errorf("%+v: a share of %.5f is at or below %v, want %.5f", l, share, x, p)
	}
}

func TestCharacteristicFunction(t *testing.T) {
	r, n := rng.New(1, 0), sampleSize(100_000)
	for _, alpha := range []float64{0.05, 0.3, 0.8, 0.999, 1, 1.2, 1.7, 2} {
		for _, beta := range []float64{-1, -0.5, 0, 1} {
			for _, s1 := range []bool{false, true} {
				l := law{alpha, beta, 100, 1000, s1}
				sample := l.draw(t, n, r)
				for _, u := range []float64{0.002, 0.007, 0.015} {
					var sum complex128
					for _, x := range sample {
						sum += cmplx.Rect(1, u*x)
					}
					got, want := sum/complex(float64(n), 0), l.characteristic(u)
					if !(cmplx.Abs(got-want) < 5/math.Sqrt(float64(n))) {
						t.Errorf("%+v at %v: got %.4f, want %.4f", l, u, got, want)
					}
				}
			}
		}
	}
}

func TestClosedForms(t *testing.T) {
	normal := distuv.Normal{Sigma: math.Sqrt2}.Quantile
	levy := func(p float64) float64 { return math.Pow(distuv.UnitNormal.Quantile(p/2), -2) }
	for l, quantile := range map[law]func(float64) float64{
		{2, 0, 1, 0, false}:   normal,
		{2, -1, 1, 0, true}:   normal,
		{1, 0, 1, 0, false}:   func(p float64) float64 { return math.Tan(math.Pi * (p - 0.5)) },
		{0.5, 1, 1, 0, true}:  levy,
		{0.5, 1, 1, 1, false}: levy,
	} {
		sample := l.draw(t, sampleSize(1_000_000), rng.New(2, 0))
		for _, p := range []float64{1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.9999} {
			checkShare(t, l, sample, quantile(p), p, 0)
		}
		if l.alpha != 2 {
			continue
		}
		if v := stat.Variance(sample, nil); !(math.Abs(v-2) < 6*math.Sqrt(8/float64(len(sample)))) {
			t.Errorf("%+v has variance %v, want 2", l, v)
		}
	}
}

func readTable(t *testing.T, name string) (rows []map[string]float64) {
	f, err := os.Open(shareddata.Path(t, "data/stable/"+name))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	if err != nil || len(records) < 2 {
		t.Fatalf("%d records: %v", len(records), err)
	}
	for _, record := range records[1:] {
		row := map[string]float64{}
		for i, column := range records[0] {
			if row[column], err = strconv.ParseFloat(record[i], 64); err != nil {
				t.Fatal(err)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// The tables come from J. P. Nolan's program STABLE, by way of SciPy's tests.
func TestNolansTables(t *testing.T) {
	rowsOf := map[law][]map[string]float64{}
	for _, row := range readTable(t, "stable-Z1-cdf-sample-data.csv") {
		l := law{row["alpha"], row["beta"], 1, 0, true}
		rowsOf[l] = append(rowsOf[l], row)
	}
	for _, row := range readTable(t, "stable-loc-scale-sample-data.csv") {
		l := law{row["alpha"], row["beta"], row["gamma"], row["delta"], row["param"] == 1}
		rowsOf[l] = append(rowsOf[l], row)
	}
	for l, rows := range rowsOf {
		sample := l.draw(t, sampleSize(100_000), rng.New(math.Float64bits(l.alpha), math.Float64bits(l.beta)))
		for _, row := range rows {
			checkShare(t, l, sample, row["x"], row["cdf"], 1e-4) // the tables' accuracy at α = 1
		}
	}
}

// With the same uniforms, each draw must move no more than α does.
func TestS0IsContinuousAtOne(t *testing.T) {
	for _, beta := range []float64{-1, 0.5} {
		at := law{1, beta, 1, 0, false}.draw(t, 10_000, rng.New(3, 0))
		for _, step := range []float64{-1e-5, -1e-9, -0x1p-53, 0x1p-52, 1e-13, 1e-9, 1e-5} {
			for i, x := range (law{1 + step, beta, 1, 0, false}).draw(t, len(at), rng.New(3, 0)) {
				if !(math.Abs(x-at[i]) < (200*math.Abs(step)+1e-10)*(1+math.Abs(x))) {
					t.Fatalf("β %v: %v at α = 1 becomes %v at α = 1%+g", beta, at[i], x, step)
				}
			}
		}
	}
}

func TestAnyLawGivesFiniteRepeatableDraws(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := law{
			rapid.Float64Range(5e-324, 2).Draw(t, "alpha"), rapid.Float64Range(-1, 1).Draw(t, "beta"),
			rapid.Float64Range(5e-324, 1e300).Draw(t, "scale"), rapid.Float64Range(-1e300, 1e300).Draw(t, "location"),
			rapid.Bool().Draw(t, "s1"),
		}
		seed, n := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(0, 1200).Draw(t, "n")
		long := l.draw(t, 1200, rng.New(seed, 0))
		for _, x := range long {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				t.Fatalf("drew %v", x)
			}
		}
		if !slices.Equal(l.draw(t, n, rng.New(seed, 0)), long[:n]) {
			t.Fatal("a short fill is not a prefix of a longer one")
		}
	})
}

func TestBadParametersAreNamed(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	check := func(name string, values []float64, build func(float64) (Dist, error)) {
		for _, v := range values {
			if _, err := build(v); err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("%s = %v: error %v", name, v, err)
			}
		}
	}
	check("alpha", []float64{2.1, 0, -1, nan, inf}, func(v float64) (Dist, error) { return New(v, 0) })
	check("beta", []float64{3, -1.001, nan}, func(v float64) (Dist, error) { return New(2, v) })
	check("scale", []float64{0, -1, nan, inf, 1e308}, func(v float64) (Dist, error) { return New(1, 1, S1(), Scale(v)) })
	check("location", []float64{nan, inf, -inf}, func(v float64) (Dist, error) { return New(1, 0, Location(v)) })
}

func TestNewAndFillDoNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() {
		d, err := New(1.5, 0.5, S1(), Scale(2), Location(1))
		if err != nil {
			t.Fatal(err)
		}
		var x [601]float64
		d.Fill(x[:], rng.New(1, 0))
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
