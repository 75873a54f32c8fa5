package screen

import (
	"math"
	"testing"

	"github.com/nearlike/nearlike/rng"
)

func TestOnlyAnAngleIsACircle(t *testing.T) {
	const n = 1000
	for name, c := range map[string]struct {
		of     func(theta float64, r *rng.Stream) float64
		period float64
	}{
		"an angle":                    {func(theta float64, r *rng.Stream) float64 { return math.Mod(360+360*theta+30*r.Normal(), 360) }, 360},
		"a parameter measured well":   {func(theta float64, r *rng.Stream) float64 { return theta + 0.002*r.Normal() }, 0},
		"noise with tails":            {func(_ float64, r *rng.Stream) float64 { return r.Normal() }, 0},
		"a value cut off at its ends": {func(_ float64, r *rng.Stream) float64 { return min(max(r.Normal(), -1), 1) }, 0},
	} {
		r, theta, values := rng.New(1, 0), make([]float64, n), make([]float64, n)
		r.FillUniform(theta)
		for i := range values {
			values[i] = c.of(theta[i], r)
		}
		// The gap across the jump is two spacings, with an sd of √2 of them and an exponential tail.
		if circle, _ := FindCircle(values, [][]float64{theta}); math.Abs(circle.Period-c.period) > 12*c.period/n {
			t.Errorf("%s: the period is %.2f, want %g", name, circle.Period, c.period)
		}
	}
}
