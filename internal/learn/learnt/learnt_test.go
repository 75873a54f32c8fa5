package learnt

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// simulations has one standard normal parameter, and observed summaries simulated at 0.
func simulations(n, p int, simulate func(dst []float64, theta float64, r *rng.Stream)) Simulations {
	r := rng.New(1, 0)
	s := Simulations{
		Theta: flat.Packed(make([]float64, n), 1), Summaries: flat.Packed(make([]float64, n*p), p), Observed: make([]float64, p),
		Whole: []bool{false}, Rows: flat.Identity(n), Closeness: make([]float64, n),
	}
	r.FillNormal(s.Theta.Values)
	for i, theta := range s.Theta.Values {
		simulate(s.Summaries.Row(i), theta, r)
	}
	simulate(s.Observed, 0, r)
	return s
}

func TestScreeningKeepsWhatTheParameterMoves(t *testing.T) {
	sims := simulations(1500, 80, func(dst []float64, theta float64, r *rng.Stream) {
		for j := range dst {
			dst[j] = r.Normal() / r.Normal()
		}
		dst[3] += theta
		dst[5] *= math.Exp(theta)
		dst[7] = 2
		dst[9] = math.Tanh(theta)*dst[60] + 0.1*r.Normal() // only their correlation depends on it
		dst[11] = math.Cbrt(dst[3])
		dst[13] = dst[3] - 2*dst[5]
		dst[15] = r.Normal() // it explains the noise of the next
		dst[16] = theta + dst[15]
	})
	kept := sims.informative(sims.varying(), regress.NewWorkers(nil))
	for j, want := range map[int]bool{3: true, 5: true, 7: false, 9: true, 60: true, 11: false, 13: false, 15: true, 16: true} {
		if slices.Contains(kept, j) != want || len(kept) > 12 {
			t.Fatalf("summaries %v are kept", kept)
		}
	}
}

func TestManyWeakSummariesAreReduced(t *testing.T) {
	const p, noise = 150, 6.0
	sims := simulations(3000, p, func(dst []float64, theta float64, r *rng.Stream) {
		for j := range dst {
			dst[j] = theta + noise*r.Normal()
		}
	})
	l, err := Fit(t.Context(), sims, Effort{Members: 1, Folds: 4, Sweeps: 6}, rng.New(2, 0), regress.NewWorkers(nil))
	if err != nil {
		t.Fatal(err)
	}
	mean := 0.0
	for _, s := range sims.Observed {
		mean += s / p
	}
	// The log-likelihood is a parabola, with its top at the mean.
	logs, precision := make([]float64, 3), p/(noise*noise)
	l.LogProb(logs, []float64{mean - 1, mean, mean + 1}, new(single.Arena))
	curvature := 2*logs[1] - logs[0] - logs[2]
	offset := (logs[2] - logs[0]) / (2 * curvature) * math.Sqrt(precision)
	if math.Abs(curvature/precision-1) > 0.3 || math.Abs(offset) > 4*math.Sqrt(l.SharedNoise) || !strings.Contains(l.Describe(strconv.Itoa), "learnt from all 150") {
		t.Errorf("%s: the precision is %.2f for %.2f, and the top is %.2f sd off", l.Describe(strconv.Itoa), curvature, precision, offset)
	}
}

func TestTheScoreFindsAnOverconfidentLikelihood(t *testing.T) {
	const n, tooSure = 100 * lineUp, 4
	r, c := rng.New(1, 0), newContrasts(n)
	for i := range n {
		s := 0.0
		for k := range c {
			theta := 2 * r.Normal()
			if k == 0 {
				s = theta + r.Normal()
			}
			c[k][i] = float32(-tooSure * (s - theta) * (s - theta) / 2)
		}
	}
	// The standard error of the power is about a twentieth of it.
	if power, _ := c.bestPower(new(single.Arena)); math.Abs(power*tooSure-1) > 0.25 {
		t.Errorf("the power is %.3f, want 1/%d", power, tooSure)
	}
}
