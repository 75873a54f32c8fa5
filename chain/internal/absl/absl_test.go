package absl

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/history/historytest"
	"github.com/nearlike/nearlike/chain/internal/synlik"
)

func TestTheEstimateIsThePublishedGaussian(t *testing.T) {
	const n, k, p = 900, 30, 3
	observed, theta := []float64{0.5, 0, 0.5}, []float64{0.3, -0.2}
	for _, linear := range []bool{false, true} {
		h := history.New(2, p, 1, n, history.Rule{Linear: linear})
		e := Estimator{h, synlik.Options{Form: synlik.Plain, Observed: observed, MinVariance: make([]float64, p)}}
		historytest.Random(h, n, func() {})

		ids, weights := historytest.Neighbors(h, theta, k, linear)
		summaries, mean := mat.NewDense(k, p, nil), make([]float64, p)
		for i, id := range ids {
			summaries.SetRow(i, h.Summaries(id))
		}
		for j := range mean {
			mean[j] = stat.Mean(mat.Col(nil, j, summaries), weights)
		}
		var cov mat.SymDense
		stat.CovarianceMatrix(&cov, summaries, weights)
		cov.ScaleSym(1-1/floats.Sum(weights), &cov)
		normal, _ := distmv.NewNormal(mean, &cov, nil)

		h.Find(h.Searcher(0), theta, k, n)
		if got, want := e.LogLikelihood(h.Searcher(0), theta, 0), normal.LogProb(observed); !(math.Abs(got-want) < 1e-9) {
			t.Errorf("log ĥ is %v, want %v", got, want)
		}
	}
}
