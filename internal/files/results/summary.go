package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// A Summary is summary.json, and what --json prints.
type Summary struct {
	Model      string         `json:"model"`
	Sampler    string         `json:"sampler"`
	Complete   bool           `json:"complete"` // false after an interruption or an error
	Parameters []diag.Summary `json:"parameters"`
	// Derived and Predictions may be empty. Unobserved names the summaries that the fit did without.
	Derived     []diag.Summary `json:"derived"`
	Predictions []diag.Summary `json:"predictions"`
	Unobserved  []string       `json:"unobserved,omitempty"`
	warning.JSON

	N          int `json:"n"` // length of the series, or number of a spec's trials or summaries
	Chains     int `json:"chains"`
	Draws      int `json:"draws"` // in each chain
	Iterations int `json:"iterations"`
	BurnIn     int `json:"burn_in"`

	Simulations       int      `json:"simulations"`
	FailedSimulations int      `json:"failed_simulations"`
	Reused            int      `json:"reused_simulations,omitzero"`
	Seconds           float64  `json:"seconds"`
	Acceptance        float64  `json:"acceptance"`
	Epsilon           *float64 `json:"epsilon,omitempty"`
	Hits              *int     `json:"hits,omitempty"`
	// Matrix is the A that goes with Epsilon.
	Matrix [][]float64 `json:"distance_matrix,omitempty"`
	// Surrogate names the models of a learnt likelihood.
	Surrogate string `json:"surrogate,omitempty"`
	// Refined says that the draws of AABC or ABSL gave way to those of a learnt likelihood.
	Refined   bool        `json:"refined"`
	Unrefined []Unrefined `json:"unrefined,omitempty"`
	Kernel    string      `json:"kernel"`
	Seed      uint64      `json:"seed"`
}

// Unrefined is a parameter's posterior before it was refined.
type Unrefined struct {
	Name string  `json:"name"`
	Mean float64 `json:"mean"`
	SD   float64 `json:"sd"`
	// Moved is how far refining moved the mean, in refined sds.
	Moved float64 `json:"moved"`
}

// Moves sets each parameter's posterior before refining beside that after. It is nil if before is.
func Moves(before, after []diag.Summary) (moves []Unrefined) {
	for j, b := range before {
		move := Unrefined{Name: b.Name, Mean: b.Mean, SD: b.SD}
		if sd := cmp.Or(after[j].SD, b.SD); sd > 0 {
			move.Moved = (after[j].Mean - b.Mean) / sd
		}
		if flat.AllFinite([]float64{move.Mean, move.SD, move.Moved}) { // JSON has no other numbers
			moves = append(moves, move)
		}
	}
	return moves
}

// DescribeMoves lists how far each mean moved.
func DescribeMoves(moves []Unrefined) string {
	var parts []string
	for _, m := range moves {
		parts = append(parts, fmt.Sprintf("%s %+.2f", m.Name, m.Moved))
	}
	return strings.Join(parts, ", ")
}

// HasTolerance reports whether the draws depend on Epsilon.
func (s Summary) HasTolerance() bool {
	return s.Epsilon != nil && s.Hits != nil && s.Surrogate == ""
}

// StandInTolerance fills in the keys of an ABC run, which scripts that name no sampler rely on.
// A learnt likelihood has no tolerance, so they give one that half of its predictive simulations meet.
func (s *Summary) StandInTolerance(predictive [][]float64, observed []float64) {
	distances := make([]float64, max(len(predictive), 1))
	size := floats.Count(flat.Finite, observed)
	for j, s0 := range observed {
		if math.IsNaN(s0) {
			continue
		}
		var values []float64
		for _, row := range predictive {
			values = append(values, row[j])
		}
		weight := 1 / stat.Variance(values, nil)
		if !(weight > 0 && weight < math.MaxFloat64) {
			weight = 1
		}
		row := make([]float64, size)
		row[len(s.Matrix)] = weight
		s.Matrix = append(s.Matrix, row)
		for i, x := range values {
			distances[i] = min(distances[i]+weight*(x-s0)*(x-s0), math.MaxFloat64)
		}
	}
	slices.Sort(distances)
	s.Epsilon, s.Hits = &distances[(len(distances)-1)/2], new((len(predictive)+1)/2)
}
