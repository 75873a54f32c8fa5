package driver

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// A Lane is one chain's access to the run. It numbers the chain's simulations, so
// that no two of a run share a random stream. Every point that it takes or gives is in
// the coordinates of Prior.
type Lane struct {
	ID       int
	Q, P     int      // numbers of parameters and of observed summaries
	Names    []string // of the parameters
	Observed []float64
	// Trials is nil unless they are the data. Width is Q and the number of their covariates,
	// which follow the coordinates in each point that is simulated.
	Trials *sim.Trials
	Width  int
	Prior  *space.Space
	Drawer proposal.Drawer
	Plan   *Plan
	Tuned  *Tuned
	Timing *Timing
	Count  Count

	run        *Run
	batch      work.Batch
	unobserved []float64 // a row for each simulation, reused or new, if the sampler keeps them
	converting []float64
	convert    func(worker, i int) // made once, so that a block allocates nothing
}

// Count counts a lane's simulations. Restoring an earlier one forgets those since.
type Count struct {
	Used, Failed    int
	failedFromStart int // before the first success
}

func (r *Run) newLane(id int) *Lane {
	observed := ObservedOnly(r.model).Observed
	l := &Lane{
		ID: id, Q: len(r.model.Names), P: len(observed), Names: r.model.Names, Observed: observed,
		Trials: r.model.Trials(), Width: len(r.model.Inputs()),
		Prior: r.space, Drawer: proposal.Drawer{Prior: r.space, Tries: r.method.Tries},
		Plan: &r.plan, Tuned: &r.tuned, Timing: &r.timing, run: r,
	}
	l.convert = l.convertRow
	return l
}

// SummaryName is that of observed summary j.
func (l *Lane) SummaryName(j int) string { return l.run.model.SummaryName(l.run.pattern.Observed[j]) }

// Pool is the run's workers. There are none until the first step.
func (l *Lane) Pool() *pool.Pool { return l.run.pool }

// Workers is the pool, with the scratch space that learning needs.
func (l *Lane) Workers() *regress.Workers { return l.run.learners }

// giveUpAfter is the number of failures, with no success, that ends a run.
const giveUpAfter = 2000

// Simulate runs replicates simulations at each row of points, but none where
// logPrior is -Inf; nil logPrior means everywhere. It returns replicates rows of
// summaries per point, valid until the next call. A row that failed or was not
// run starts with NaN. After an error it returns the leading points that were
// completed, and counts only those, so the caller must use them all.
//
// A simulator that takes batches gets these simulations in calls of its own size. So
// that a resumed run makes the same calls, none then counts as completed after an
// error: the journal has them.
func (l *Lane) Simulate(ctx context.Context, points, logPrior []float64, replicates int) (summaries []float64, completed int, err error) {
	if l.Count.failedFromStart >= giveUpAfter {
		return nil, 0, l.ErrAllFailed()
	}
	b, n, width := &l.batch, len(points)/l.Width, replicates*l.P
	runs := func(i int) bool { return logPrior == nil || !math.IsInf(logPrior[i], -1) }
	b.Seed, b.Streams, b.Theta = l.Plan.key(), b.Streams[:0], b.Theta[:0]
	for i := range n {
		for j := 0; j < replicates && runs(i); j++ {
			b.Streams = append(b.Streams, l.stream(l.Count.Used+len(b.Streams)))
			b.Theta = append(b.Theta, flat.Row(points, i, l.Width)...)
		}
	}
	whole := l.run.pattern.Width()
	summaries = flat.Resize(b.Summaries, n*replicates*whole)
	b.Summaries = summaries[:len(b.Streams)*whole]
	done := 0
	if len(b.Streams) > 0 {
		began := time.Now()
		l.toUser(b.Theta)
		done, err = l.run.supervisor.Run(ctx, *b)
		Clock(&l.Timing.Simulate, began)
	}
	if err != nil && l.run.model.Batch > 1 {
		return nil, 0, err
	}

	packed := 0 // points that were simulated, among the completed
	for ; completed < n && (!runs(completed) || (packed+1)*replicates <= done); completed++ {
		if runs(completed) {
			packed++
		}
	}
	simulated := summaries[:packed*replicates*whole]
	l.setAside(simulated)
	l.count(l.run.pattern.Narrow(simulated))
	for i := completed - 1; i >= packed; i-- { // spread out to a slot per point
		if runs(i) {
			packed--
			copy(flat.Row(summaries, i, width), flat.Row(summaries, packed, width))
			continue
		}
		for j := range replicates {
			summaries[i*width+j*l.P] = math.NaN()
		}
	}
	return summaries[:completed*width], completed, err
}

func (l *Lane) stream(n int) uint64 { return streamOf(n, l.ID, l.Plan.Chains) }

// streamOf numbers a chain's n-th simulation. The lowest numbers are kept for the
// predictive check.
func streamOf(n, chain, chains int) uint64 {
	return PredictiveSize + uint64(n)*uint64(chains) + uint64(chain)
}

func (l *Lane) count(summaries []float64) {
	c := &l.Count
	for i := 0; i < len(summaries); i += l.P {
		if s := summaries[i : i+l.P]; !flat.AllFinite(s) {
			s[0] = math.NaN()
			if c.Failed++; c.failedFromStart == c.Used {
				c.failedFromStart++
			}
		}
		c.Used++
	}
}

// ErrAllFailed explains a run in which no simulation has succeeded.
func (l *Lane) ErrAllFailed() error {
	return fmt.Errorf("the first %d simulations all failed, giving a summary that is NaN or infinite: check the simulator, and that the prior covers values where it works",
		min(l.Count.failedFromStart, giveUpAfter))
}

// ErrUnreached explains a run that has no hit.
func (l *Lane) ErrUnreached(epsilon, closest float64) error {
	if c := l.Count; c.Failed == c.Used && c.Used > 0 {
		return l.ErrAllFailed()
	}
	advice := "use a larger tolerance, or leave it to be tuned"
	if !l.run.method.Given.HasEpsilon() {
		advice = "lengthen the burn-in, or give a larger tolerance"
	}
	return fmt.Errorf("the tolerance ε = %.6g is out of reach: in %d simulations the smallest δ was %.6g; %s", epsilon, l.Count.Used, closest, advice)
}

const (
	maxBatch = 1 << 16
	// longestOwnWork is what a sampler may spend on a block besides simulating. It cannot be cancelled.
	longestOwnWork = 400 * time.Millisecond
)

// BlockSize turns the driver's suggestion into a number of points for one batch:
// enough to keep every worker busy, and at most limit.
func (l *Lane) BlockSize(size, replicates, limit int) int {
	const perWorker = 16
	r, most := l.run, maxBatch
	if l.Count.failedFromStart == l.Count.Used {
		most = giveUpAfter
	}
	if r.model.Batch > 1 {
		return max(1, min(l.fixedBlock(most)/replicates, limit))
	}
	// Workers idle only at the end of a block, so slow simulations get a long one. The journal makes that safe.
	switch {
	case r.isSlow() && r.ownWork > 0:
		size = max(size, int(min(longestOwnWork/r.ownWork, maxBatch))/replicates)
	case l.Count.Used == 0 && r.options.Runner != nil:
		size = most
	}
	size = max(min(size, most/replicates), perWorker*r.runner.Workers()/replicates)
	return max(1, min(size, maxBatch/replicates, limit))
}

// fixedBlock is the simulations in a block, for a simulator that takes batches. Where a block
// ends decides which of them share a call, so timing and workers must have no part in it.
func (l *Lane) fixedBlock(most int) int {
	const mostValues = 1 << 24
	call, enoughCalls := l.run.model.Batch, 32            // to share among workers
	if l.run.method.Sampler.Scheme == catalog.Recycling { // it has work of its own for each simulation
		most, enoughCalls = min(most, 4096), 8
	}
	fit := mostValues / (l.Q + l.run.pattern.Width()) / call
	return call * max(1, most/call, min(enoughCalls, fit))
}

// isSlow reports whether a simulation takes far longer than a sampler's usual iteration.
func (r *Run) isSlow() bool { return r.supervisor.Cost() >= time.Millisecond }

func (r *Run) simulations() (used, failed int) {
	for _, l := range r.lanes {
		used, failed = used+l.Count.Used, failed+l.Count.Failed
	}
	return used, failed
}
