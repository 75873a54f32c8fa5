package learnt

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

var brisk = Effort{Members: 1, Folds: 4, Sweeps: 6, Training: 0.3}

// moments are those of a posterior under the standard normal prior, by quadrature.
func moments(logLikelihood func(dst, grid []float64)) (mean, sd float64) {
	grid := floats.Span(make([]float64, 1001), -3, 3)
	weights := make([]float64, len(grid))
	logLikelihood(weights, grid)
	for i, theta := range grid {
		weights[i] -= theta * theta / 2
	}
	floats.AddConst(-floats.Max(weights), weights)
	kernel.Exp(weights, weights)
	return stat.PopMeanStdDev(grid, weights)
}

func TestRawDataGiveTheExactPosterior(t *testing.T) {
	const (
		n, p = 800, 16
		// A density with k terms errs by about √(k/n) posterior sds, and none here has over 20 that matter. This is four times that.
		tolerance = 0.63
	)
	normal := distuv.UnitNormal
	// Each model gives a value from the one before, and the log density of that step.
	for name, c := range map[string]struct {
		draw    func(theta, last float64, r *rng.Stream) float64
		logProb func(theta, last, x float64) float64
	}{
		"an autoregression": {
			func(theta, last float64, r *rng.Stream) float64 { return 0.3*theta*last + r.Normal() },
			func(theta, last, x float64) float64 { return normal.LogProb(x - 0.3*theta*last) },
		},
		"counts": {
			func(theta, _ float64, r *rng.Stream) float64 { return r.Poisson(math.Exp(theta / 2)) },
			func(theta, _, x float64) float64 { return x*theta/2 - math.Exp(theta/2) },
		},
		"censored values": {
			func(theta, _ float64, r *rng.Stream) float64 { return min(theta/2+r.Normal(), 0) },
			func(theta, _, x float64) float64 {
				if x == 0 {
					return math.Log(normal.CDF(theta / 2))
				}
				return normal.LogProb(x - theta/2)
			},
		},
		"an atom amid the values": {
			func(theta, _ float64, r *rng.Stream) float64 { return r.Binomial(1, 0.6) * (theta/2 + r.Normal()) },
			func(theta, _, x float64) float64 {
				if x == 0 {
					return 0
				}
				return normal.LogProb(x - theta/2)
			},
		},
	} {
		sims := simulations(n, p, func(dst []float64, theta float64, r *rng.Stream) {
			last := 0.0
			for j := range dst {
				dst[j] = c.draw(theta, last, r)
				last = dst[j]
			}
		})
		l, err := Fit(t.Context(), sims, brisk, rng.New(2, 0), regress.NewWorkers(nil))
		if err != nil {
			t.Fatal(err)
		}
		mean, sd := moments(func(dst, grid []float64) { l.LogProb(dst, grid, new(single.Arena)) })
		exactMean, exactSD := moments(func(dst, grid []float64) {
			for i, theta := range grid {
				last := 0.0
				for _, x := range sims.Observed {
					dst[i] += c.logProb(theta, last, x)
					last = x
				}
			}
		})
		if math.Abs(mean-exactMean) > tolerance*exactSD || math.Abs(math.Log(sd/exactSD)) > tolerance/2 {
			t.Errorf("%s (%s): %.3f ± %.3f, want %.3f ± %.3f", name, l.Describe(strconv.Itoa), mean, sd, exactMean, exactSD)
		}
	}
}

func TestASeriesDoesNotDependOnTheWorkers(t *testing.T) {
	sims := simulations(200, 24, func(dst []float64, theta float64, r *rng.Stream) {
		for j := range dst {
			dst[j] = theta/2 + r.Exponential()
		}
		slices.Sort(dst)
	})
	effort := brisk
	effort.Members = 2
	three := pool.New(3)
	defer three.Close()
	var logs [2][3]float64
	for i, p := range []*pool.Pool{nil, three} {
		l, err := Fit(t.Context(), sims, effort, rng.New(2, 0), regress.NewWorkers(p))
		if err != nil || l.Describe(strconv.Itoa) != "24 pooled" {
			t.Fatal(l.Describe(strconv.Itoa), err)
		}
		l.LogProb(logs[i][:], []float64{-1, -0.1, 1}, new(single.Arena))
	}
	if logs[0] != logs[1] {
		t.Errorf("one worker gives %v, and three give %v", logs[0], logs[1])
	}
}

func TestAnAngleKeepsBothSidesOfItsJump(t *testing.T) {
	// The parameter is the direction, in units that put the jump at ±1.
	const noise = 0.1
	sims := simulations(1500, 1, func(dst []float64, theta float64, r *rng.Stream) {
		dst[0] = math.Remainder(theta+noise*r.Normal(), 2)
	})
	sims.Observed[0] = 0.98
	l, err := Fit(t.Context(), sims, brisk, rng.New(2, 0), regress.NewWorkers(nil))
	if err != nil {
		t.Fatal(err)
	}
	logs := make([]float64, 3)
	l.LogProb(nil, nil, new(single.Arena)) // a sampler may have no point inside the prior
	l.LogProb(logs, []float64{0.98, -1.02, 0}, new(single.Arena))
	// Some 200 simulations lie near each mode, so its log has an error of about 0.1.
	if math.Abs(logs[0]-logs[1]) > 0.6 || logs[2] > logs[0]-4 {
		t.Errorf("the log-likelihood is %.2f at the two modes and between them", logs)
	}
}

func TestABlendIsKeptOnlyIfItsErrorsCancel(t *testing.T) {
	const n = 60 * lineUp
	// Each model sees a summary that is the parameter plus noise, and misplaces it by an error of its own.
	judge := func(errorSD float64, seed uint64) candidate {
		shared, own, c := rng.New(1, 0), rng.New(seed, 0), newContrasts(n)
		for i := range n {
			s := 0.0
			for k := range c {
				theta := 3 * shared.Normal()
				if k == 0 {
					s = theta + shared.Normal() + errorSD*own.Normal()
				}
				c[k][i] = float32(-(s - theta) * (s - theta) / 2)
			}
		}
		return candidate{model: new(ensemble), calibration: calibrate([]contrasts{c}, []float64{1}, regress.NewWorkers(nil))}
	}
	for errorSD, want := range map[float64]bool{0: false, 1: true} {
		_, blended := blendIfBetter(judge(errorSD, 2), judge(1, 3), new(single.Arena)).model.(blend)
		if blended != want {
			t.Errorf("a model with an error of %g is blended: %t", errorSD, blended)
		}
	}
}

func TestLostInformationIsFound(t *testing.T) {
	const n, p = 1200, 8
	sims := simulations(n, p, func(dst []float64, theta float64, r *rng.Stream) {
		for j := range dst {
			dst[j] = theta + 2*r.Normal()
		}
	})
	workers := regress.NewWorkers(nil)
	lineUps := chooseLineUps(sims.Closeness, n, Effort{Members: 3, Folds: 3})
	// The likelihood is exact for the summaries that it reads.
	for read, lacking := range map[int]bool{p: false, 1: true} {
		c := newContrasts(lineUp * len(lineUps))
		for g, l := range lineUps {
			for i, row := range l.cases {
				for k := range c {
					for _, x := range sims.Summaries.Row(row)[:read] {
						c[k][g*lineUp+i] += float32(distuv.Normal{Mu: sims.Theta.Values[l.cases[(i+k)%lineUp]], Sigma: 2}.LogProb(x))
					}
				}
			}
		}
		share := lost(sims, flat.Identity(p), sims.parameters(workers), lineUps, calibration{trust: 1, contrasts: c}, workers)
		// Seven more summaries would take the variance from 4/5 to 1/3.
		if lacking && share < 0.3 || !lacking && share > 0 {
			t.Errorf("a likelihood of %d summaries loses %.2f", read, share)
		}
	}
}
