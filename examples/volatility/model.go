package main

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/stable"
)

// lags is the number of autocorrelations that a summary adds up.
const lags = 5

// A market simulates returns. Each worker has its own, for the scratch space.
// Single precision is about twice as fast, and has digits enough for summaries.
type market struct {
	squares, work []float32
	threshold     float64 // the 99% quantile of the observed squares
}

func newMarket(days int, threshold float64) *market {
	return &market{squares: make([]float32, days), work: make([]float32, days), threshold: threshold}
}

// draw leaves the squared returns in m.squares. A return is stable noise, and the
// log of its squared scale is a stationary autoregression.
func (m *market) draw(theta []float64, r *rng.Stream) error {
	persistence, level, shock, alpha := theta[0], theta[1], math.Exp(theta[2]), theta[3]
	law, err := stable.New(alpha, -1)
	if err != nil {
		return err
	}
	noise, volatility := m.squares, m.work
	law.Fill32(noise, r)

	r.FillNormal32(volatility)
	volatility[0] /= float32(math.Sqrt(1 - persistence*persistence))
	kernel.Autoregress(volatility, persistence)
	kernel.Affine32(volatility, volatility, float32(shock), float32(level))
	kernel.Exp32(volatility, volatility)

	kernel.Mul32(m.squares, noise, noise)
	kernel.Mul32(m.squares, m.squares, volatility)
	return nil
}

// Simulate may overflow single precision, far from any real market. Some summary
// is then not finite, and the run counts the simulation as failed.
func (m *market) Simulate(dst, theta []float64, r *rng.Stream) error {
	err := m.draw(theta, r)
	if err != nil {
		return err
	}
	m.summarize(dst)
	return nil
}

// summarize describes the size of the squares, and how large and small ones cluster in time.
func (m *market) summarize(dst []float64) {
	var cov [1 + lags]float64
	mean := kernel.Autocovariances(cov[:], m.squares, m.work)
	n := float64(len(m.squares))
	dst[0] = math.Sqrt(float64(kernel.CountAbove(m.squares, m.threshold)))
	dst[1] = math.Log(mean)
	dst[2] = math.Log(cov[0]*n/(n-1)) / 2
	dst[3] = kernel.Sum(cov[1:]) / cov[0]

	var quantiles [3]float64
	kernel.Quantiles(quantiles[:], m.squares, []float64{0.1, 0.5, 0.9}, m.work)
	for k, quantile := range quantiles {
		kernel.AutocovariancesBelow(cov[:], m.squares, quantile)
		dst[4+k] = kernel.Sum(cov[1:]) / cov[0]
	}
}

func newModel(returns []float64) sim.Model {
	observed := newMarket(len(returns), 0)
	for i, y := range returns {
		observed.squares[i] = float32(y * y)
	}
	var threshold [1]float64
	kernel.Quantiles(threshold[:], observed.squares, []float64{0.99}, observed.work)
	observed.threshold = threshold[0]

	m := sim.Model{
		Name:         "volatility",
		Names:        []string{"persistence", "level", "log_shock", "alpha"},
		Prior:        prior.Independent(prior.Uniform(0, 1), prior.Normal(0, 1), prior.Normal(0, 1), prior.Uniform(1.5, 2)),
		SummaryNames: []string{"sqrt_exceedances", "log_mean", "log_sd", "acf", "acf_below_q10", "acf_below_q50", "acf_below_q90"},
		Observed:     make([]float64, 7),
		New:          func() sim.Simulator { return newMarket(len(returns), threshold[0]) },
	}
	observed.summarize(m.Observed)
	return m
}
