package gauntlet

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/prior"
)

// A choice is a prior, and the value that the data come from.
type choice struct {
	name     string
	marginal prior.Marginal
	truth    float64
}

func (d dice) from(name string, m prior.Marginal) choice {
	return choice{name, m, m.Quantile(d.r.Uniform())}
}

// onLine is a prior of about the given width. A bounded one may have its truth at an edge.
func (d dice) onLine(centre, width float64) choice {
	switch d.pick(8) {
	case 0, 1:
		return d.from("uniform", prior.Uniform(centre-width, centre+width))
	case 2:
		return choice{"uniform, at its edge", prior.Uniform(centre-width, centre+width), centre - width}
	case 3, 4:
		return d.from("normal", prior.Normal(centre, width))
	case 5:
		return d.from("cauchy", prior.Cauchy(centre, width/3))
	case 6:
		return d.from("student", prior.StudentT(3, centre, width/2))
	}
	return d.from("cut normal", prior.Truncate(prior.Normal(centre, width), centre-width/2, math.Inf(1)))
}

// onHalfLine is a prior on positive values around scale.
func (d dice) onHalfLine(scale float64) choice {
	switch d.pick(9) {
	case 0, 1:
		reach := d.decades(10, 1e4)
		return d.from("loguniform", prior.LogUniform(scale/reach, scale*reach))
	case 2:
		return d.from("lognormal", prior.LogNormal(math.Log(scale), d.between(0.3, 3)))
	case 3:
		return d.from("gamma", prior.Gamma(d.decades(0.3, 10), 1/scale))
	case 4: // its own draws would be too small for any data
		shape := []float64{0.1, 0.01, 0.001}[d.pick(3)]
		return choice{fmt.Sprint("gamma ", shape), prior.Gamma(shape, shape/scale), scale * d.decades(0.2, 5)}
	case 5:
		return d.from("halfnormal", prior.HalfNormal(3*scale))
	case 6:
		return d.from("halfcauchy", prior.HalfCauchy(scale))
	case 7:
		return d.from("inversegamma", prior.InverseGamma(d.decades(0.5, 4), scale))
	}
	return d.from("exponential", prior.Exponential(1/scale))
}

func (d dice) onUnit() choice {
	if d.chance(0.4) {
		return d.from("uniform", prior.Uniform(0, 1))
	}
	return d.from("beta", prior.Beta(d.decades(0.1, 5), d.decades(0.1, 5)))
}

func (d dice) onIntegers() choice {
	if d.chance(0.3) {
		return d.from("poisson", prior.Poisson(d.decades(2, 100)))
	}
	low := d.pick(3)
	return d.from("integers", prior.Integers(low, low+int(d.decades(3, 2000))))
}

// solve returns equally likely values of a posterior, by quadrature over the prior's normal
// score. The grid is fine all over, and finer still around the truth.
func solve(c choice, logLikelihood func(theta float64) float64) []float64 {
	const reach, steps = 6.5, 6000
	at := func(z float64) float64 { return c.marginal.Quantile(distuv.UnitNormal.CDF(z)) }
	grid := floats.Span(make([]float64, steps), -reach, reach)
	centre := grid[min(sort.Search(steps, func(i int) bool { return at(grid[i]) >= c.truth }), steps-1)]
	for _, offset := range floats.Span(make([]float64, steps/2), -0.02, 0.02) {
		grid = append(grid, centre+offset)
	}
	slices.Sort(grid)
	values, logMass := make([]float64, len(grid)-1), make([]float64, len(grid)-1)
	for i := range values {
		z := (grid[i] + grid[i+1]) / 2
		values[i] = at(z)
		if logMass[i] = logLikelihood(values[i]) - z*z/2 + math.Log(grid[i+1]-grid[i]); math.IsNaN(logMass[i]) {
			logMass[i] = math.Inf(-1)
		}
	}
	var draws []float64
	total, below := floats.LogSumExp(logMass), 0.0
	for i, x := range values {
		for below += math.Exp(logMass[i] - total); (float64(len(draws))+0.5)/exactDraws < below; {
			draws = append(draws, x)
		}
	}
	return draws
}
