package main

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

const (
	pupils     = 763 // in each school
	firstCases = 3
)

// reportDays are those on which the schools count their sick.
var reportDays = [...]int{3, 6, 9, 14}

// outbreaks holds the state of an outbreak in each of many schools. They advance together, a
// day at a time, since a day waits for the one before but a school waits for no other.
type outbreaks struct {
	susceptible, infected           []float64
	chances, infections, recoveries []float64
}

func newOutbreaks(schools int) *outbreaks {
	column := func() []float64 { return make([]float64, schools) }
	return &outbreaks{susceptible: column(), infected: column(), chances: column(), infections: column(), recoveries: column()}
}

// advance takes one step of the chain-binomial SIR model. A susceptible pupil escapes
// with chance exp(−beta·infected/pupils), and an infected one stays so with chance exp(−gamma).
func (o *outbreaks) advance(beta, gamma float64, r *rng.Stream) {
	kernel.Affine(o.chances, o.infected, -beta/pupils, 0)
	kernel.Exp(o.chances, o.chances)
	kernel.Affine(o.chances, o.chances, -1, 1)
	r.FillBinomial(o.infections, o.susceptible, o.chances)

	fill(o.chances, -math.Expm1(-gamma))
	r.FillBinomial(o.recoveries, o.infected, o.chances)

	kernel.AddScaled(o.susceptible, o.susceptible, -1, o.infections)
	kernel.AddScaled(o.infected, o.infected, 1, o.infections)
	kernel.AddScaled(o.infected, o.infected, -1, o.recoveries)
}

// Simulate writes the mean number of sick pupils on each report day.
func (o *outbreaks) Simulate(dst, theta []float64, r *rng.Stream) error {
	fill(o.susceptible, pupils-firstCases)
	fill(o.infected, firstCases)
	day := 0
	for k, reportDay := range reportDays {
		for ; day < reportDay; day++ {
			o.advance(theta[0], theta[1], r)
		}
		dst[k] = kernel.Sum(o.infected) / float64(len(o.infected))
	}
	return nil
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

func newModel(schools int, observed []float64) sim.Model {
	return sim.Model{
		Name:     "epidemic",
		Names:    []string{"beta", "gamma"},
		Prior:    prior.Independent(prior.LogUniform(0.5, 5), prior.LogUniform(0.1, 2)),
		Observed: observed,
		New:      func() sim.Simulator { return newOutbreaks(schools) },
	}
}
