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
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
)

func TestTheEstimateIsThePublishedGaussian(t *testing.T) {
	const n, k, p = 900, 30, 3
	observed, theta := []float64{0.5, 0, 0.5}, []float64{0.3, -0.2}
	for _, linear := range []bool{false, true} {
		h := history.New(2, p, 1, n, history.Rule{Linear: linear})
		e := Estimator{History: h, Options: synlik.Options{Form: synlik.Plain, Observed: observed, MinVariance: make([]float64, p)}, Power: 1}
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

// Each parameter has two summaries that share most of their noise, so full shrinkage counts the evidence twice.
func TestOnlyAnOverconfidentLikelihoodIsTempered(t *testing.T) {
	const n, q, p = 10_000, 2, 4
	h, r, workers := history.New(q, p, 1, n, history.Rule{}), rng.New(1, 0), pool.New(1)
	defer workers.Close()
	for i := range n {
		theta, summaries := []float64{r.Normal(), r.Normal()}, make([]float64, 0, p)
		for _, x := range theta {
			x += r.Normal() / 2
			summaries = append(summaries, x, x+r.Normal()/10)
		}
		h.Insert(h.Place(make([]float64, q), theta))
		h.Extend(1)
		h.Set(i, theta, summaries)
	}
	power := func(shrinkage float64) float64 {
		e := Estimator{History: h, Options: synlik.Options{Form: synlik.LocalLinear, Shrinkage: shrinkage, Observed: make([]float64, p), MinVariance: make([]float64, p)}}
		e.Temper(workers)
		return e.Power
	}
	// The mean miss has a standard error of 0.03, and each step of 0.05 in the power moves it by about as much.
	if right, double := power(0), power(1); right < 0.85 || double != 0.8 {
		t.Errorf("the powers are %v and, under shrinkage, %v; want about 1, and the floor of 0.8", right, double)
	}
}
