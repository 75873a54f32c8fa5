package main

import (
	"fmt"
	"math"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

const (
	daysPerCount = 2
	// warmUp is the number of days simulated before the first count.
	warmUp     = 100
	longestLag = 19
	// minCounts covers the longest lag of the summaries twice.
	minCounts = 2 * (longestLag + 1)
)

var (
	lags         = []int{1, 3, 6, 9, 13, longestLag}
	summaryNames = []string{
		"log_mean", "log_q10", "log_q50", "log_q90", "growth_q10", "growth_q30", "growth_q90", "log_roughness",
		"acf1", "acf3", "acf6", "acf9", "acf13", "acf19",
	}
)

// A colony holds the scratch space of one worker.
type colony struct {
	adults, birthNoise, deathNoise []float64 // by day
	counts, growth, work           []float64 // by count
}

func newColony(counts int) *colony {
	days := warmUp + daysPerCount*counts
	return &colony{
		adults: make([]float64, days), birthNoise: make([]float64, days), deathNoise: make([]float64, days),
		counts: make([]float64, counts), growth: make([]float64, counts-1), work: make([]float64, counts),
	}
}

// grow simulates the adults day by day, and returns the counts. Eggs laid a
// delay ago hatch, fewer in a crowd, and each adult may die. Both rates carry
// gamma noise of mean 1.
func (c *colony) grow(theta []float64, r *rng.Stream) []float64 {
	fecundity, mortality, crowd := math.Exp(theta[0]), math.Exp(theta[1]), math.Exp(theta[2])
	fillUnitGamma(c.birthNoise, math.Exp(theta[3]), r)
	fillUnitGamma(c.deathNoise, math.Exp(theta[4]), r)
	// The parameters must be continuous, so a delay between two days blends them.
	days, part := math.Modf(theta[5])
	delay, adults := int(days), c.adults

	for t := range delay + 2 {
		adults[t] = math.Round(crowd)
	}
	for t := delay + 1; t+1 < len(adults); t++ {
		parents := (1-part)*adults[t-delay] + part*adults[t-delay-1]
		hatched := r.Poisson(fecundity * parents * math.Exp(-parents/crowd) * c.birthNoise[t])
		survivors := r.Binomial(adults[t], math.Exp(-mortality*c.deathNoise[t]))
		adults[t+1] = hatched + survivors
	}
	for i := range c.counts {
		c.counts[i] = adults[warmUp+daysPerCount*i]
	}
	return c.counts
}

// fillUnitGamma draws gamma noise with mean 1 and the given sd.
func fillUnitGamma(dst []float64, sd float64, r *rng.Stream) {
	r.FillGamma(dst, 1/(sd*sd))
	kernel.Affine(dst, dst, sd*sd, 0)
}

func (c *colony) Simulate(dst, theta []float64, r *rng.Stream) error {
	c.summarize(dst, c.grow(theta, r))
	return nil
}

// summarize describes the level of the counts, their rises and falls, and their
// cycle. An extinct colony has no autocorrelation, and so counts as a failure.
func (c *colony) summarize(dst, counts []float64) {
	var cov [longestLag + 1]float64
	dst[0] = math.Log1p(kernel.Autocovariances(cov[:], counts, c.work))
	kernel.Quantiles(dst[1:4], counts, []float64{0.1, 0.5, 0.9}, c.work)
	for i := 1; i < 4; i++ {
		dst[i] = math.Log1p(dst[i])
	}

	growth, roughness := c.growth, 0.0
	for i := range growth {
		growth[i] = math.Log((1 + counts[i+1]) / (1 + counts[i]))
		if i > 0 {
			roughness += math.Abs(growth[i] - growth[i-1])
		}
	}
	kernel.Quantiles(dst[4:7], growth, []float64{0.1, 0.3, 0.9}, c.work[:len(growth)])
	dst[7] = math.Log(roughness / float64(len(growth)-1))

	for i, lag := range lags {
		dst[8+i] = cov[lag] / cov[0]
	}
}

func newModel(counts []float64) (sim.Model, error) {
	if len(counts) < minCounts {
		return sim.Model{}, fmt.Errorf("there are %d counts, and the model needs at least %d", len(counts), minCounts)
	}
	m := sim.Model{
		Name:  "blowfly",
		Names: []string{"log_fecundity", "log_mortality", "log_crowd", "log_birth_sd", "log_death_sd", "delay"},
		Prior: prior.Independent(
			prior.Normal(2, 1), prior.Normal(-1.8, 0.5), prior.Normal(6, 1),
			prior.Normal(-0.7, 0.5), prior.Normal(-0.7, 0.5), prior.Uniform(8, 20)),
		SummaryNames: summaryNames,
		Observed:     make([]float64, len(summaryNames)),
		New:          func() sim.Simulator { return newColony(len(counts)) },
	}
	newColony(len(counts)).summarize(m.Observed, counts)
	return m, nil
}
