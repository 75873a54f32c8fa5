package density

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/num/flat"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// assessOne returns the log probability of a cell, or the log density at a point, with its two derivatives.
func assessOne(l law, low, high float64) (logProb, shift, stretch float64) {
	a := new(single.Arena)
	into := newAssessment(1, a)
	l.assess(into, Cells{single.From([]float64{low}), single.From([]float64{high})}, a)
	logProb = float64(into.LogProb[0])
	if high > low {
		logProb += math.Log(high - low)
	}
	return logProb, float64(into.Shift[0]), float64(into.Stretch[0])
}

func TestLawsMatchGonum(t *testing.T) {
	left, right := distuv.Normal{Mu: -1, Sigma: 0.5}, distuv.Normal{Mu: 2, Sigma: 2}
	for name, c := range map[string]struct {
		law law
		cdf func(float64) float64
	}{
		"normal": {normalLaw, distuv.UnitNormal.CDF},
		"mixture": {
			&mixture{[]component{{math.Log(0.3), -1, -math.Ln2}, {math.Log(0.7), 2, math.Ln2}}},
			func(x float64) float64 { return 0.3*left.CDF(x) + 0.7*right.CDF(x) },
		},
	} {
		r := rng.New(1, 0)
		for i := range 200 {
			low := 5*r.Uniform() - 2.5
			high := low + 0.6 + r.Exponential()
			ends := [4][2]float64{{low, low}, {-2 * farthest, high}, {low, 2 * farthest}, {low, high}}[i%4]
			logProb := func(shift, stretch float64) float64 {
				cdf := func(x float64) float64 { return c.cdf((x - shift) / math.Exp(stretch)) }
				if i%4 == 0 {
					return math.Log((cdf(low+1e-3) - cdf(low-1e-3)) / 2e-3)
				}
				return math.Log(cdf(ends[1]) - cdf(ends[0]))
			}
			const h = 1e-3
			var got [3]float64
			got[0], got[1], got[2] = assessOne(c.law, ends[0], ends[1])
			want := [3]float64{logProb(0, 0), (logProb(h, 0) - logProb(-h, 0)) / (2 * h), (logProb(0, h) - logProb(0, -h)) / (2 * h)}
			for k := range got {
				if !(math.Abs(got[k]-want[k]) < 0.02*(1+math.Abs(want[k]))) {
					t.Fatalf("%s on %v gives %v, want %v", name, ends, got, want)
				}
			}
		}
	}
}

func TestBellsHaveTheNormalsQuartilesAndReachFarCells(t *testing.T) {
	for _, b := range bells {
		if middle, _, _ := assessOne(b, -flat.NormalQuartile, flat.NormalQuartile); math.Abs(math.Exp(middle)-0.5) > 1e-3 {
			t.Errorf("%v has %.4f between the normal's quartiles", b, math.Exp(middle))
		}
		if far, shift, _ := assessOne(b, 1e5, 2e5); !(far < -10 && shift > 0 && flat.Finite(far)) {
			t.Errorf("%v gives a far cell the log probability %v, and the slope %v", b, far, shift)
		}
	}
}

func TestWarpsKeepTheMassAndCanBeUndone(t *testing.T) {
	values, r := make([]float64, 500), rng.New(1, 0)
	for i := range values {
		values[i] = math.Exp(r.Normal())
	}
	column := NewColumn(values)
	for _, w := range append(column.Warps(), column.Symmetric()) {
		ends := w.Values([]float64{0.1, 7})
		length := quad.Fixed(func(x float64) float64 {
			return math.Exp(float64(w.Apply(Points([]float64{x})).LogJacobian[0]))
		}, 0.1, 7, 200, nil, 0)
		if want := ends[1] - ends[0]; math.Abs(length-want) > 1e-5 {
			t.Errorf("the Jacobian of %v integrates to %v, want %v", w, length, want)
		}
		w.Backward(ends)
		if !floats.EqualApprox(ends, []float64{0.1, 7}, 1e-12) {
			t.Errorf("%v takes 0.1 and 7 back to %v", w, ends)
		}
	}
	if steps := column.Symmetric().Values([]float64{0.01, 1, 100}); math.Abs(steps[0]+steps[2]-2*steps[1]) > 1e-12 {
		t.Errorf("a log-normal column is not taken on logs: %v", steps)
	}
}

// Each kind of model gets data that suit it, and must come near the true density on new cases.
func TestEachKindLearnsItsTruth(t *testing.T) {
	const n, train = 4000, 2000
	gaussian := func(mean, sd float64, r *rng.Stream) (y, logProb float64) {
		y = mean + sd*r.Normal()
		return y, distuv.Normal{Mu: mean, Sigma: sd}.LogProb(y)
	}
	peaks := func(a, b, sd float64, r *rng.Stream) (y, logProb float64) {
		y, _ = gaussian([]float64{a, b}[r.Uint64()%2], sd, r)
		return y, math.Log(distuv.Normal{Mu: a, Sigma: sd}.Prob(y)/2 + distuv.Normal{Mu: b, Sigma: sd}.Prob(y)/2)
	}
	s, r := new(single.Arena), new(rng.Stream)
	polynomial := func(d Sample) Polynomial { return FitPolynomial(d.Head(train), 12, s) }
	for name, c := range map[string]struct {
		inputs int
		draw   func(x []float64) (y, logProb float64)
		fit    func(d Sample) Density
		loss   float64 // allowed, for each case
	}{
		"polynomial": {3, func(x []float64) (float64, float64) { return gaussian(x[0]*x[1], 0.01*math.Exp(x[2]), r) },
			func(d Sample) Density { return polynomial(d) }, 0.02},
		"counts": {2, func(x []float64) (float64, float64) {
			y := r.Poisson(math.Exp(x[0] / 2))
			return y, distuv.Poisson{Lambda: math.Exp(x[0] / 2)}.LogProb(y)
		}, func(d Sample) Density { return polynomial(d) }, 0.02},
		"mixture": {2, func(x []float64) (float64, float64) { return peaks(x[0]-1, x[0]+1, 0.1, r) },
			func(d Sample) Density { p, _ := FitMixture(polynomial(d), d.Head(train), 6, s); return p }, 0.03},
		"network": {1, func(x []float64) (float64, float64) { return peaks(x[0], -x[0], 0.2, r) },
			func(d Sample) Density { return FitNetwork(t.Context(), polynomial(d), d, train, 2000, r, s) }, 0.1},
		"dense": {15, func(x []float64) (float64, float64) {
			sum := 0.0
			for _, v := range x {
				sum += v
			}
			return gaussian(0.025*sum*sum, 1, r)
		}, func(d Sample) Density { p, _ := FitDense(polynomial(d), d.Head(train), len(d.X), s); return p }, 0.06},
	} {
		r.Reset(1, 0)
		x, y, truth, point := s.Rows(c.inputs, n), make([]float64, n), make([]float64, n), make([]float64, c.inputs)
		for i := range n {
			for j := range point {
				point[j] = 3.5 * (r.Uniform() - 0.5)
				x[j][i] = float32(point[j])
			}
			y[i], truth[i] = c.draw(point)
		}
		column := NewColumn(y)
		warped, logs := column.Straight().Apply(column), s.Take(n-train)
		c.fit(Sample{X: x, Y: warped.Cells, Leading: c.inputs}).LogProb(logs, single.Cut(x, train, n), warped.Cells.Slice(train, n), s)
		losses := make([]float64, n-train)
		for i, got := range logs {
			losses[i] = truth[train+i] - float64(got+warped.LogJacobian[train+i])
		}
		// A density that beat the truth would not integrate to 1.
		loss, sd := stat.MeanStdDev(losses, nil)
		if chance := 4 * sd / math.Sqrt(n-train); !(loss > -chance && loss < c.loss+min(chance, c.loss)) {
			t.Errorf("%s loses %.3f ± %.3f to the truth", name, loss, chance/4)
		}
	}
}
