package drift

import (
	"math"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/rng"
)

// simulate draws n rows of q parameters around centre. The summaries are curved with
// uneven noise, a count, free of noise, and the one that change acts on.
func simulate(r *rng.Stream, n, q int, centre, width float64, change func(mean, noise float64) float64) Simulations {
	s, theta := Simulations{Q: q, P: 4}, make([]float64, q)
	for i := range n {
		for j := range theta {
			theta[j] = centre + width*r.Normal()
			if n%2 == 1 && i < n/5 { // as in a run, whose first round is from the prior
				theta[j] = r.Normal()
			}
		}
		x, y := theta[0], theta[q-1]
		s.Add(theta, []float64{x*y + 0.1*math.Exp(y/2)*r.Normal(), r.Poisson(math.Exp(x)), math.Exp(x) + y*y, change(x, r.Normal())})
	}
	return s
}

func same(mean, noise float64) float64 { return mean + noise }

func TestOneSimulatorRaisesNoAlarmOnOtherParameters(t *testing.T) {
	r, alarms, trials := rng.New(1, 0), 0, 0
	for _, q := range []int{1, 2, 5, 20} {
		for _, width := range []float64{0.02, 0.3, 1} {
			for _, n := range [][2]int{{3000, 300}, {200, 2000}, {1500, 1500}, {2000, 301}, {1000, 2001}} {
				trials++
				if found := Differing(simulate(r, n[0], q, 0, 1, same), simulate(r, n[1], q, 0.7, width, same)); found != nil {
					t.Logf("q = %d, width %v, sizes %v: summaries %v", q, width, n, found)
					alarms++
				}
			}
		}
	}
	if alarms > 2 { // 0.06 are expected
		t.Errorf("%d alarms in %d trials", alarms, trials)
	}
}

func TestAPlainChangeIsNamed(t *testing.T) {
	for name, change := range map[string]func(mean, noise float64) float64{
		"a shift of 1.5 sd":     func(mean, noise float64) float64 { return mean + noise + 1.5 },
		"three times the noise": func(mean, noise float64) float64 { return mean + 3*noise },
		"another slope":         func(mean, noise float64) float64 { return 0.5 + 5*(mean-0.5) + noise },
		"no noise":              func(mean, _ float64) float64 { return mean },
	} {
		r := rng.New(2, 0)
		if found := Differing(simulate(r, 1000, 2, 0, 1, same), simulate(r, 500, 2, 0.5, 0.6, change)); !slices.Contains(found, 3) {
			t.Errorf("%s: found %v", name, found)
		}
	}
	if found := Differing(simulate(rng.New(3, 0), 5, 2, 0, 1, same), Simulations{Q: 2, P: 4}); found != nil {
		t.Errorf("with nothing to compare, found %v", found)
	}
}

func TestNoiseBound(t *testing.T) {
	sds := NoiseBound(simulate(rng.New(4, 0), 2000, 2, 0, 1, same))
	// The median of 600 has a standard error of 5%, and the regression adds about as much.
	if sds[2] > 0.05 || sds[3] < 0.8 || sds[3] > 1.4 {
		t.Errorf("the bounds are %v, want about 0 and 1 for the last two", sds)
	}
}
