package aabc

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/history/historytest"
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/prior"
)

func TestTheEstimateIsThePublishedShareOfHits(t *testing.T) {
	const n, k, epsilon = 900, 30, 3
	observed, a, theta := []float64{0.5, 0, 0.5}, []float64{2, 0.5, 0, 0.5, 1, 0, 0, 0, 1}, []float64{0.3, -0.2}
	for _, linear := range []bool{false, true} {
		h := history.New(2, 3, 1, n, history.Rule{Linear: linear})
		e := New(h, space.Raw(prior.Independent(prior.Uniform(-9, 9), prior.Uniform(-9, 9))), observed)
		e.Tolerance = tolerance.Tolerance{Matrix: a, Epsilon: epsilon}
		historytest.Random(h, n, func() { e.Extend(1); e.Stored(h.Searcher(0), h.Len()-1, 0) })

		guide, _ := distmv.NewNormal([]float64{1, 0}, mat.NewSymDense(2, []float64{1, 0, 0, 2}), nil)
		ids, weights := historytest.Neighbors(h, theta, k, linear)
		hits, guides := make([]float64, k), make([]float64, k)
		for i, id := range ids {
			gap := mat.NewVecDense(3, floats.SubTo(make([]float64, 3), h.Summaries(id), observed))
			if guides[i] = guide.Prob(h.Theta(id)); mat.Inner(gap, mat.NewDense(3, 3, a), gap) <= epsilon {
				hits[i] = 1
			}
		}
		check := func(want float64) {
			t.Helper()
			h.Find(h.Searcher(0), theta, k, n)
			if got := math.Exp(e.LogLikelihood(h.Searcher(0), theta, e.prior.LogPrior(theta))); !(math.Abs(got/want-1) < 1e-6) {
				t.Errorf("ĥ is %v, want %v", got, want)
			}
		}
		check(stat.Mean(hits, weights))
		e.SetGuide(mixture.Gaussian([]float64{1, 0}, []float64{1, 0, 0, 2}))
		e.Recount(nil)
		check(guide.Prob(theta) * stat.Mean(hits, weights) / stat.Mean(guides, weights))
	}
}
