// Package learnt learns a likelihood from simulations.
//
// The density of the summaries is a product of one density for each, given the
// parameters and the summaries before it. Each factor climbs a ladder of the models in
// package density for as long as simulations that it has not seen say so. Several
// members do this on different parts of the data, and are averaged.
package learnt

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/density"
	"github.com/nearlike/nearlike/chain/internal/flat"
	"github.com/nearlike/nearlike/internal/pool"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// Simulations are the data that a likelihood is learnt from.
type Simulations struct {
	Q                int       // the number of parameters
	Theta, Summaries []float64 // rows
	Observed         []float64
	// Whole marks the parameters that the simulator sees rounded.
	Whole []bool
	// Rows are those to use, in random order.
	Rows []int
	// Closeness is larger, for each row of Theta, the nearer it is to the posterior.
	Closeness []float64
}

// Effort says how well a likelihood is to be learnt.
type Effort struct {
	// Members is the number of fits. Each holds out another of Folds parts of the data.
	Members, Folds int
	// Sweeps bounds the work on a polynomial, and Training scales that on a network.
	Sweeps   int
	Training float64
	// Dense allows polynomials with many small terms.
	Dense bool
}

// Workers are a pool, and scratch space for each of its goroutines.
type Workers struct {
	pool    *pool.Pool
	scratch []density.Scratch
}

// NewWorkers equips a pool.
func NewWorkers(p *pool.Pool) *Workers { return &Workers{p, make([]density.Scratch, p.Workers())} }

func (w *Workers) do(n int, task func(i int, s *density.Scratch)) {
	w.pool.Do(n, func(worker, i int) {
		s := &w.scratch[worker]
		defer s.Release(s.Mark())
		task(i, s)
	})
}

// block is the number of points evaluated at once. It is fixed, so that rounding does
// not depend on the workers.
const block = 256

// A Likelihood is the probability of the observed summaries, up to a constant.
type Likelihood struct {
	// Trust is the power, at most 1, to which it has been raised, because held-out
	// simulations showed it to be too sure.
	Trust float64

	q, members int
	// kind is the chance that a simulation is of the observed kind, and values is the
	// density of those that are. Either may be nil.
	kind, values *ensemble
	workers      *Workers
}

// leastRows is the fewest simulations that anything is learnt from.
const leastRows = 15

// Fit learns the likelihood. It returns only the error of ctx.
func Fit(ctx context.Context, sims Simulations, effort Effort, r *rng.Stream, w *Workers) (*Likelihood, error) {
	l := &Likelihood{Trust: 1, q: sims.Q, members: effort.Members, workers: w}
	kinds, alike := sortByKind(sims)
	if len(alike) < len(sims.Rows) && len(alike) > 0 && len(sims.Rows) >= leastRows {
		l.kind = fitEnsemble(ctx, newTable(sims, [][]float64{kinds}), effort, r, w)
	}
	if sims.Rows = alike; len(alike) >= leastRows {
		if columns := informative(sims); len(columns) > 0 {
			t := newTable(sims, columns)
			if l.values = fitEnsemble(ctx, t, effort, r, w); ctx.Err() == nil {
				l.Trust = l.values.calibrate(t, density.Pick(sims.Closeness, alike), r, w)
			}
		}
	}
	return l, ctx.Err()
}

// Empty reports whether there was nothing to learn from, so that the likelihood is flat.
func (l *Likelihood) Empty() bool { return l.kind.idle() && l.values.idle() }

// LogProb returns the log-likelihood at each row of points.
func (l *Likelihood) LogProb(points []float64) []float64 { return l.sum(points, everyMember) }

// MemberLogProbs returns what LogProb would if each member were alone.
func (l *Likelihood) MemberLogProbs(points []float64) (logs [][]float64) {
	for m := range l.members {
		logs = append(logs, l.sum(points, m))
	}
	return logs
}

func (l *Likelihood) sum(points []float64, member int) []float64 {
	logs := make([]float64, len(points)/l.q)
	l.workers.do((len(logs)+block-1)/block, func(i int, s *density.Scratch) {
		from, to := i*block, min((i+1)*block, len(logs))
		for _, e := range []*ensemble{l.kind, l.values} {
			if e != nil {
				e.addLogProb(logs[from:to], points[from*l.q:to*l.q], member, s)
			}
		}
	})
	for i, v := range logs {
		if !flat.Finite(v) {
			logs[i] = -math.MaxFloat32
		}
	}
	return logs
}

// Kinds counts the summaries by the kind of model that most members chose for them.
// Those that the parameters do not move are left out.
func (l *Likelihood) Kinds() map[string]int {
	counts := map[string]int{}
	if l.values == nil {
		return counts
	}
	for j, weight := range l.values.weights {
		var names []string
		for _, m := range l.values.members {
			names = append(names, m.factors[j].name())
		}
		if slices.Sort(names); weight > 0 {
			counts[names[len(names)/2]]++
		}
	}
	return counts
}

// Surprise is how far, in log density, the observed summaries lie below nearly all the
// held-out simulations, at the best of the rows of points.
func (l *Likelihood) Surprise(points []float64) float64 {
	if l.values == nil {
		return 0
	}
	logs := make([]float64, min(block, len(points)/l.q))
	l.values.addLogProb(logs, points[:len(logs)*l.q], everyMember, &l.workers.scratch[0])
	_, best := kernel.Range(logs)
	return l.values.rare - best
}
