package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// weightedRows returns rows on a grid of 2⁻¹⁰, so that a shift is exact.
func weightedRows(n, d int) (rows, weights []float64) {
	r := rand.New(rand.NewPCG(uint64(n), uint64(d)))
	for range n {
		weights = append(weights, 2+r.Float64())
		shared := r.NormFloat64()
		for j := range d {
			rows = append(rows, math.Round(1024*(shared+float64(j%3)+r.NormFloat64()))/1024)
		}
	}
	return rows, weights
}

func TestMomentsMatchGonum(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, d := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 14, 17, 60} {
			for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 2*max(batchValues/d, leastBatch) + 3} {
				rows, weights := weightedRows(n, d)
				x, total := mat.NewDense(n, d, slices.Clone(rows)), floats.Sum(weights)
				var want mat.SymDense
				stat.CovarianceMatrix(&want, x, weights)
				for _, shift := range []float64{0, 1e9} {
					floats.AddConst(shift, rows)
					mean, cov := slices.Repeat([]float64{7}, d), slices.Repeat([]float64{7}, d*d)
					Moments(mean, cov, rows, weights)
					for i := range d {
						wantMean := shift + stat.Mean(mat.Col(nil, i, x), weights)
						if !(math.Abs(mean[i]-wantMean) <= 1e-13+1e-15*shift) {
							t.Fatalf("n=%d d=%d shift=%g: mean[%d] = %v, want %v", n, d, shift, i, mean[i], wantMean)
						}
						for j := range d {
							wantCov := want.At(i, j) * (total - 1) / total // gonum divides by total − 1
							if !(math.Abs(cov[i*d+j]-wantCov) <= 1e-12) {
								t.Fatalf("n=%d d=%d shift=%g: cov[%d,%d] = %v, want %v", n, d, shift, i, j, cov[i*d+j], wantCov)
							}
						}
					}
				}
			}
		}
	})
}

func TestMomentsOfAConstantColumnAreExact(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const n, d = 101, 5
		rows, weights := weightedRows(n, d)
		weights[0] = 0
		for r := 1; r < n; r++ {
			rows[r*d+4] = 0.1
		}
		mean, cov := make([]float64, d), make([]float64, d*d)
		Moments(mean, cov, rows, weights)
		if mean[4] != 0.1 || !slices.Equal(cov[4*d:], make([]float64, d)) {
			t.Errorf("mean %v and covariances %v, want 0.1 and zeros", mean[4], cov[4*d:])
		}
	})
}

func TestMomentsKeepANaNToItsColumn(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for d := 1; d <= 7; d++ {
			rows, weights := weightedRows(20, d)
			rows[7*d] = math.NaN()
			mean, cov := make([]float64, d), make([]float64, d*d)
			Moments(mean, cov, rows, weights)
			for i, c := range cov {
				if math.IsNaN(c) != (i/d == 0 || i%d == 0) {
					t.Errorf("d=%d: cov[%d,%d] = %v", d, i/d, i%d, c)
				}
			}
		}
	})
}

func TestMomentsWithoutWeightAreNaN(t *testing.T) {
	for _, n := range []int{0, 3} {
		mean, cov := []float64{0}, []float64{0}
		Moments(mean, cov, make([]float64, n), make([]float64, n))
		if !math.IsNaN(mean[0]) || !math.IsNaN(cov[0]) {
			t.Errorf("%d rows: mean %v, covariance %v", n, mean, cov)
		}
	}
}

func TestMomentsDoNotAllocate(t *testing.T) {
	rows, weights := weightedRows(50, 7)
	if allocs := testing.AllocsPerRun(5, func() {
		var mean [7]float64
		var cov [49]float64
		Moments(mean[:], cov[:], rows, weights)
	}); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestMomentsStayInsideTheirSlices(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		eachPlacement(t, func(alloc func(int) []float64) {
			for d := 1; d <= 14; d++ {
				for n := 1; n <= 6; n++ {
					mean, cov, rows, weights := alloc(d), alloc(d*d), alloc(n*d), alloc(n)
					floats.AddConst(3, rows)
					floats.AddConst(1, weights)
					if Moments(mean, cov, rows, weights); mean[d-1] != 3 {
						t.Errorf("n=%d d=%d: mean %v", n, d, mean)
					}
				}
			}
		})
	})
}
