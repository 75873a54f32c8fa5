package rng

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestIntNLaw(t *testing.T) {
	r, sample := New(1, 0), make([]float64, sampleSize(100_000))
	// Without rejection, the last bound would make one remainder by 3 a third rarer than the others.
	for _, n := range []int{3, 6, 999, 3 * (math.MaxInt/4 + 1)} {
		thirds := make([]float64, len(sample))
		for i := range sample {
			k := r.IntN(n)
			if k < 0 || k >= n {
				t.Fatalf("IntN(%d) gave %d", n, k)
			}
			sample[i], thirds[i] = float64(k%3), float64(k/(n/3))
		}
		for _, values := range [][]float64{sample, thirds} {
			checkFit(t, values, []float64{0, 1}, func(k float64) float64 { return (k + 1) / 3 })
		}
	}
	if got := []int{r.IntN(1), r.IntN(0), r.IntN(math.MinInt)}; !slices.Equal(got, []int{0, -1, -1}) {
		t.Errorf("bounds of 1 and less gave %v", got)
	}
}

var someWeights = []float64{0, 3, 1, 0, 0, 10, 2, 0}

func TestCategoricalLaw(t *testing.T) {
	r, sample := New(1, 0), make([]float64, sampleSize(100_000))
	for _, unit := range []float64{1, 5e-324, 1e307} {
		weights := floats.ScaleTo(make([]float64, len(someWeights)), unit, someWeights)
		for i := range sample {
			k := r.Categorical(weights)
			if weights[k] == 0 {
				t.Fatalf("drew %d, which has no weight", k)
			}
			sample[i] = float64(k)
		}
		checkFit(t, sample, []float64{1, 2, 5}, distuv.NewCategorical(someWeights, nil).CDF)
	}
}

// The count of any set of categories is binomial.
func TestMultinomialLaw(t *testing.T) {
	for _, n := range []float64{1, 12, 500, 1e9} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			r, rows := New(1, uint64(n)), make([][]float64, sampleSize(20_000))
			for i := range rows {
				rows[i] = slices.Clone(someWeights)
				r.Multinomial(rows[i], n, rows[i])
				if row := rows[i]; floats.Sum(row) != n || row[1]+row[2]+row[5]+row[6] != n {
					t.Fatalf("drew %v", row)
				}
			}
			for _, set := range [][]int{{1}, {2}, {5}, {6}, {1, 2}, {1, 5}, {1, 6}} {
				p, sample := 0.0, make([]float64, len(rows))
				for _, k := range set {
					p += someWeights[k] / floats.Sum(someWeights)
					for i, row := range rows {
						sample[i] += row[k]
					}
				}
				cdf := binomialCDF(n, p)
				checkFit(t, sample, usableEdges(spread(n*p, math.Sqrt(n*p*(1-p))), cdf, len(sample)), cdf)
			}
		})
	}
}

func TestBadWeightsAndTrialsAreRefused(t *testing.T) {
	r := New(1, 0)
	checkMultinomial := func(trials float64, weights []float64) {
		counts := make([]float64, len(weights))
		r.Multinomial(counts, trials, weights)
		if !floats.Same(counts, constant(math.NaN(), counts)) {
			t.Errorf("%v trials with weights %v gave %v", trials, weights, counts)
		}
	}
	for _, weights := range [][]float64{nil, {0, 0}, {2, -1}, {1, math.NaN()}, {math.Inf(1), 1}, {1e308, 1e308}} {
		if k := r.Categorical(weights); k != -1 {
			t.Errorf("weights %v gave %d", weights, k)
		}
		checkMultinomial(5, weights)
	}
	for _, trials := range []float64{-1, 2.5, math.NaN(), math.Inf(1)} {
		checkMultinomial(trials, someWeights)
	}
}
