package mixture

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/rng"
)

func TestHeavyIsAStudentT(t *testing.T) {
	mean, cov := []float64{1, -2}, []float64{2, 0.9, 0.9, 1}
	m, scratch := Gaussian(mean, cov).Heavy(1), make([]float64, 2)
	want, _ := distmv.NewStudentsT(mean, mat.NewSymDense(2, cov), freedom, nil)
	for _, x := range [][]float64{{0, 0}, {30, -7}} {
		if gap := m.LogProb(x, scratch) - m.LogProb(mean, scratch) - want.LogProb(x) + want.LogProb(mean); math.Abs(gap) > 1e-10 {
			t.Errorf("the log density at %v is off by %v", x, gap)
		}
	}

	const n, level = 40_000, 4.0
	beyond, r, x := 0.0, rng.New(1, 0), make([]float64, 2)
	for range n {
		if m.Sample(x, r); x[0]-x[1] > 3+level {
			beyond++
		}
	}
	if expected := n * (distuv.StudentsT{Sigma: math.Sqrt(1.2), Nu: freedom}).Survival(level); math.Abs(beyond-expected) > 5*math.Sqrt(expected) {
		t.Errorf("%v draws are in the tail, want %v", beyond, expected)
	}
}

// Far out, the density leaves the range in which its terms can be added as they are.
func TestLogProbAddsItsComponentsAtAnyDistance(t *testing.T) {
	r := rng.New(1, 0)
	for dim := 1; dim <= 12; dim++ {
		m, x, scratch := new(Mixture), make([]float64, dim), make([]float64, dim)
		for range 3 {
			points := make([]float64, 3*dim*dim)
			r.FillNormal(points)
			floats.Scale(math.Exp(5*r.Normal()), points)
			mean, cov := dense.Moments(points, nil, dim)
			m.components = append(m.components, newComponent(1.0/3, mean, dense.Factor(cov, dim, nil)))
		}
		for _, m := range []*Mixture{m, m.Heavy(1), m.Skirted(1).Scaled(2)} {
			for _, distance := range []float64{1e-3, 1, 1e5, 1e20, 1e100} {
				r.FillNormal(x)
				floats.Scale(distance, x)
				var terms []float64
				for _, k := range m.components {
					dense.Whiten(scratch, x, k.mean, k.factor, dim)
					sqDist := floats.Dot(scratch, scratch)
					logT := func(stretch float64) float64 {
						return k.logScale - float64(dim)*math.Log(stretch) - float64(freedom+dim)/2*math.Log1p(sqDist/stretch/stretch/freedom)
					}
					switch {
					case m.skirt > 0:
						terms = append(terms, math.Log(1-skirtShare)+logT(1), math.Log(skirtShare)+logT(m.skirt))
					case m.heavy:
						terms = append(terms, logT(1))
					default:
						terms = append(terms, k.logScale-sqDist/2)
					}
				}
				if got, want := m.LogProb(x, scratch), floats.LogSumExp(terms); !(math.Abs(got-want) < 1e-10*(1+math.Abs(want))) {
					t.Errorf("%d dimensions, distance %v: got %v, want %v", dim, distance, got, want)
				}
			}
		}
	}
}

// Draws weighted by a Gaussian over the claimed density must follow that Gaussian.
func TestASkirtedMixtureDrawsFromItsDensity(t *testing.T) {
	m := &Mixture{components: []component{newComponent(0.8, []float64{0}, []float64{0.3}), newComponent(0.2, []float64{2}, []float64{1})}}
	m = m.Skirted(1.5)
	const n = 40_000
	target, r := distuv.Normal{Mu: 1, Sigma: 6}, rng.New(1, 0)
	x, scratch, squares, weights := make([]float64, 1), make([]float64, 1), make([]float64, n), make([]float64, n)
	for i := range n {
		m.Sample(x, r)
		squares[i], weights[i] = (x[0]-1)*(x[0]-1), math.Exp(target.LogProb(x[0])-m.LogProb(x, scratch))
	}
	if got := stat.Mean(squares, weights); math.Abs(got/36-1) > 5*math.Sqrt(2/dense.EffectiveSize(weights)) {
		t.Errorf("the weighted variance is %v, want 36", got)
	}
}

func TestFitFindsModesInAnyUnits(t *testing.T) {
	workers := pool.New(2)
	defer workers.Close()
	const n = 600
	r := rng.New(1, 0)
	var points, weights []float64
	for i := range n { // equally many in each mode, with weights 1 and 3
		side := float64(i % 2)
		points, weights = append(points, 1e9*r.Normal(), 1e-9*(20*side+r.Normal())), append(weights, 1+2*side)
	}
	var m *Mixture
	for range 5 { // as over adaptation points
		m = Fit(points, weights, 2, m, r, workers)
	}
	mean, cov := m.Within()
	if m.Len() != 2 || math.Abs(mean[1]/1e-9-15) > 0.25 || math.Abs(cov[3]/1e-18-1) > 5*math.Sqrt(2/(0.8*n)) {
		t.Errorf("%d components, with mean %v and covariance %v", m.Len(), mean, cov)
	}
	if Fit(slices.Repeat([]float64{1, 2}, n), weights, 2, nil, r, workers) != nil {
		t.Error("copies of one point have a fit")
	}
}

func TestResampledParticlesKeepTheirWeightedMean(t *testing.T) {
	particles := []float64{5, 0, 10, 5}
	for _, u := range []float64{1e-9, 0.5, 1 - 1e-9} {
		var values []float64
		for _, i := range Resample([]float64{0, 0.9, 0.1, 0}, 500, u) {
			values = append(values, particles[i])
		}
		if mean := stat.Mean(values, nil); mean != 1 || len(values) != 500 {
			t.Errorf("offset %v: %d particles with mean %v, want 1", u, len(values), mean)
		}
	}
}
