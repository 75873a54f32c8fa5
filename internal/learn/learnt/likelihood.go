// Package learnt learns a likelihood from simulations.
//
// The density of the summaries is a product of one density for each, given the
// parameters and the summaries before it. Each factor climbs a ladder of the models in
// package density for as long as simulations that it has not seen say so. Several
// members do this on different parts of the data, and are averaged.
package learnt

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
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
	// Thorough also tries the models that are slow, or seldom gain much.
	Thorough bool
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
	// SharedNoise is the variance of a posterior mean that all members have in common, from
	// the summaries that were learnt for them, as a share of the posterior's variance.
	SharedNoise float64

	q, p, members int
	// kind is the chance that a simulation is of the observed kind, and values is the
	// density of those that are. Either may be nil.
	kind, values *ensemble
	reduced      bool // values is of learnt summaries
	workers      *Workers
}

const (
	// leastRows is the fewest simulations that anything is learnt from.
	leastRows = 15
	// maxValues bounds the rows times the summaries of a fit, and so its memory; maxJudged, those of its calibration.
	maxRows, maxValues, maxJudged = 66_666, 1_500_000, 200_000
	// Beyond manySummaries, only a thorough fit gives each a factor.
	manySummaries = 128
)

// Fit learns the likelihood. It returns only the error of ctx.
func Fit(ctx context.Context, sims Simulations, effort Effort, r *rng.Stream, w *Workers) (*Likelihood, error) {
	l := &Likelihood{Trust: 1, q: sims.Q, p: len(sims.Observed), members: effort.Members, workers: w}
	kinds, alike := sortByKind(sims)
	if len(alike) < len(sims.Rows) && len(alike) > 0 && len(sims.Rows) >= leastRows {
		l.kind = fitEnsemble(ctx, newTable(sims, [][]float64{kinds}), effort, r, w)
	}
	if sims.Rows = alike; len(alike) >= leastRows {
		l.fitValues(ctx, sims, effort, r)
	}
	return l, ctx.Err()
}

// fitValues models the summaries themselves, or a few learnt from them if those do better.
func (l *Likelihood) fitValues(ctx context.Context, sims Simulations, effort Effort, r *rng.Stream) {
	all := varying(sims)
	kept := informative(sims, all)
	used, seed, best := sims.head(min(maxRows, maxValues/max(len(kept), 2*sims.Q))), r.Uint64(), math.Inf(-1)
	try := func(columns [][]float64) (won bool) {
		if len(columns) == 0 || ctx.Err() != nil {
			return false
		}
		t := newTable(used, columns)
		e := fitEnsemble(ctx, t, effort, r, l.workers)
		if e == nil {
			return false
		}
		// Both are judged on the same line-ups.
		trust, score := e.calibrate(t, density.Pick(sims.Closeness, used.Rows), maxJudged/max(len(kept), 1), rng.New(seed, 0), l.workers)
		if won = score > best; won {
			l.values, l.Trust, best = e, trust, score
		}
		return won
	}
	if len(kept) > fewSummaries || len(all) > fewSummaries && effort.Thorough {
		columns, leverage := reduce(sims, all, len(used.Rows))
		if try(columns) {
			l.reduced, l.SharedNoise = true, leverage
		}
	}
	if len(kept) <= manySummaries || effort.Thorough || !l.reduced {
		var columns [][]float64
		for _, j := range kept {
			columns = append(columns, used.column(j))
		}
		if try(columns) {
			l.reduced, l.SharedNoise = false, 0
		}
	}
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

// Describe counts the summaries by the kind of model that most members chose for them.
func (l *Likelihood) Describe() string {
	counts, left := map[string]int{}, l.p
	for j := 0; l.values != nil && j < len(l.values.weights); j++ {
		var names []string
		for _, m := range l.values.members {
			names = append(names, m.factors[j].name())
		}
		if slices.Sort(names); l.values.weights[j] > 0 {
			counts[names[len(names)/2]]++
			left--
		}
	}
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[kind], kind))
	}
	if l.reduced {
		parts = append(parts, fmt.Sprintf("learnt from all %d", l.p))
	} else if left > 0 {
		parts = append(parts, fmt.Sprintf("%d left out", left))
	}
	return strings.Join(parts, ", ")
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
