package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/ranks"
	"github.com/nearlike/nearlike/rng"
)

// axisNames go with the ranks of axisRanks.
var axisNames = []string{"the best known combination", "the least known combination"}

// axisRanks ranks the truth along the narrowest and the widest axis of the standardised
// draws. A posterior with wrong correlations fails there, though each parameter may pass.
func axisRanks(draws [][]float64, truth []float64, r *rng.Stream) (placed []float64) {
	q, n := len(truth), len(draws[0])
	if q < 2 {
		return nil
	}
	standard, at := make([][]float64, q), make([]float64, q)
	correlation := mat.NewSymDense(q, nil)
	for j, x := range draws {
		mean, sd := stat.PopMeanStdDev(x, nil)
		if !flat.Finite(sd) {
			mean, sd = 0, math.Inf(1)
		}
		standard[j], at[j] = slices.Clone(x), (truth[j]-mean)/cmp.Or(sd, 1)
		floats.AddConst(-mean, standard[j])
		floats.Scale(1/cmp.Or(sd, 1), standard[j])
		for k := range j + 1 {
			correlation.SetSym(j, k, floats.Dot(standard[j], standard[k])/float64(n))
		}
	}
	var eigen mat.EigenSym
	var axes mat.Dense
	eigen.Factorize(correlation, true)
	eigen.VectorsTo(&axes)
	for _, k := range []int{0, q - 1} {
		along, want := make([]float64, n), 0.0
		for j := range q {
			floats.AddScaled(along, axes.At(j, k), standard[j])
			want += axes.At(j, k) * at[j]
		}
		// Whole numbers tie, but for rounding errors.
		const rounding = 1e-9
		for i, x := range along {
			if math.Abs(x-want) <= rounding {
				along[i] = want
			}
		}
		placed = append(placed, ranks.Of(want, along, nil, r.Uniform()))
	}
	return placed
}
