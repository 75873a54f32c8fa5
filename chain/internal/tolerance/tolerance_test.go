package tolerance

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/rng"
)

func TestDistanceIsTheQuadraticForm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := rapid.IntRange(1, 6).Draw(t, "p")
		values := func(n int) []float64 { return rapid.SliceOfN(rapid.Float64Range(-3, 3), n, n).Draw(t, "values") }
		root, s, observed := mat.NewDense(p, p, values(p*p)), values(p), values(p)
		var a mat.Dense
		a.Mul(root, root.T())
		gap, metric := mat.NewVecDense(p, floats.SubTo(make([]float64, p), s, observed)), Tolerance{Matrix: a.RawMatrix().Data}
		if got, want := metric.Distance(s, observed), mat.Inner(gap, &a, gap); !(math.Abs(got-want) < 1e-9) {
			t.Fatalf("δ is %v, want %v", got, want)
		}
		if s[0] = math.NaN(); !math.IsInf(metric.Distance(s, observed), 1) {
			t.Fatal("a failed simulation has a finite δ")
		}
	})
}

func TestASummaryThatNothingMovesGetsLittleWeight(t *testing.T) {
	var means, covs [][]float64
	for i := range 20 {
		means, covs = append(means, []float64{float64(i), 7}), append(covs, []float64{4, 0, 0, 9})
	}
	a := InformativeMatrix([]float64{2, 0, 0, 3}, means, covs, 2)
	if want := []float64{1.0 / 4, 0, 0, 0.02 / 9}; !floats.EqualApprox(a, want, 1e-12) {
		t.Errorf("A is %v, want %v", a, want)
	}
}

func TestAPlateauIsATieOfManyDistances(t *testing.T) {
	deltas := make([]float64, 1000)
	rng.New(1, 0).FillExponential(deltas)
	if level := Plateau(deltas, 20); !math.IsInf(level, 1) {
		t.Errorf("spread distances have a plateau at %v", level)
	}
	for i := range deltas[5:] {
		deltas[5+i] = 100 + deltas[5+i]/100
	}
	if level := Plateau(deltas, 20); !(90 < level && level < 100) {
		t.Errorf("the plateau at 100 is found at %v", level)
	}
}

func TestTheLeastVarianceOfACountFollowsItsUnit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		unit, r := math.Pow(10, rapid.Float64Range(-9, 9).Draw(t, "log unit")), rng.New(rapid.Uint64().Draw(t, "seed"), 0)
		var rows []float64
		for i := range 600 { // the later ones all match, as when a run has closed in on a count of 0
			rows = append(rows, r.Poisson(max(0, 3-float64(i)/100))*unit, r.Normal()*unit)
		}
		got := Measure(rows, 2, 400, []float64{0, 0}, nil).MinVariance
		if want := unit * unit / (2 * math.Pi); math.Abs(got[0]/want-1) > 1e-9 || got[1] > 1e-9*want {
			t.Fatalf("the least variances are %v, want %v and next to nothing", got, want)
		}
	})
}

func TestNoiseIsTheResidualCovarianceWithoutItsOutliers(t *testing.T) {
	const n = 4000
	r := rng.New(1, 0)
	var rows []float64
	for range n {
		x, z := r.Normal(), r.Normal()
		rows = append(rows, x, 10*x+z, 1e100*(0.6*z+0.8*r.Normal()), x+r.Normal()/r.Normal())
	}
	mean, cov := Noise(rows, []float64{1}, []float64{1e-9, 1e-9, 1e-9})
	// Five standard errors, and a little for the tails that are pulled in.
	near := func(got, want float64) bool { return math.Abs(got-want) < 5*math.Sqrt(2.0/n)+0.05 }
	if !near(mean[0], 10) || !near(cov[0], 1) || !near(cov[1]/1e100, 0.6) || !near(cov[4]/1e200, 1) {
		t.Errorf("the mean is %v and the covariance %v", mean, cov)
	}
	if cov[8] > 20 {
		t.Errorf("Cauchy noise has the variance %v", cov[8])
	}
}
