package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A problem is a model of one trial whose density is known.
type problem struct {
	name string
	// heldOut problems had no part in choosing the method's constants.
	heldOut    bool
	priors     []prior.Marginal
	outcomes   int
	covariates func(r *rng.Stream) []float64 // or nil
	// In these, in holds the parameters and then the covariates.
	simulate   func(dst, in []float64, r *rng.Stream)
	logDensity func(y, in []float64) float64
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func logBernoulli(y, chance float64) float64 { return math.Log(y*chance + (1-y)*(1-chance)) }

func logNormal(y, mean, sd float64) float64 { return distuv.Normal{Mu: mean, Sigma: sd}.LogProb(y) }

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

func normals(n int) func(*rng.Stream) []float64 {
	return func(r *rng.Stream) []float64 {
		x := make([]float64, n)
		r.FillNormal(x)
		return x
	}
}

func dose(r *rng.Stream) []float64 { return []float64{float64(r.IntN(5) - 2)} }

var problems = []problem{{
	name: "normal", outcomes: 1,
	priors:     []prior.Marginal{prior.Normal(0, 5), prior.LogUniform(0.2, 5)},
	simulate:   func(dst, in []float64, r *rng.Stream) { dst[0] = in[0] + in[1]*r.Normal() },
	logDensity: func(y, in []float64) float64 { return logNormal(y[0], in[0], in[1]) },
}, {
	name: "logistic", outcomes: 1, covariates: dose,
	priors:     []prior.Marginal{prior.Normal(0, 1), prior.Normal(0, 1)},
	simulate:   func(dst, in []float64, r *rng.Stream) { dst[0] = indicator(r.Uniform() < logistic(in[0]+in[1]*in[2])) },
	logDensity: func(y, in []float64) float64 { return logBernoulli(y[0], logistic(in[0]+in[1]*in[2])) },
}, {
	name: "poisson", outcomes: 1, covariates: normals(2),
	priors: []prior.Marginal{prior.Normal(1, 1), prior.Normal(0, 0.5), prior.Normal(0, 0.5)},
	simulate: func(dst, in []float64, r *rng.Stream) {
		dst[0] = r.Poisson(math.Exp(in[0] + in[1]*in[3] + in[2]*in[4]))
	},
	logDensity: func(y, in []float64) float64 {
		logMean := in[0] + in[1]*in[3] + in[2]*in[4]
		return y[0]*logMean - math.Exp(logMean)
	},
}, {
	name: "diffusion", outcomes: 2,
	priors:   []prior.Marginal{prior.Uniform(-2, 2), prior.Uniform(0.5, 2), prior.Uniform(0.3, 0.7), prior.Uniform(0.2, 1.8)},
	simulate: diffuse, logDensity: logDiffusion,
}, {
	name: "censored-weibull", heldOut: true, outcomes: 1, covariates: func(r *rng.Stream) []float64 { return []float64{float64(r.IntN(2))} },
	priors: []prior.Marginal{prior.Uniform(0.7, 3), prior.Normal(0, 0.5), prior.Normal(0, 0.5)},
	simulate: func(dst, in []float64, r *rng.Stream) {
		dst[0] = min(math.Exp(in[1]+in[2]*in[3])*math.Pow(r.Exponential(), 1/in[0]), studyEnd)
	},
	logDensity: func(y, in []float64) float64 {
		hazard := math.Pow(y[0]/math.Exp(in[1]+in[2]*in[3]), in[0])
		return indicator(y[0] < studyEnd)*math.Log(in[0]*hazard/y[0]) - hazard
	},
}, {
	name: "student-regression", heldOut: true, outcomes: 1, covariates: normals(2),
	priors: []prior.Marginal{prior.Normal(0, 3), prior.Normal(0, 3), prior.Normal(0, 3), prior.LogUniform(0.3, 3)},
	simulate: func(dst, in []float64, r *rng.Stream) {
		dst[0] = in[0] + in[1]*in[4] + in[2]*in[5] + in[3]*r.Normal()/math.Sqrt(r.Gamma(2)/2)
	},
	logDensity: func(y, in []float64) float64 {
		return distuv.StudentsT{Mu: in[0] + in[1]*in[4] + in[2]*in[5], Sigma: in[3], Nu: 4}.LogProb(y[0])
	},
}, {
	name: "mixture", heldOut: true, outcomes: 1,
	priors: []prior.Marginal{prior.Uniform(0.1, 0.9), prior.Uniform(-4, -1), prior.Uniform(1, 4)},
	simulate: func(dst, in []float64, r *rng.Stream) {
		dst[0] = in[2-int(indicator(r.Uniform() < in[0]))] + r.Normal()
	},
	logDensity: func(y, in []float64) float64 {
		return math.Log(in[0]*math.Exp(logNormal(y[0], in[1], 1)) + (1-in[0])*math.Exp(logNormal(y[0], in[2], 1)))
	},
}, {
	name: "overdispersed-counts", heldOut: true, outcomes: 1,
	priors:   []prior.Marginal{prior.LogUniform(1, 30), prior.LogUniform(0.5, 5)},
	simulate: func(dst, in []float64, r *rng.Stream) { dst[0] = r.NegativeBinomial(in[0], in[1]) },
	logDensity: func(y, in []float64) float64 {
		mean, size := in[0], in[1]
		return logGamma(y[0]+size) - logGamma(size) + size*math.Log(size/(size+mean)) + y[0]*math.Log(mean/(size+mean))
	},
}, {
	name: "choice-count-time", heldOut: true, outcomes: 3, covariates: dose,
	priors: []prior.Marginal{prior.Normal(0, 1), prior.LogUniform(1, 10), prior.Uniform(0.5, 4)},
	simulate: func(dst, in []float64, r *rng.Stream) {
		dst[0] = indicator(r.Uniform() < logistic(in[0]*in[3]))
		dst[1] = r.Poisson(in[1] * (1 + dst[0]))
		dst[2] = r.Gamma(1+dst[1]) / in[2]
	},
	logDensity: func(y, in []float64) float64 {
		return logBernoulli(y[0], logistic(in[0]*in[3])) + distuv.Poisson{Lambda: in[1] * (1 + y[0])}.LogProb(y[1]) + distuv.Gamma{Alpha: 1 + y[1], Beta: in[2]}.LogProb(y[2])
	},
}}

// studyEnd is the time at which lifetimes are censored.
const studyEnd = 1.5

// diffuse gives the choice and the reaction time of the drift-diffusion model (Ratcliff, 1978). Its
// parameters are the drift, the gap between the bounds, the start as a share of that, and the time before it begins.
func diffuse(dst, in []float64, r *rng.Stream) {
	const step = 1e-3
	drift, gap, x := in[0], in[1], in[1]*in[2]
	// A path between two points may have crossed a bound on its way.
	crossed := func(before, after float64) bool {
		exponent := 2 * before * after / step
		return exponent < 20 && r.Exponential() > exponent
	}
	for t := 0.0; ; t += step {
		next := x + drift*step + math.Sqrt(step)*r.Normal()
		upper := crossed(gap-x, gap-next)
		if upper || crossed(x, next) {
			dst[0], dst[1] = indicator(upper), in[3]+t+step*r.Uniform()
			return
		}
		x = next
	}
}

// logDiffusion sums the series of Navarro and Fuss (2009).
func logDiffusion(y, in []float64) float64 {
	drift, gap, start, t := in[0], in[1], in[2], y[1]-in[3]
	if t <= 0 {
		return math.Inf(-1)
	}
	if y[0] == 1 {
		drift, start = -drift, 1-start
	}
	u, sum := t/(gap*gap), 0.0
	for k := -2.0; k <= 2 && u < 0.5; k++ {
		sum += (start + 2*k) * math.Exp(-(start+2*k)*(start+2*k)/(2*u)) / math.Sqrt(2*math.Pi*u*u*u)
	}
	for k := 1.0; k <= 3 && u >= 0.5; k++ {
		sum += math.Pi * k * math.Exp(-k*k*math.Pi*math.Pi*u/2) * math.Sin(k*math.Pi*start)
	}
	return math.Log(sum/(gap*gap)) - drift*gap*start - drift*drift*t/2
}

// model draws parameters from the prior, and so many trials at them. exact has their likelihood in place of the trials.
func (p problem) model(rows int, r *rng.Stream) (model, exact sim.Model) {
	model.Prior = prior.Independent(p.priors...)
	model.New = sim.Func(func(dst, in []float64, r *rng.Stream) error {
		p.simulate(dst, in, r)
		return nil
	})
	for j := range p.priors {
		model.Names = append(model.Names, fmt.Sprint("theta", j+1))
	}
	truth := make([]float64, len(p.priors))
	model.Prior.Sample(truth, r)

	trials := sim.Trials{Outcomes: flat.Rows(rows, p.outcomes)}
	covariates := make([][]float64, rows)
	for i, y := range trials.Outcomes {
		if p.covariates != nil {
			covariates[i], trials.Covariates = p.covariates(r), covariates
		}
		p.simulate(y, slices.Concat(truth, covariates[i]), r)
	}
	for j := range covariates[0] {
		trials.CovariateNames = append(trials.CovariateNames, fmt.Sprint("x", j+1))
	}

	exact = model
	exact.Observed = trials.Outcomes[0]
	exact.New = sim.Func(func([]float64, []float64, *rng.Stream) error { return nil }) // only its likelihood is used
	exact.NewLikelihood = func(int) (sim.Likelihood, error) {
		var in []float64
		return func(theta []float64, _ *rng.Stream) (sum float64) {
			for i, y := range trials.Outcomes {
				in = append(append(in[:0], theta...), covariates[i]...)
				sum += p.logDensity(y, in)
			}
			return sum
		}, nil
	}
	return model.WithTrials(trials), exact
}
