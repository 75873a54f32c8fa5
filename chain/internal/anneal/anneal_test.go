package anneal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// posteriorInBox carries n particles from a uniform prior on a box to the posterior.
func posteriorInBox(t *testing.T, dim, n int, low, high float64, likelihood func([]float64) []float64, seed uint64) *Cloud {
	t.Helper()
	box := func(point, _ []float64) float64 {
		if slices.Min(point) < low || slices.Max(point) > high {
			return math.Inf(-1)
		}
		return 0
	}
	r, points := rng.New(seed, 0), make([]float64, n*dim)
	for i := range points {
		points[i] = (high-low)*r.Uniform() + low
	}
	target := Target{Dim: dim, Prior: box, Start: box, Likelihood: func(dst, points []float64, _ *single.Arena) { copy(dst, likelihood(points)) }}
	c := New(target, points, nil, r, nil, regress.NewWorkers(nil))
	if err := c.Temper(t.Context(), 1); err != nil {
		t.Fatal(err)
	}
	return c
}

// Each of four coordinates has two narrow modes, a quarter of the mass in the negative one,
// which is cut in half by the edge of the prior.
func TestSixteenModesKeepTheirMasses(t *testing.T) {
	const dim, n, each, sd = 4, 2000, 3, 0.01
	likelihood := func(points []float64) (logs []float64) {
		for point := range slices.Chunk(points, dim) {
			sum := 0.0
			for _, x := range point {
				sum += max(math.Log(2)-(x+1)*(x+1)/(2*sd*sd), math.Log(3)-(x-1)*(x-1)/(2*sd*sd))
			}
			logs = append(logs, sum)
		}
		return logs
	}
	for seed := range uint64(3) {
		c := posteriorInBox(t, dim, n, -1, 2, likelihood, seed)
		draws, _, err := c.Draws(t.Context(), n*each, 10*each)
		if err != nil {
			t.Fatal(err)
		}
		distinct := map[[dim]float64]bool{}
		for point := range slices.Chunk(draws, dim) {
			distinct[[dim]float64(point)] = true
		}
		if len(distinct) != n*each {
			t.Errorf("%d distinct draws of %d", len(distinct), n*each)
		}
		for j := range dim {
			x := flat.Column(draws, j, dim)
			s := diag.Summarize("x", [][]float64{x})
			upper := slices.DeleteFunc(x, func(v float64) bool { return v < 0 })
			mean, spread := 0.5+sd*math.Sqrt(2/math.Pi)/4, stat.StdDev(upper, nil)
			if math.Abs(s.Mean-mean) > 5*s.MCSE || math.Abs(spread/sd-1) > 5/math.Sqrt(n) {
				t.Errorf("seed %d: the mean is %.3f ± %.3f for %.3f, and a mode's sd %.4f", seed, s.Mean, s.MCSE, mean, spread)
			}
		}
	}
}

// A normal fits ten cut normals badly, so few leaps are accepted, and the other moves are short.
func TestDrawsAgainstTheEdgesOfABoxAreNearlyIndependent(t *testing.T) {
	const dim, n, each = 10, 2000, 2
	likelihood := func(points []float64) (logs []float64) {
		for point := range slices.Chunk(points, dim) {
			logs = append(logs, -5*floats.Dot(point, point))
		}
		return logs
	}
	c := posteriorInBox(t, dim, n, 0, 1, likelihood, 1)
	draws, _, err := c.Draws(t.Context(), n*each, 100*each)
	if err != nil {
		t.Fatal(err)
	}
	for j := range dim {
		// A row holds both draws of a particle.
		if got := stat.Correlation(flat.Column(draws, j, each*dim), flat.Column(draws, dim+j, each*dim), nil); got > 0.1+4/math.Sqrt(n) {
			t.Errorf("successive draws of coordinate %d have a correlation of %.2f", j, got)
		}
	}
}
