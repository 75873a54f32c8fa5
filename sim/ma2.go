package sim

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// MA2 is the moving average y[i] = z[i] + θ1·z[i-1] + θ2·z[i-2] of standard
// normal z.
//
// The prior is flat where θ1+θ2 > -1, θ1-θ2 < 1, |θ1| < 2 and -1 < θ2 < 2. The
// summaries are the autocovariances at lags 0, 1 and 2. The likelihood is exact.
func MA2() Family {
	return Family{
		name: "ma2",
		prior: prior.Constrain(
			prior.Independent(prior.Uniform(-2, 2), prior.Uniform(-1, 2)),
			func(theta []float64) bool { return theta[0]+theta[1] > -1 && theta[0]-theta[1] < 1 }),
		summaryNames: []string{"variance", "autocovariance1", "autocovariance2"},
		truth:        []float64{0.6, 0.6},
		length:       200,
		process:      ma2{},
	}
}

type ma2 struct{}

func (ma2) series(y, theta []float64, r *rng.Stream) error {
	movingAverage(y, make([]float64, len(y)+2), theta, r)
	return nil
}

func (ma2) observe(m *Model, y []float64) error {
	n := len(y)
	m.Observed = make([]float64, 3)
	kernel.Autocovariances(m.Observed, y, make([]float64, n))
	m.New = func() Simulator { return &ma2Simulator{y: make([]float64, n), noise: make([]float64, n+2)} }
	m.NewLikelihood = func(int) (Likelihood, error) {
		return func(theta []float64, _ *rng.Stream) float64 { return ma2LogLikelihood(y, theta) }, nil
	}
	return nil
}

type ma2Simulator struct{ y, noise []float64 }

func (s *ma2Simulator) Simulate(dst, theta []float64, r *rng.Stream) error {
	movingAverage(s.y, s.noise, theta, r)
	kernel.Autocovariances(dst[:3], s.y, s.y)
	return nil
}

func movingAverage(y, noise, theta []float64, r *rng.Stream) {
	n := len(y)
	r.FillNormal(noise)
	kernel.AddScaled(y, noise[2:], theta[0], noise[1:n+1])
	kernel.AddScaled(y, y, theta[1], noise[:n])
}

// ma2LogLikelihood factors the banded covariance of y as LDLᵀ, a row at a time.
// It holds for every θ, invertible or not.
func ma2LogLikelihood(y, theta []float64) float64 {
	gamma0 := 1 + theta[0]*theta[0] + theta[1]*theta[1]
	gamma1, gamma2 := theta[0]*(1+theta[1]), theta[1]
	var (
		precision1, precision2 float64 // 1/D of the last two rows
		error1, error2         float64 // their prediction errors
		near                   float64 // the last row's entry next to the diagonal of L
		squares, logDet        float64
	)
	det := 1.0
	for _, v := range y {
		far, cross := gamma2*precision2, gamma1-gamma2*near
		near = cross * precision1
		variance := gamma0 - far*gamma2 - near*cross
		precision1, precision2 = 1/variance, precision1
		error1, error2 = v-near*error1-far*error2, error1
		squares += error1 * error1 * precision1
		// Variances are at least 1, so the product can only overflow.
		if det *= variance; det > 1e100 {
			logDet, det = logDet+math.Log(det), 1
		}
	}
	return orImpossible(-(squares + logDet + math.Log(det) + float64(len(y))*math.Log(2*math.Pi)) / 2)
}

// orImpossible turns the NaN that follows an overflow into a likelihood of 0.
func orImpossible(logLikelihood float64) float64 {
	if math.IsNaN(logLikelihood) {
		return math.Inf(-1)
	}
	return logLikelihood
}
