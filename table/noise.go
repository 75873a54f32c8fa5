package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// A table has no two simulations at the same parameters, so a lack of noise shows only as smoothness.
// A polynomial is fitted to the rows around a probe. What it leaves of a smooth function shrinks with the
// neighbourhood, down to the rounding of the values. What it leaves of noise stays the same.
const (
	probes = 25
	// mostInputs keeps neighbourhoods small enough for a polynomial to fit.
	mostInputs = 8
	// smallResidual is in spreads of the column. Above it, a poor fit cannot be told from noise.
	smallResidual = 0.005
	// A neighbourhood of widening times the rows must leave over growth times the residual.
	widening, growth = 8, 2.5
)

// noiseWarning looks for summaries that the parameters fix. The table may have parameters that were
// not named, so failing that it looks for parameters that the summaries fix.
func (c *cases) noiseWarning(parameters, summaries []variable) warning.Warning {
	const advice = ", so the posterior's width means nothing. Add the data's measurement error to the simulated summaries, or check that the simulator uses its seed."
	if names := c.smoothIn(parameters, summaries); names != nil {
		return warning.New(warning.NoNoise, "The simulator has no noise in %s: the parameters fix the value"+advice, words.QuoteAll(names))
	}
	if names := c.smoothIn(summaries, parameters); names != nil {
		return warning.New(warning.NoNoise, "The simulator has no noise: the summaries fix the value of %s"+advice, words.QuoteAll(names))
	}
	return warning.Warning{}
}

// smoothIn names the outputs that are smooth functions of the inputs around nearly all probes.
func (c *cases) smoothIn(inputs, outputs []variable) (names []string) {
	if len(inputs) > mostInputs {
		return nil
	}
	n, terms := min(c.len(), sampleCases), monomials(len(inputs))
	rows := 2*len(terms) + 10
	if n < 2*widening*rows {
		return nil
	}
	near := neighbourhood{cases: c, variables: inputs, inputs: c.standardised(inputs, 0, n), terms: terms, points: index.NewFlat(len(inputs))}
	for i := range n {
		if _, err := near.points.Insert(column(nil, near.inputs, i)); err != nil {
			return nil // too large to square, so not to be judged
		}
	}
	const mostRough = probes / 5
	rough, wide := make([]int, len(outputs)), near
	for probe := 0; probe < probes && slices.Min(rough) <= mostRough; probe++ {
		if near.moveTo(probe, rows) != nil || wide.moveTo(probe, widening*rows) != nil {
			return nil
		}
		for j, v := range outputs {
			if rough[j] <= mostRough && !isSmooth(v, &near, &wide) {
				rough[j]++
			}
		}
	}
	for j, v := range outputs {
		if rough[j] <= mostRough {
			names = append(names, v.Name)
		}
	}
	return names
}

func isSmooth(v variable, near, wide *neighbourhood) bool {
	residual, spread := near.residual(v)
	// A value that is the same in all the rows, such as a count of 0, shows nothing.
	if residual > smallResidual || residual >= spread/10 {
		return false
	}
	wideResidual, _ := wide.residual(v)
	// The inputs were rounded too. Coarse steps are no rounding, but whole numbers or a grid.
	const coarse = 1e-3
	rounding := near.rounding(v)
	for _, input := range near.variables {
		if step := near.rounding(input); step < coarse {
			rounding += step
		}
	}
	return wideResidual > growth*residual || residual < rounding
}

// monomials lists the factors of each term of a polynomial, the constant first. It is cubic if that is cheap, or else quadratic.
func monomials(inputs int) [][]int {
	const mostForCubic = 5
	terms := [][]int{nil}
	for a := range inputs {
		terms = append(terms, []int{a})
		for b := range a + 1 {
			terms = append(terms, []int{a, b})
			for c := 0; c <= b && inputs <= mostForCubic; c++ {
				terms = append(terms, []int{a, b, c})
			}
		}
	}
	return terms
}

// A neighbourhood is the cases nearest to a probe, with a polynomial regression on their inputs.
type neighbourhood struct {
	cases     *cases
	variables []variable
	inputs    [][]float64 // the variables, warped
	terms     [][]int
	points    index.Index

	scratch scratch
	members []index.Neighbor
	fit     *localFit
}

func (n *neighbourhood) moveTo(probe, rows int) (err error) {
	centre := column(nil, n.inputs, probe)
	if n.members, err = n.scratch.nearest(n.points, centre, rows, fresh); err != nil {
		return err
	}
	design := flat.Rows(len(n.terms), rows)
	for t, factors := range n.terms {
		for i, member := range n.members {
			design[t][i] = 1
			for _, j := range factors {
				design[t][i] *= n.inputs[j][member.ID] - centre[j]
			}
		}
	}
	n.scratch.start(0, rows)
	n.fit = n.scratch.newLocalFit(design)
	return nil
}

// residual returns the sd of v, warped, about the polynomial and about its mean.
func (n *neighbourhood) residual(v variable) (residual, spread float64) {
	y := make([]float64, len(n.members))
	for i, member := range n.members {
		y[i] = v.standardised(v.Values[n.cases.rows[member.ID]])
	}
	spread = stat.StdDev(y, nil)
	n.fit.removeTrend(y)
	return stat.StdDev(y, nil) * math.Sqrt(float64(len(y)-1)/float64(len(y)-len(n.terms))), spread
}

// rounding is the usual size of the last decimal digit of v, warped. It is no less than single precision leaves.
func (n *neighbourhood) rounding(v variable) float64 {
	var steps []float64
	for _, member := range n.members {
		x := v.Values[n.cases.rows[member.ID]]
		digits, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', -1, 64), "e")
		power, _ := strconv.Atoi(exponent)
		last := math.Pow10(power - max(0, len(digits)-len("1.")))
		steps = append(steps, v.standardised(x+last)-v.standardised(x))
	}
	const singlePrecision = 1e-6
	return max(median(steps), singlePrecision)
}
