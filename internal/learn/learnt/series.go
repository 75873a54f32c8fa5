package learnt

import (
	"context"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/pooled"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// A series is an ensemble for summaries that are raw data. It has a factor for each variable, whose
// values share a density.
type series struct {
	q         int
	axes      []axis
	observed  []pooled.Record
	densities [][]pooled.Density // for each variable, each member's
	summaries int
	weights   []float64 // the power of each variable's factor
}

// fitSeries returns a calibrated candidate for each way of reading the summaries as a series.
func fitSeries(ctx context.Context, sims Simulations, parameters [][]float64, lineUps []lineUpOf, effort Effort, seed uint64, workers *regress.Workers) (found []candidate) {
	axes := newAxes(parameters, sims.Whole)
	theta := make([][]float32, len(axes))
	for k, axis := range axes {
		theta[k] = single.Make(len(sims.Rows))
		axis.standardise(theta[k], slices.Clone(parameters[axis.parameter]))
	}
	columns := sims.summaries(flat.Identity(len(sims.Observed)), workers)
	pooledEffort := pooled.Effort{Members: effort.Members, Folds: effort.Folds, Sweeps: effort.Sweeps, Training: effort.Training}
	for _, data := range pooled.Arrange(ctx, columns, theta, len(parameters), pooledEffort, seed, workers) {
		s := &series{q: len(parameters), axes: axes, summaries: len(columns)}
		s.densities = data.Fit(ctx, pooledEffort, seed, workers)
		if s.densities == nil {
			return nil
		}
		for k, members := range s.densities {
			s.observed = append(s.observed, data.Record(k, data.Observed()))
			s.weights = append(s.weights, 0)
			if slices.ContainsFunc(members, func(d pooled.Density) bool { return slices.ContainsFunc(flat.Identity(len(axes)), d.Uses) }) {
				s.weights[k] = 1
			}
		}
		found = append(found, candidate{model: s, calibration: calibrate(s.contrast(ctx, data, theta, lineUps, workers), s.weights, workers)})
	}
	return found
}

// contrast returns each variable's contrasts.
func (s *series) contrast(ctx context.Context, data *pooled.Series, theta [][]float32, lineUps []lineUpOf, workers *regress.Workers) []contrasts {
	each := make([]contrasts, len(s.densities))
	for k := range each {
		each[k] = newContrasts(lineUp * len(lineUps))
	}
	workers.Do(len(lineUps), func(g int, a *single.Arena) {
		member, cases := lineUps[g].member, lineUps[g].cases
		rivals, logs := a.Rows(len(theta), lineUp), a.Take(lineUp)
		for i := 0; i < lineUp && ctx.Err() == nil; i++ {
			for axis, x := range theta {
				for turn := range lineUp {
					rivals[axis][turn] = x[cases[(i+turn)%lineUp]]
				}
			}
			for k, c := range each {
				clear(logs)
				data.Record(k, cases[i]).AddLogProbs(logs, nil, s.densities[k][member:member+1], 1, rivals, a)
				bound(logs)
				for turn, v := range logs {
					c[turn][g*lineUp+i] = v
				}
			}
		}
	})
	return each
}

func (s *series) idle() bool { return slices.Max(s.weights) == 0 }

func (s *series) addLogProb(together []float32, byMember [][]float32, points []float64, a *single.Arena) {
	defer a.Release(a.Mark())
	theta, _ := standardise(s.axes, points, s.q, a)
	for k, weight := range s.weights {
		if weight > 0 {
			s.observed[k].AddLogProbs(together, byMember, s.densities[k], weight, theta, a)
		}
	}
}

func (s *series) kinds() []string {
	if s.idle() {
		return nil
	}
	return slices.Repeat([]string{"pooled"}, s.summaries)
}
