package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/stable"
)

// SVSummaries chooses the summaries of the stochastic volatility models. Both
// sets are computed from the squares of the series.
type SVSummaries int

const (
	// LogSummaries are PaperSummaries with the square root of the first and the
	// logarithms of the next two. They are far closer to Gaussian, which the
	// synthetic likelihood needs.
	LogSummaries SVSummaries = iota
	// PaperSummaries are the number of squares above the 99% quantile of the
	// observed squares; their mean; their standard deviation; the sum of their
	// first five autocorrelations; and that sum for the indicators of lying below
	// their own 10%, 50% and 90% quantiles.
	PaperSummaries
)

const svLength = 500

// GaussianSV is stochastic volatility: y[i] = exp((θ2 + exp(θ3)·x[i])/2)·w[i],
// where x is a stationary autoregression with coefficient θ1 and standard normal
// innovations, and w is standard normal.
//
// The priors are U(0, 1), N(0, 1) and N(0, 1). The likelihood is estimated by a
// bootstrap particle filter, by default with one particle per five values and at
// least 100.
func GaussianSV(summaries SVSummaries) Family {
	return Family{
		name:         "svg",
		prior:        prior.Independent(prior.Uniform(0, 1), prior.Normal(0, 1), prior.Normal(0, 1)),
		summaryNames: summaries.names(),
		truth:        []float64{0.95, -2, -1},
		length:       svLength,
		process:      sv{summaries: summaries},
	}
}

// StableSV is [GaussianSV] with α-stable w: α = θ4, β = -1 and scale 1, in
// Nolan's S0 form. The prior of θ4 is U(1.5, 2). It has no likelihood.
func StableSV(summaries SVSummaries) Family {
	return Family{
		name:         "svs",
		prior:        prior.Independent(prior.Uniform(0, 1), prior.Normal(0, 1), prior.Normal(0, 1), prior.Uniform(1.5, 2)),
		summaryNames: summaries.names(),
		truth:        []float64{0.95, -2, -1, 1.8},
		length:       svLength,
		process:      sv{summaries: summaries, stableErrors: true},
	}
}

func (s SVSummaries) names() []string {
	names := []string{"exceedances", "mean_y2", "sd_y2", "acf_y2", "acf_below_q10", "acf_below_q50", "acf_below_q90"}
	if s == LogSummaries {
		copy(names, []string{"sqrt_exceedances", "log_mean_y2", "log_sd_y2"})
	}
	return names
}

type sv struct {
	summaries    SVSummaries
	stableErrors bool
}

func (p sv) series(y, theta []float64, r *rng.Stream) error {
	return p.draw(y, make([]float64, len(y)), theta, r)
}

// draw fills y. volatility is scratch of the same length.
func (p sv) draw(y, volatility, theta []float64, r *rng.Stream) error {
	persistence := theta[0]
	if !(math.Abs(persistence) < 1) {
		return fmt.Errorf("theta1 is %v: a stationary volatility needs -1 < theta1 < 1", persistence)
	}
	if p.stableErrors {
		errs, err := stable.New(theta[3], -1)
		if err != nil {
			return fmt.Errorf("theta4 is the α of the errors: %w", err)
		}
		errs.Fill(y, r)
	} else {
		r.FillNormal(y)
	}
	r.FillNormal(volatility)
	volatility[0] *= stationarySD(persistence)
	kernel.Autoregress(volatility, persistence)
	kernel.Affine(volatility, volatility, math.Exp(theta[2])/2, theta[1]/2)
	kernel.Exp(volatility, volatility)
	kernel.Mul(y, y, volatility)
	return nil
}

func stationarySD(persistence float64) float64 {
	return 1 / math.Sqrt((1-persistence)*(1+persistence))
}

func (p sv) observe(m *Model, y []float64) error {
	if p.summaries != LogSummaries && p.summaries != PaperSummaries {
		return fmt.Errorf("unknown summaries %d: use LogSummaries or PaperSummaries", p.summaries)
	}
	n := len(y)
	squares := make([]float64, n)
	kernel.Mul(squares, y, y)
	sorted := slices.Sorted(slices.Values(squares))
	if p.summaries == LogSummaries && !slices.ContainsFunc(y, func(v float64) bool { return math.Abs(v) != math.Abs(y[0]) }) {
		return fmt.Errorf("the series is constant in size, at %v: its squares have no spread to take the logarithm of", math.Abs(y[0]))
	}
	// The threshold is part of the model's version, so its place is found in exact arithmetic.
	hundredths := 99 * int64(n-1)
	rank, fraction := hundredths/100, float64(hundredths%100)/100
	threshold := sorted[rank] + fraction*(sorted[rank+1]-sorted[rank])

	set := "log"
	if p.summaries == PaperSummaries {
		set = "paper"
	}
	m.Version += fmt.Sprintf(" summaries=%s threshold=%.9g", set, threshold)
	m.Observed = make([]float64, len(m.SummaryNames))
	p.newSimulator(n, threshold).summarize(m.Observed, squares)
	observeIndicators(m.Observed[4:], squares)
	m.New = func() Simulator { return p.newSimulator(n, threshold) }
	m.NewLikelihood = func(particles int) (Likelihood, error) {
		if p.stableErrors {
			return nil, errors.New("svs has no likelihood: α-stable errors have no density in closed form, so a particle filter cannot weight its particles; use a sampler that only simulates, or svg")
		}
		return newSVLikelihood(squares, particles)
	}
	return nil
}

// observeIndicators finds the last three summaries again, from whole numbers. At some lengths they
// are short decimals, so their last bit decides a digit of the model's fingerprint, which stored runs hold.
func observeIndicators(dst, squares []float64) {
	n := len(squares)
	kernel.Quantiles(dst, squares, svLevels[:], make([]float64, n))
	for k, quantile := range dst {
		ones, pairs, entries, products := 0, 0, 0, 0
		for i, square := range squares {
			products += min(i, lags)
			if square >= quantile {
				continue
			}
			ones++
			entries += min(i, lags) + min(n-1-i, lags)
			for _, earlier := range squares[max(i-lags, 0):i] {
				if earlier < quantile {
					pairs++
				}
			}
		}
		mean := float64(ones) / float64(n)
		dst[k] = correlation(float64(pairs)-mean*(float64(entries)-mean*float64(products)), mean*float64(n-ones))
	}
}

// svLevels are the probabilities of the quantiles in the last three summaries.
var svLevels = [...]float64{0.1, 0.5, 0.9}

type svSimulator struct {
	sv
	threshold float64 // the 99% quantile of the observed squares
	y, work   []float64
	// These are nil where single precision would be no faster.
	y32, work32 []float32
}

func (p sv) newSimulator(n int, threshold float64) *svSimulator {
	s := &svSimulator{sv: p, threshold: threshold, y: make([]float64, n), work: make([]float64, n)}
	if singleIsFaster {
		s.y32, s.work32 = make([]float32, n), make([]float32, n)
	}
	return s
}

func (s *svSimulator) Simulate(dst, theta []float64, r *rng.Stream) error {
	start := *r
	if s.simulateSingle(dst, theta, r) {
		return nil
	}
	*r = start
	if err := s.draw(s.y, s.work, theta, r); err != nil {
		return err
	}
	kernel.Mul(s.y, s.y, s.y)
	s.summarize(dst, s.y)
	return nil
}

func (s *svSimulator) summarize(dst, squares []float64) {
	if !summarizeSquares(dst, squares, s.work, 1, s.threshold) {
		fill(dst, math.NaN())
	}
	s.summaries.transform(dst)
}

// summarizeSquares writes the PaperSummaries of squares that are measured in the
// given unit. It reports false if their moments overflow.
func summarizeSquares[F kernel.Float](dst []float64, squares, work []F, unit, threshold float64) bool {
	n := float64(len(squares))
	var cov [1 + lags]float64
	mean := kernel.Autocovariances(cov[:], squares, work)
	if notFinite(mean) || notFinite(cov[0]) {
		return false
	}
	dst[0] = float64(kernel.CountAbove(squares, threshold/unit))
	dst[1] = mean * unit
	dst[2] = math.Sqrt(cov[0]*n/(n-1)) * unit
	dst[3] = correlationSum(&cov)

	var quantiles [len(svLevels)]float64
	kernel.Quantiles(quantiles[:], squares, svLevels[:], work)
	for k, quantile := range quantiles {
		kernel.AutocovariancesBelow(cov[:], squares, quantile)
		dst[4+k] = correlationSum(&cov)
	}
	return true
}

func correlationSum(cov *[1 + lags]float64) float64 {
	return correlation(cov[1]+cov[2]+cov[3]+cov[4]+cov[5], cov[0])
}

// transform turns PaperSummaries into those of the set.
func (s SVSummaries) transform(summaries []float64) {
	if s == LogSummaries {
		summaries[0] = math.Sqrt(summaries[0])
		summaries[1] = math.Log(summaries[1])
		summaries[2] = math.Log(summaries[2])
	}
}
