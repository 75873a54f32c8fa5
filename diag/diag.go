// Package diag describes the draws of Markov chains: how much they say, whether
// the chains agree, and what density they trace.
//
// An argument named chains holds one parameter's draws, a slice per chain.
// Functions panic if those slices differ in length, and never change them.
// [Summarize] gives the usual table row for less than the cost of its parts:
//
//	s := diag.Summarize("rate", [][]float64{first, second})
//	fmt.Println(s.Mean, s.MCSE, s.RHat)
//
// [ESS], [MeanMCSE] and [RHat] follow Vehtari, Gelman, Simpson, Carpenter and
// Bürkner (2021), and agree with R's posterior package. They do not depend on the
// units of the draws. What is undefined is NaN: for draws that are all equal,
// too few, or not all finite.
package diag

import (
	"encoding/json"
	"math"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Summary describes the posterior of one parameter. Its JSON keys are name,
// mean, sd, q2.5, q50, q97.5, ess, mcse and rhat. A value that is not finite is
// written as null, and null is read as NaN.
type Summary struct {
	Name     string
	Mean, SD float64
	// Lower, Median and Upper are the 2.5%, 50% and 97.5% quantiles.
	Lower, Median, Upper float64
	// ESS, MCSE and RHat are the results of [ESS], [MeanMCSE] and [RHat].
	ESS, MCSE, RHat float64
}

// Summarize describes the draws of all chains together.
func Summarize(name string, chains [][]float64) Summary {
	if !usable(chains) {
		nan := math.NaN()
		return Summary{name, nan, nan, nan, nan, nan, nan, nan, nan}
	}
	s := Summary{Name: name}
	h, order := newHalves(chains), sortDraws(chains)
	s.Lower, s.Median, s.Upper = order.quantile(0.025), order.quantile(0.5), order.quantile(0.975)
	s.Mean, s.SD = meanAndSD(chains)
	s.MCSE = h.meanMCSE(chains, s.Mean, s.SD)
	order.normalScores(h.values)
	bulk := h.centre()
	s.ESS = h.ess(bulk)
	s.RHat = h.rHat(bulk, order)
	return s
}

// ESS is the bulk effective sample size: the number of independent draws that
// would locate the centre of the distribution as well. It needs six draws a chain.
func ESS(chains [][]float64) float64 {
	if !usable(chains) {
		return math.NaN()
	}
	h := newHalves(chains)
	sortDraws(chains).normalScores(h.values)
	return h.ess(h.centre())
}

// MeanMCSE is the standard error of the mean of the draws that their
// autocorrelation implies. It needs six draws a chain.
func MeanMCSE(chains [][]float64) float64 {
	if !usable(chains) {
		return math.NaN()
	}
	mean, sd := meanAndSD(chains)
	return newHalves(chains).meanMCSE(chains, mean, sd)
}

// RHat is the rank-normalised split R-hat: the larger of those of the draws and
// of their distances from the median. Above about 1.01, the chains or their
// halves disagree. It needs four draws a chain, and one chain is enough. Chains
// that are stuck at different values give +Inf.
func RHat(chains [][]float64) float64 {
	if !usable(chains) {
		return math.NaN()
	}
	h, order := newHalves(chains), sortDraws(chains)
	order.normalScores(h.values)
	return h.rHat(h.centre(), order)
}

// Quantile interpolates the p-quantile of sorted values as R does by default
// (type 7). It is NaN if there are none, or if p is outside [0, 1].
func Quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	return quantileOf(len(sorted), p, func(rank int) float64 { return sorted[rank] })
}

func quantileOf(n int, p float64, at func(rank int) float64) float64 {
	place := float64(float64(n-1) * p) // the conversion forbids a fused subtraction
	rank := int(place)
	low, fraction := at(rank), place-float64(rank)
	if fraction == 0 {
		return low
	}
	high := at(rank + 1)
	if high == low {
		return low
	}
	return (1-fraction)*low + fraction*high
}

// usable reports whether there are draws, and all are finite.
func usable(chains [][]float64) bool {
	for _, chain := range chains {
		if len(chain) != len(chains[0]) {
			panic("diag: chains differ in length")
		}
	}
	for _, chain := range chains {
		if !flat.AllFinite(chain) {
			return false
		}
	}
	return len(chains) > 0 && len(chains[0]) > 0
}

// meanAndSD works from the first draw and in units of the mean distance from it,
// so that neither a large mean nor an extreme scale costs accuracy.
func meanAndSD(chains [][]float64) (mean, sd float64) {
	n, first := float64(len(chains)*len(chains[0])), chains[0][0]
	var sum, distance float64
	for _, chain := range chains {
		for _, x := range chain {
			sum += x - first
			distance += math.Abs(x - first)
		}
	}
	offset, unit := sum/n, max(distance/n, 0x1p-1000)
	squares, perUnit := 0.0, 1/unit
	for _, chain := range chains {
		for _, x := range chain {
			z := (x - first - offset) * perUnit
			squares += z * z
		}
	}
	return first + offset, unit * math.Sqrt(squares/(n-1))
}

type summaryJSON struct {
	Name   string   `json:"name"`
	Mean   nullable `json:"mean"`
	SD     nullable `json:"sd"`
	Lower  nullable `json:"q2.5"`
	Median nullable `json:"q50"`
	Upper  nullable `json:"q97.5"`
	ESS    nullable `json:"ess"`
	MCSE   nullable `json:"mcse"`
	RHat   nullable `json:"rhat"`
}

// MarshalJSON implements [json.Marshaler].
func (s Summary) MarshalJSON() ([]byte, error) { return json.Marshal(s.fields()) }

// UnmarshalJSON implements [json.Unmarshaler].
func (s *Summary) UnmarshalJSON(data []byte) error {
	fields := s.fields()
	err := json.Unmarshal(data, &fields)
	s.Name = fields.Name
	return err
}

func (s *Summary) fields() summaryJSON {
	return summaryJSON{
		s.Name, nullable{&s.Mean}, nullable{&s.SD},
		nullable{&s.Lower}, nullable{&s.Median}, nullable{&s.Upper},
		nullable{&s.ESS}, nullable{&s.MCSE}, nullable{&s.RHat},
	}
}

// nullable reads and writes a number in place, with null for NaN.
type nullable struct{ value *float64 }

func (n nullable) MarshalJSON() ([]byte, error) {
	if !flat.Finite(*n.value) {
		return []byte("null"), nil
	}
	return json.Marshal(*n.value)
}

func (n nullable) UnmarshalJSON(data []byte) error {
	*n.value = math.NaN() // which null leaves in place
	return json.Unmarshal(data, n.value)
}
