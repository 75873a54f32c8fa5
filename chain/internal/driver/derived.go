package driver

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// A Companion is a quantity that has a value at each draw: a derived one, or the prediction of a summary.
type Companion struct {
	Summary diag.Summary
	// Draws has those of each chain, with NaN where the quantity is undefined.
	Draws [][]float64
}

// derive computes the model's derived quantities, and warns of those that are not always defined.
func (r *Run) derive(res *Result) (warnings warning.List) {
	var theta []float64
	for _, d := range r.model.Derived {
		var draws [][]float64
		all, undefined := 0, 0
		for _, chain := range res.Chains {
			values := make([]float64, chain.Len())
			for t := range values {
				theta = chain.AppendRow(theta[:0], t)
				values[t] = d.Value(theta)
				if !flat.Finite(values[t]) {
					values[t] = math.NaN()
					undefined++
				}
			}
			draws, all = append(draws, values), all+len(values)
		}
		res.Derived = append(res.Derived, res.newCompanion(d.Name, draws))
		if undefined == 0 {
			continue
		}
		effect := fmt.Sprintf("Its row describes the other %d.", all-undefined)
		if undefined == all {
			effect = "Check its formula."
		}
		warnings.Addf(warning.UndefinedQuantity, "%s is undefined at %d of %d draws (%.3g%%), where it is NaN or infinite. %s", d.Name, undefined, all, 100*flat.Share(undefined, all), effect)
	}
	return warnings
}

// gatherPredictions describes those of the chains, if all have them.
func (r *Run) gatherPredictions(res *Result) {
	if slices.ContainsFunc(res.Outcomes, func(o Outcome) bool { return o.Predictions == nil }) {
		return
	}
	for k, j := range r.pattern.Unobserved {
		var draws [][]float64
		variance := 0.0
		for _, o := range res.Outcomes {
			draws = append(draws, o.Predictions[k][:res.Chains[0].Len()])
			variance += o.PredictionVariance[k]
		}
		c := res.newCompanion(r.model.SummaryName(j), draws)
		c.Summary.MCSE = math.Hypot(c.Summary.MCSE, math.Sqrt(variance)/float64(len(draws)))
		res.Predictions = append(res.Predictions, c)
	}
}

// newCompanion describes the draws at which a quantity is defined.
func (res *Result) newCompanion(name string, draws [][]float64) Companion {
	defined := draws
	if all := slices.Concat(draws...); !flat.AllFinite(all) {
		defined = [][]float64{slices.DeleteFunc(all, math.IsNaN)} // the chains would differ in length
	}
	s := diag.Summarize(name, defined)
	if s.SD == 0 {
		s.MCSE = 0
	} else if s.SD > 0 {
		s.MCSE = math.Hypot(s.MCSE, s.SD*res.sharedError(draws, s))
	}
	return Companion{s, draws}
}

// sharedError is the error of a quantity's mean, in its sds, from the simulations that all draws rest on.
// Samplers know that only of the parameters. So it is a mean of theirs, in which each counts by the square of
// its coefficient in a standardised regression of the quantity.
func (res *Result) sharedError(draws [][]float64, s diag.Summary) float64 {
	const (
		enough = 2000 // draws of each chain
		ridge  = 1e-9 // for a parameter that does not vary
	)
	if floats.Max(res.sharedErrors) == 0 {
		return 0
	}
	q := len(res.Coordinates)
	var rows []float64
	for c, values := range draws {
		n := min(enough, len(values))
		for i := range n {
			t := flat.Spaced(i, n, len(values))
			if math.IsNaN(values[t]) {
				continue
			}
			for j, x := range res.Coordinates {
				rows = append(rows, (res.Outcomes[c].Draws.Theta[j][t]-x.Mean)/max(x.SD, math.SmallestNonzeroFloat64))
			}
			rows = append(rows, (values[t]-s.Mean)/s.SD)
		}
	}
	if len(rows) == 0 {
		return floats.Max(res.sharedErrors)
	}
	_, cov := dense.Moments(rows, nil, q+1)
	among := mat.NewSymDense(q, nil)
	for j := range q {
		for k := range j {
			among.SetSym(j, k, cov[j*(q+1)+k])
		}
		among.SetSym(j, j, cov[j*(q+1)+j]+ridge)
	}
	var slopes mat.VecDense
	err := slopes.SolveVec(among, mat.NewVecDense(q, flat.Row(cov, q, q+1)[:q]))
	if err != nil || !(mat.Norm(&slopes, 2) > 0) {
		return floats.Max(res.sharedErrors)
	}
	slopes.ScaleVec(1/mat.Norm(&slopes, 2), &slopes)
	slopes.MulElemVec(&slopes, mat.NewVecDense(q, res.sharedErrors))
	return mat.Norm(&slopes, 2)
}
