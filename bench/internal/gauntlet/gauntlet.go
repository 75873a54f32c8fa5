// Package gauntlet makes random problems whose posteriors are known. A problem joins
// independent blocks of one to five parameters, each solved by conjugacy or quadrature.
// Those of [NewRaw] have raw data for summaries, and are solved by importance sampling.
package gauntlet

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// A Problem is a model and its exact posterior.
type Problem struct {
	Model sim.Model
	// Blocks describes its parts, and Parts gives the block of each parameter.
	Blocks []string
	Parts  []int
	// Integer reports whether a parameter is discrete.
	Integer bool

	exact [][]float64 // for each parameter, sorted draws
}

// A block is a small model, with data simulated from it.
type block struct {
	name     string
	priors   []prior.Marginal
	inside   func(theta []float64) bool // nil for everywhere
	integer  bool
	observed []float64
	simulate func(dst, theta []float64, r *rng.Stream)
	exact    [][]float64
}

// exactDraws puts the error of a reference distribution function near 0.005.
const exactDraws = 20_000

// dice makes the random choices of one problem.
type dice struct{ r *rng.Stream }

func (d dice) chance(p float64) bool             { return d.r.Uniform() < p }
func (d dice) pick(n int) int                    { return int(d.r.Uniform() * float64(n)) }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.r.Uniform() }
func (d dice) decades(low, high float64) float64 {
	return math.Exp(d.between(math.Log(low), math.Log(high)))
}

// New makes the problem with the given seed.
func New(seed uint64) Problem {
	d := dice{rng.New(seed, 1<<62)}
	sizes := []int{1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8, 9, 10}
	var blocks []block
	for left := sizes[d.pick(len(sizes))]; left > 0; {
		b := d.block(left, len(blocks) > 0)
		blocks, left = append(blocks, b), left-len(b.priors)
	}
	if d.chance(0.3) {
		blocks = append(blocks, d.useless())
	}
	return join(blocks, d.chance(0.3), d)
}

// block has at most room parameters.
func (d dice) block(room int, mayIdle bool) block {
	for {
		switch kind := d.pick(20); {
		case kind < 4:
			return d.location()
		case kind < 8:
			return d.positive()
		case kind < 10:
			return d.proportion()
		case kind < 12:
			return d.integer()
		case kind < 13:
			return d.mirrored()
		case kind < 15 && mayIdle:
			return d.idle()
		case kind < 15 || room < 2:
		case kind < 16:
			return d.ridge()
		case kind < 17:
			return d.ordered()
		case kind < 18:
			return d.normalSample()
		default:
			return d.regression(2 + d.pick(min(room, 5)-1))
		}
	}
}

// join gives each summary units of its own if rescaled is set.
func join(blocks []block, rescaled bool, d dice) (p Problem) {
	var marginals []prior.Marginal
	var units []float64
	for i, b := range blocks {
		p.Blocks, p.Integer, p.exact = append(p.Blocks, b.name), p.Integer || b.integer, append(p.exact, b.exact...)
		for _, m := range b.priors {
			marginals, p.Parts = append(marginals, m), append(p.Parts, i)
			p.Model.Names = append(p.Model.Names, fmt.Sprint("theta", len(marginals)))
		}
		for _, s := range b.observed {
			unit := 1.0
			if rescaled {
				unit = d.decades(1e-8, 1e8)
			}
			units, p.Model.Observed = append(units, unit), append(p.Model.Observed, s*unit)
		}
	}
	for _, x := range p.exact {
		slices.Sort(x)
	}
	p.Model.Prior = prior.Independent(marginals...)
	for i, b := range blocks {
		if first := slices.Index(p.Parts, i); b.inside != nil {
			p.Model.Prior = prior.Constrain(p.Model.Prior, func(theta []float64) bool { return b.inside(theta[first:]) })
		}
	}
	p.Model.New = sim.Func(func(summaries, theta []float64, r *rng.Stream) error {
		dst := summaries
		for _, b := range blocks {
			b.simulate(dst[:len(b.observed)], theta[:len(b.priors)], r)
			dst, theta = dst[len(b.observed):], theta[len(b.priors):]
		}
		floats.Mul(summaries, units)
		return nil
	})
	return p
}

// A run is right if every marginal distribution function is within Right of the exact one,
// and wrong if any is off by more than Wrong.
const Right, Wrong = 0.1, 0.25

// Errors is, for each parameter, the largest gap between the exact distribution function
// and that of its draws.
func (p Problem) Errors(draws [][]float64) (gaps []float64) {
	for j, exact := range p.exact {
		gaps = append(gaps, stat.KolmogorovSmirnov(exact, nil, slices.Sorted(slices.Values(draws[j])), nil))
	}
	return gaps
}

// Misses compares draws with the exact posterior. shift is the largest error of a mean, in exact sds, and
// stretch is the ratio of a drawn sd to the exact one that is furthest from 1.
func (p Problem) Misses(draws [][]float64) (shift, stretch float64) {
	stretch = 1
	for j, exact := range p.exact {
		mean, sd := stat.MeanStdDev(exact, nil)
		drawnMean, drawnSD := stat.MeanStdDev(draws[j], nil)
		shift = max(shift, math.Abs(drawnMean-mean)/sd)
		if ratio := drawnSD / sd; math.Abs(math.Log(ratio)) > math.Abs(math.Log(stretch)) {
			stretch = ratio
		}
	}
	return shift, stretch
}
