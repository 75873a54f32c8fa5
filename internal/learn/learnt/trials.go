package learnt

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// Trials are rows of data that are independent given the parameters.
type Trials struct {
	// Covariates is nil if there are none.
	Outcomes, Covariates [][]float64
}

// A TrialLikelihood is the product over trials of a density that was learnt from single ones, as
// in mixed neural likelihood estimation (Boelts, Lueckmann, Gao and Macke, 2022). The
// covariates are further inputs, beside the parameters. Goroutines may share it.
//
// So that no one trial can decide the fit, each may instead be a stray, from a law that is very wide.
type TrialLikelihood struct {
	// Power is that to which the likelihood is raised.
	Power float64

	q, members int
	// outcomes holds only what describes their models.
	outcomes Likelihood
	// parts are the chance that a simulation succeeds, if some failed, and the density of the outcomes.
	parts []trialPart
	// Equal trials are evaluated once. distinct has the place of each trial among those, which the other slices follow.
	distinct []int
	counts   []float32
	floors   []float32 // the log density as a stray
	// impossible marks those that differ in an outcome that is the same in all simulations.
	impossible []bool
}

// A trialPart is an ensemble whose observed values are those of the trials.
type trialPart struct {
	*ensemble
	covariates [][]float32 // the trials' values on each axis that is not of a parameter
}

// strayTrials is the expected number of strays among all the trials. It is
// also the most that sound trials are expected to be taken for strays.
const strayTrials = 0.01

// FitTrials learns from simulations whose Theta holds the parameters, and then the covariates. It returns only the error of ctx.
func FitTrials(ctx context.Context, sims Simulations, trials Trials, effort Effort, r *rng.Stream, workers *regress.Workers) (*TrialLikelihood, error) {
	l := &TrialLikelihood{Power: 1, q: len(sims.Whole), members: effort.Members, outcomes: Likelihood{p: sims.Summaries.Width}}
	all := len(trials.Outcomes)
	trials = l.merge(trials)
	n := len(trials.Outcomes)
	l.floors, l.impossible = single.Make(n), make([]bool, n)
	single.Fill(l.floors, float32(math.Log(strayTrials/float64(max(all, 100)))))
	sims.Whole = append(slices.Clone(sims.Whole), make([]bool, sims.Theta.Width-l.q)...)

	fit := func(columns [][]float64) {
		t := newTable(ctx, sims.parameters(workers), columns, sims.Whole, effort, workers)
		if e := fitEnsemble(ctx, t, effort, r.Uint64(), workers); e != nil {
			l.add(e, trials)
		}
	}
	succeeded := slices.DeleteFunc(slices.Clone(sims.Rows), func(row int) bool { return flat.Failed(sims.Summaries.Row(row)) })
	if len(succeeded) < leastRows {
		return l, ctx.Err()
	}
	if len(succeeded) < len(sims.Rows) {
		success := slices.Repeat([]float64{1}, len(sims.Rows)+n)
		for i, row := range sims.Rows {
			if flat.Failed(sims.Summaries.Row(row)) {
				success[i] = 0
			}
		}
		fit([][]float64{success})
	}

	sims.Rows = succeeded
	varying := sims.varying()
	for j, constant := range sims.Summaries.Row(sims.Rows[0]) {
		for i := 0; i < n && !slices.Contains(varying, j); i++ {
			l.impossible[i] = l.impossible[i] || trials.Outcomes[i][j] != constant
		}
	}
	// An outcome that repeats another would count its information twice.
	kept := sims.informative(varying, workers)
	columns := sims.gather(sims.Summaries, kept, workers)
	for k, j := range kept {
		for _, outcomes := range trials.Outcomes {
			columns[k] = append(columns[k], outcomes[j])
		}
	}
	if len(columns) == 0 {
		return l, ctx.Err()
	}
	fit(columns)
	if ctx.Err() == nil {
		l.outcomes.values, l.outcomes.kept = l.parts[len(l.parts)-1].ensemble, kept
	}
	return l, ctx.Err()
}

// merge returns the distinct trials.
func (l *TrialLikelihood) merge(all Trials) (distinct Trials) {
	places := map[string]int{}
	for i, outcomes := range all.Outcomes {
		var covariates []float64
		if len(all.Covariates) > 0 {
			covariates = all.Covariates[i]
		}
		var key []byte
		for _, x := range slices.Concat(outcomes, covariates) {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
		}
		place, seen := places[string(key)]
		if !seen {
			place, places[string(key)] = len(places), len(places)
			distinct.Outcomes, distinct.Covariates = append(distinct.Outcomes, outcomes), append(distinct.Covariates, covariates)
			l.counts = append(l.counts, 0)
		}
		l.counts[place]++
		l.distinct = append(l.distinct, place)
	}
	l.counts = single.Clone(l.counts)
	return distinct
}

func (l *TrialLikelihood) add(e *ensemble, trials Trials) {
	part := trialPart{e, make([][]float32, len(e.axes))}
	for k, axis := range e.axes {
		if axis.parameter < l.q {
			continue
		}
		values := make([]float64, len(trials.Covariates))
		for i, covariates := range trials.Covariates {
			values[i] = covariates[axis.parameter-l.q]
		}
		part.covariates[k] = single.Make(len(values))
		axis.standardise(part.covariates[k], values)
	}
	for _, observed := range e.observed {
		addStrayLogProb(l.floors, observed.Warped)
	}
	l.parts = append(l.parts, part)
}

// addStrayLogProb takes a stray's warped value to be standard Cauchy.
func addStrayLogProb(dst []float32, y density.Warped) {
	for i := range dst {
		low := float64(y.Cells.Low[i])
		mean := 1 / (1 + low*low)
		if y.Cells.High != nil && y.Cells.High[i] > y.Cells.Low[i] {
			high := float64(y.Cells.High[i])
			mean = math.Atan2(high-low, 1+high*low) / (high - low)
		}
		dst[i] += float32(math.Log(mean/math.Pi)) + y.LogJacobian[i]
	}
}

// Empty reports whether there was nothing to learn from, so that the likelihood is flat.
func (l *TrialLikelihood) Empty() bool {
	for _, part := range l.parts {
		for _, m := range part.members {
			for _, f := range m.factors {
				if slices.ContainsFunc(flat.Identity(l.q), func(j int) bool { return f.density.Uses(j) || f.marginal.Uses(j) }) {
					return false
				}
			}
		}
	}
	return true
}

// Describe is as [Likelihood.Describe], for the outcomes.
func (l *TrialLikelihood) Describe(name func(j int) string) string { return l.outcomes.Describe(name) }

// LogProb writes the log-likelihood at each row of points. It is finite.
func (l *TrialLikelihood) LogProb(dst, points []float64, a *single.Arena) {
	for i := range dst {
		dst[i] = l.Power * l.sums(flat.Row(points, i, l.q), 0, a)[0]
	}
}

// ByMember is the log-likelihood at a point if each member were alone.
func (l *TrialLikelihood) ByMember(point []float64, a *single.Arena) []float64 {
	return l.sums(point, l.members, a)[1:]
}

// trialBlock is the most trials that are evaluated at once, which keeps them in the cache.
const trialBlock = 512

// sums returns the log-likelihood of all the trials, and then that under each of so many members.
func (l *TrialLikelihood) sums(point []float64, members int, a *single.Arena) []float64 {
	sums := make([]float64, 1+members)
	for from := 0; from < len(l.counts); from += trialBlock {
		mark, to := a.Mark(), min(from+trialBlock, len(l.counts))
		for k, logs := range l.logProbs(point, from, to, members, a) {
			sums[k] += single.Dot(logs, l.counts[from:to])
		}
		a.Release(mark)
	}
	for k, sum := range sums {
		if !flat.Finite(sum) {
			sums[k] = -math.MaxFloat32
		}
	}
	return sums
}

// logProbs takes from a the log densities of some distinct trials, over those of strays, and at least 0. The
// first row is of the ensemble, and the others of so many members.
func (l *TrialLikelihood) logProbs(point []float64, from, to, members int, a *single.Arena) [][]float32 {
	rows := a.Rows(1+members, to-from)
	for _, row := range rows {
		single.Affine(row, l.floors[from:to], -1, 0)
	}
	for _, part := range l.parts {
		part.addLogProbs(rows, point, from, to, a)
	}
	for _, row := range rows {
		single.Clamp(row, row, 0, math.MaxFloat32)
	}
	return rows
}

func (p trialPart) addLogProbs(rows [][]float32, point []float64, from, to int, a *single.Arena) {
	defer a.Release(a.Mark())
	theta := make([][]float32, len(p.axes))
	for k, axis := range p.axes {
		if p.covariates[k] != nil {
			theta[k] = p.covariates[k][from:to]
			continue
		}
		theta[k] = a.Take(to - from)
		axis.standardise(theta[k][:1], []float64{point[axis.parameter]})
		single.Fill(theta[k], theta[k][0])
	}
	values := make([]view, len(p.observed))
	for j, observed := range p.observed {
		values[j] = observed.slice(from, to)
	}
	frames := make([]*frame, len(p.members))
	for k, m := range p.members {
		frames[k] = m.newFrame(theta, nil, values, a)
	}
	logs, mean := make([][]float32, len(p.members)), a.Take(to-from)
	for j := range values {
		for k, m := range p.members {
			logs[k] = frames[k].logProbs(j, m.factors[j], a)
		}
		for k, row := range rows[1:] {
			single.AddScaled(row, row, 1, logs[k])
		}
		density.Average(mean, logs, a)
		single.AddScaled(rows[0], rows[0], 1, mean)
	}
}

// Unexplained lists the trials that are likelier to be strays than not, at most of the rows of points.
func (l *TrialLikelihood) Unexplained(points []float64, a *single.Arena) (trials []int) {
	votes := make([]int, len(l.counts))
	for point := range slices.Chunk(points, l.q) {
		for from := 0; from < len(votes); from += trialBlock {
			mark := a.Mark()
			for i, margin := range l.logProbs(point, from, min(from+trialBlock, len(votes)), 0, a)[0] {
				if !(margin > 0) {
					votes[from+i]++
				}
			}
			a.Release(mark)
		}
	}
	for trial, place := range l.distinct {
		if l.impossible[place] || 2*votes[place]*l.q > len(points) {
			trials = append(trials, trial)
		}
	}
	return trials
}
