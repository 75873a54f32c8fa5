package density

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/rng"
)

func assessOne(l law, low, high float64) assessment {
	s := new(Scratch)
	a := s.assessment(1)
	l.assess(a, Cells{[]float64{low}, []float64{high}}, s)
	return a
}

func TestLawsMatchGonum(t *testing.T) {
	left, right := distuv.Normal{Mu: -1, Sigma: 0.5}, distuv.Normal{Mu: 2, Sigma: 2}
	for name, c := range map[string]struct {
		law law
		cdf func(float64) float64
	}{
		"normal":   {normalLaw, distuv.UnitNormal.CDF},
		"logistic": {logisticLaw, distuv.Logistic{S: 1 / logisticRate}.CDF},
		"student":  {studentLaw, distuv.StudentsT{Sigma: 0.9106, Nu: 4}.CDF},
		"cauchy":   {symmetricLaws[3], distuv.StudentsT{Sigma: 0.6745, Nu: 1}.CDF},
		"mixture": {
			&mixture{[]component{{math.Log(0.3), -1, -math.Ln2}, {math.Log(0.7), 2, math.Ln2}}},
			func(x float64) float64 { return 0.3*left.CDF(x) + 0.7*right.CDF(x) },
		},
	} {
		r := rng.New(1, 0)
		for i := range 200 {
			low := 8*r.Uniform() - 4
			high := low + 0.6 + r.Exponential()
			logProb := func(shift, stretch float64) float64 {
				cdf := func(x float64) float64 { return c.cdf((x - shift) / math.Exp(stretch)) }
				switch i % 4 {
				case 0:
					return math.Log((cdf(low+1e-3) - cdf(low-1e-3)) / 2e-3)
				case 1:
					return math.Log(cdf(high))
				case 2:
					return math.Log(1 - cdf(low))
				}
				return math.Log(cdf(high) - cdf(low))
			}
			ends := [4][2]float64{{low, low}, {math.Inf(-1), high}, {low, math.Inf(1)}, {low, high}}[i%4]
			const h = 1e-3
			a := assessOne(c.law, ends[0], ends[1])
			got := [3]float64{a.logProb[0], a.shift[0], a.stretch[0]}
			want := [3]float64{logProb(0, 0), (logProb(h, 0) - logProb(-h, 0)) / (2 * h), (logProb(0, h) - logProb(0, -h)) / (2 * h)}
			for k := range got {
				if !(math.Abs(got[k]-want[k]) < 1e-3*(1+math.Abs(want[k])) && a.weight[0] >= 0) {
					t.Fatalf("%s on %v gives %v and the weight %v, want %v", name, ends, got, a.weight, want)
				}
			}
		}
		if a := assessOne(c.law, 1e5, 2e5); !(a.logProb[0] < -10 && a.shift[0] > 0) || math.IsInf(a.logProb[0], 0) {
			t.Errorf("%s gives a far cell %v", name, a)
		}
	}
}

func TestWarpsKeepTheMass(t *testing.T) {
	values, r := make([]float64, 500), rng.New(1, 0)
	for i := range values {
		values[i] = math.Exp(r.Normal())
	}
	for _, w := range Warps(values) {
		ends, _ := w.Apply(Cells{[]float64{0.1}, []float64{7}})
		length := quad.Fixed(func(x float64) float64 {
			_, logJacobian := w.Apply(Cells{Low: []float64{x}})
			return math.Exp(logJacobian[0])
		}, 0.1, 7, 200, nil, 0)
		if want := ends.High[0] - ends.Low[0]; math.Abs(length-want) > 1e-6 {
			t.Errorf("the Jacobian of %v integrates to %v, want %v", w, length, want)
		}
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
	s, r := new(Scratch), new(rng.Stream)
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
		"local": {1, func(x []float64) (float64, float64) { return gaussian(math.Sin(8*x[0]), 0.1, r) },
			func(d Sample) Density { return FitLocal(polynomial(d), d.Head(train), 64, s) }, 0.25},
		"dense": {15, func(x []float64) (float64, float64) {
			sum := 0.0
			for _, v := range x {
				sum += v
			}
			return gaussian(0.025*sum*sum, 1, r)
		}, func(d Sample) Density { p, _ := FitDense(polynomial(d), d.Head(train), len(d.X), s); return p }, 0.06},
	} {
		r.Reset(1, 0)
		x, y, truth, point := panel.New(c.inputs, n), make([]float64, n), make([]float64, n), make([]float64, c.inputs)
		for i := range n {
			for j := range point {
				point[j] = 3.5 * (r.Uniform() - 0.5)
				x[j][i] = point[j]
			}
			y[i], truth[i] = c.draw(point)
		}
		cells, _ := CellsOf(y)
		losses := make([]float64, n-train)
		c.fit(Sample{X: x, Y: cells, Leading: c.inputs}).LogProb(losses, panel.Cut(nil, x, train, n), cells.Slice(train, n), s)
		for i, got := range losses {
			losses[i] = truth[train+i] - got
		}
		// A density that beat the truth would not integrate to 1.
		loss, sd := stat.MeanStdDev(losses, nil)
		if chance := 4 * sd / math.Sqrt(n-train); !(loss > -chance && loss < c.loss+min(chance, c.loss)) {
			t.Errorf("%s loses %.3f ± %.3f to the truth", name, loss, chance/4)
		}
	}
}
