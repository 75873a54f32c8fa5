// Package tolerance says which simulations hit: the matrix A, the tolerance ε, and
// the functions that choose them from simulations.
package tolerance

import (
	"cmp"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Tolerance makes a hit of a simulation with δ = (s − s₀)ᵀ A (s − s₀) ≤ ε.
type Tolerance struct {
	Matrix  []float64 // A; empty until it is known
	Epsilon float64   // NaN until it is known
}

// Given holds as much as the user has fixed. Either argument may be nil.
func Given(epsilon *float64, matrix [][]float64) Tolerance {
	t := Tolerance{Epsilon: math.NaN()}
	if epsilon != nil {
		t.Epsilon = *epsilon
	}
	for i := range matrix {
		for j := range matrix {
			t.Matrix = append(t.Matrix, (matrix[i][j]+matrix[j][i])/2)
		}
	}
	return t
}

func (t *Tolerance) HasMatrix() bool  { return len(t.Matrix) > 0 }
func (t *Tolerance) HasEpsilon() bool { return !math.IsNaN(t.Epsilon) }

// Distance is δ = (s − s₀)ᵀ A (s − s₀), and +Inf for a failed simulation.
func (t *Tolerance) Distance(s, observed []float64) float64 {
	p, delta := len(observed), 0.0
	s = s[:p]
	for i, s0 := range observed {
		a, gap := t.Matrix[i*p:i*p+i], s[i]-s0
		cross := 0.0
		for j, aij := range a {
			cross += aij * (s[j] - observed[j])
		}
		delta += gap * (t.Matrix[i*p+i]*gap + 2*cross)
	}
	if !flat.Finite(delta) {
		return math.Inf(1)
	}
	return max(delta, 0)
}

// Distances is δ for each row of summaries.
func (t *Tolerance) Distances(summaries, observed []float64) (deltas []float64) {
	for s := range slices.Chunk(summaries, len(observed)) {
		deltas = append(deltas, t.Distance(s, observed))
	}
	return deltas
}

func (t *Tolerance) Archive(a *archive.Archive) {
	a.Floats(&t.Matrix)
	a.Float(&t.Epsilon)
}

// LogSpaced is tolerance j of a schedule with equal steps in log ε, from first at
// step 0 to last at the given number of steps.
func LogSpaced(first, last float64, j, steps int) float64 {
	if j >= steps || !(first > last) {
		return last
	}
	// A final tolerance of 0 has no logarithm.
	return first * math.Pow(cmp.Or(last/first, 1e-4), float64(j)/float64(steps))
}

// Plateau returns the level of δ on which the count-th smallest lies with a quarter of all
// the others, or +Inf if it lies on none. Where most of a prior gives one summary, as 0
// counts, a quantile of δ would stay there for good.
func Plateau(deltas []float64, count int) float64 {
	const level = 1.02
	epsilon := flat.NthSmallest(deltas, count)
	tied := 0
	for _, delta := range deltas {
		if epsilon <= delta*level && delta <= epsilon*level {
			tied++
		}
	}
	if epsilon == 0 || tied < max(len(deltas)/4, 2) {
		return math.Inf(1)
	}
	return epsilon / level
}
