package sim

import (
	"fmt"
	"math"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

const (
	// rickerWarmUp is the number of unobserved steps after the start at x = 1.
	rickerWarmUp = 49
	rickerLength = 100
	// rickerPower evens out the variance of the counts for the autoregression.
	rickerPower = 0.3
)

// Ricker is a population x[i] = x[i-1]·exp(exp(θ1) - x[i-1] + exp(θ2)·z[i]), with
// standard normal z, seen through Poisson counts of mean exp(θ3)·x[i]. It starts
// at 1, fifty steps before the first count.
//
// The priors are N(0, 1), U(-2.3, 0) and N(0, 2²). The 14 summaries are the
// number of zeros, the mean, five autocorrelations, the coefficients of a cubic
// regression of y[i]-y[i-1] on y[i], and those of a quadratic regression of
// y[i]^0.3 on y[i-1]^0.3. Powers that the distinct counts cannot identify get 0.
// The likelihood is estimated by an auxiliary particle filter, by default with one
// particle per count and at least 100.
func Ricker() Family {
	return Family{
		name:  "ricker",
		prior: prior.Independent(prior.Normal(0, 1), prior.Uniform(-2.3, 0), prior.Normal(0, 2)),
		summaryNames: []string{
			"zeros", "mean", "acf1", "acf2", "acf3", "acf4", "acf5",
			"cubic0", "cubic1", "cubic2", "cubic3", "quadratic0", "quadratic1", "quadratic2",
		},
		truth:   []float64{math.Log(3.8), math.Log(0.3), 2.3},
		length:  rickerLength,
		process: ricker{},
	}
}

type ricker struct{}

func (ricker) series(y, theta []float64, r *rng.Stream) error {
	rickerCounts(y, make([]float64, rickerWarmUp+len(y)), theta, r)
	return nil
}

func (ricker) observe(m *Model, y []float64) error {
	for i, v := range y {
		if v < 0 || v != math.Floor(v) {
			return fmt.Errorf("value %d of the series is %v: ricker needs counts, which are whole numbers from 0 up", i+1, v)
		}
	}
	m.Observed = make([]float64, len(m.SummaryNames))
	newRickerSimulator(len(y)).summarize(m.Observed, y)
	m.New = func() Simulator { return newRickerSimulator(len(y)) }
	m.NewLikelihood = func(particles int) (Likelihood, error) { return newRickerLikelihood(y, particles) }
	return nil
}

// rickerCounts fills y. path is scratch for the warm-up and the series.
func rickerCounts(y, path, theta []float64, r *rng.Stream) {
	drawGrowth(path, theta, r)
	populate(path)
	drawCounts(y, path, theta, r)
}

// drawGrowth fills path with log growth rates.
func drawGrowth(path, theta []float64, r *rng.Stream) {
	r.FillNormal(path)
	kernel.Affine(path, path, math.Exp(theta[1]), math.Exp(theta[0]))
}

// drawCounts observes a population, and overwrites it.
func drawCounts(y, path, theta []float64, r *rng.Stream) {
	means := path[rickerWarmUp:]
	kernel.Affine(means, means, math.Exp(theta[2]), 0)
	r.FillPoisson(y, means)
}

type rickerSimulator struct {
	y, path, work []float64
	fitter        polyFitter
	ahead         populations
	powers        [1024]float64 // of the smaller counts
}

func newRickerSimulator(n int) *rickerSimulator {
	s := &rickerSimulator{
		y:      make([]float64, n),
		path:   make([]float64, rickerWarmUp+n),
		work:   make([]float64, n),
		fitter: newPolyFitter(n - 1),
	}
	for count := range s.powers {
		s.powers[count] = damp(float64(count))
	}
	return s
}

func damp(count float64) float64 { return math.Exp(rickerPower * math.Log(count)) }

func (s *rickerSimulator) anticipate(thetas []float64, seed uint64, streams []uint64) {
	s.ahead.prepare(len(s.path), thetas, seed, streams)
}

func (s *rickerSimulator) Simulate(dst, theta []float64, r *rng.Stream) error {
	if path := s.ahead.take(theta, r); path != nil {
		drawCounts(s.y, path, theta, r)
	} else {
		rickerCounts(s.y, s.path, theta, r)
	}
	s.summarize(dst, s.y)
	return nil
}

func (s *rickerSimulator) summarize(dst, y []float64) {
	n, work := len(y), s.work[:len(y)]

	var cov [1 + lags]float64
	dst[1] = kernel.Autocovariances(cov[:], y, work)
	for k, c := range cov[1:] {
		dst[2+k] = correlation(c, cov[0])
	}

	kernel.AddScaled(work[1:], y[1:], -1, y[:n-1])
	s.fitter.fit(dst[7:11], y[1:], work[1:])

	zeros := 0
	for i, count := range y {
		if count < float64(len(s.powers)) {
			k := int(count)
			if k == 0 {
				zeros++
			}
			work[i] = s.powers[k]
		} else {
			work[i] = damp(count)
		}
	}
	dst[0] = float64(zeros)
	s.fitter.fit(dst[11:14], work[:n-1], work[1:])
}
