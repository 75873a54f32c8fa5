package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

const (
	// minLength leaves several terms in the fifth autocorrelation and in a
	// cubic regression.
	minLength = 10
	// maxLength turns a mistyped length into an error before memory runs out.
	maxLength = 50_000_000
	// maxParticles does the same for a particle filter.
	maxParticles = 10_000_000
)

// A Family is one of the time-series models of Levi and Craiu, before it has
// data. Get one from [MA2], [Ricker], [GaussianSV] or [StableSV]. Its parameters
// are named theta1, theta2 and so on.
type Family struct {
	name         string
	prior        prior.Prior
	summaryNames []string
	truth        []float64
	length       int
	process      process
}

// A process is the mathematics of a Family.
type process interface {
	// series fills y with a draw at theta.
	series(y, theta []float64, r *rng.Stream) error
	// observe sets the Observed, New and NewLikelihood of m, and adds to its
	// Version. It may keep y, which is finite and long enough.
	observe(m *Model, y []float64) error
}

var errZeroFamily = errors.New("the family is empty: use MA2, Ricker, GaussianSV or StableSV")

// Truth returns the parameters and the length of the paper's simulated series.
func (f Family) Truth() (theta []float64, n int) { return slices.Clone(f.truth), f.length }

// Model returns the problem of inferring the parameters from the series y,
// which it copies. The series needs at least 10 values, all finite. The model's
// simulators allocate nothing. Each likelihood that it makes holds scratch
// space, and so serves one goroutine.
func (f Family) Model(y []float64) (Model, error) {
	if f.process == nil {
		return Model{}, errZeroFamily
	}
	if len(y) < minLength || len(y) > maxLength {
		return Model{}, fmt.Errorf("the series has %d values: %s needs at least %d and at most %d", len(y), f.name, minLength, maxLength)
	}
	if i := slices.IndexFunc(y, notFinite); i >= 0 {
		return Model{}, fmt.Errorf("value %d of the series is %v: every value must be finite", i+1, y[i])
	}
	m := Model{
		Name:         f.name,
		Version:      fmt.Sprintf("n=%d", len(y)),
		Prior:        f.prior,
		SummaryNames: slices.Clone(f.summaryNames),
	}
	for i := range f.truth {
		m.Names = append(m.Names, fmt.Sprintf("theta%d", i+1))
	}
	if err := f.process.observe(&m, slices.Clone(y)); err != nil {
		return Model{}, err
	}
	if j := slices.IndexFunc(m.Observed, notFinite); j >= 0 {
		return Model{}, fmt.Errorf("summary %s of the series is %v: values from %g to %g are too large or too small for %s",
			m.SummaryName(j), m.Observed[j], slices.Min(y), slices.Max(y), f.name)
	}
	return m, nil
}

// Series simulates n values at theta, which may lie outside the prior. Given the
// same stream, a simulator of the family's Model summarises this same series. Those
// of the volatility models may draw it in single precision, to about six digits.
func (f Family) Series(theta []float64, n int, r *rng.Stream) ([]float64, error) {
	if f.process == nil {
		return nil, errZeroFamily
	}
	if len(theta) != len(f.truth) {
		return nil, fmt.Errorf("%s has %d parameters, and θ has %d", f.name, len(f.truth), len(theta))
	}
	if i := slices.IndexFunc(theta, notFinite); i >= 0 {
		return nil, fmt.Errorf("theta%d is %v: it must be finite", i+1, theta[i])
	}
	if n < 1 || n > maxLength {
		return nil, fmt.Errorf("a series of %d values cannot be simulated: the length must be from 1 to %d", n, maxLength)
	}
	y := make([]float64, n)
	if err := f.process.series(y, theta, r); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(y, notFinite); i >= 0 {
		return nil, fmt.Errorf("%s overflows at θ = %v: value %d of the series is %v", f.name, theta, i+1, y[i])
	}
	return y, nil
}

// lags is how many autocorrelations the Ricker and SV summaries use.
const lags = 5

// correlation is 0 for a constant series.
func correlation(covariance, variance float64) float64 {
	if variance == 0 {
		return 0
	}
	return covariance / variance
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}
