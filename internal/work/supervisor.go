package work

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Model is what a supervisor must know of a sim.Model.
type Model struct {
	Names        []string
	Summaries    int
	Version      string
	Batch        int
	SkipFailures bool
}

// Options are a supervisor's dealings with its owner. All are optional.
type Options struct {
	// Journal is the file that keeps the finished simulations and the failures.
	Journal string
	// SimulatorChanged accepts a journal of another Version.
	SimulatorChanged bool
	// Used is true of the simulations that the owner has stored, and will not ask for again.
	Used func(seed, stream uint64) bool
	// Progress is called during a long Run, on its goroutine. An error ends the Run.
	Progress func(Progress) error
}

func (o Options) used(k key) bool { return o.Used != nil && o.Used(k.seed, k.stream) }

// Progress is the state of a batch.
type Progress struct {
	// Complete counts the leading simulations that have their summaries, and Finished all that do.
	Complete, Finished int
	// Replayed counts those of Finished that came from the journal.
	Replayed int
}

// An Error is a failure of the simulator, the runner or the journal, and not of what asked for the simulations.
type Error struct{ error }

func (e Error) Unwrap() error { return e.error }

var errUnfinished = errors.New("the runner left simulations unfinished, and gave no error")

// A Supervisor carries out batches on a runner. Calls of its methods must not overlap.
type Supervisor struct {
	model   Model
	options Options
	runner  Runner
	store   *store
	streak  streak

	toldOfDisk bool // Run has returned the journal's error

	epoch time.Time     // time.Since reads one clock, time.Now two
	cost  time.Duration // of a simulation to its worker; 0 until there has been one

	// These are of the present batch.
	job       Job
	began     time.Duration
	keepAfter time.Duration // see overdue
	journaled []bool        // at the first row of each call that needs no writing
	replayed  int
}

// New returns a supervisor that has no journal.
func New(m Model) *Supervisor {
	s := &Supervisor{model: m, store: newStore(), epoch: time.Now()}
	s.job.supervisor = s
	return s
}

// Open reads the journal, if there is one. Close the supervisor after use.
func Open(m Model, o Options) (*Supervisor, error) {
	s := New(m)
	s.options = o
	if err := s.store.read(m, o); err != nil {
		return nil, Error{err}
	}
	s.store.reviewSkips(m, o)
	return s, nil
}

// SimulatorChanged reports whether the journal was of another Version.
func (s *Supervisor) SimulatorChanged() bool { return s.store.file != nil && s.store.file.Relabelled() }

// Use gives the supervisor its runner, which Run needs.
func (s *Supervisor) Use(r Runner) { s.runner = r }

// Close leaves the journal on disk. Its error is one that Run has not returned.
func (s *Supervisor) Close() error {
	if s.store.file == nil {
		return nil
	}
	err := s.store.file.Close()
	if err == nil || s.toldOfDisk {
		return nil
	}
	return Error{err}
}

// Compact rids the journal of the simulations that Options.Used is true of. It is only tidying,
// so a failure leaves the journal as it was, and is not reported.
func (s *Supervisor) Compact() { s.store.drop(s.options.used) }

// Failures lists those of this process and of the journal, in the order of their streams.
func (s *Supervisor) Failures() []Failure {
	var all []Failure
	for _, k := range slices.SortedFunc(maps.Keys(s.store.failures), key.compare) {
		all = append(all, s.store.failures[k])
	}
	return all
}

// FailureCount is the length of Failures. Options.Progress may call it.
func (s *Supervisor) FailureCount() int {
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	return len(s.store.failures)
}

// Unused returns the finished simulations in a journal that its owner has not stored, in the
// order of their streams. It only reads, so another process may be using the journal.
func Unused(m Model, o Options) (b Batch, err error) {
	st := newStore()
	o.SimulatorChanged = false
	if err := st.read(m, o); err != nil {
		return b, err
	}
	st.eachAnswer(func(k key, a answer) {
		b.Seed, b.Streams = k.seed, append(b.Streams, k.stream)
		b.Theta = append(b.Theta, a.theta...)
		b.Summaries = append(b.Summaries, a.summaries...)
	})
	return b, nil
}

// Waiting lists the streams of the simulations that the journal has still to replay, in order.
func (s *Supervisor) Waiting() (streams []uint64) {
	s.store.eachAnswer(func(k key, _ answer) { streams = append(streams, k.stream) })
	return streams
}

// Run is that of a sim.Runner. A simulation that is skipped counts as complete, and has NaN for its summaries.
func (s *Supervisor) Run(ctx context.Context, b Batch) (complete int, err error) {
	n := len(b.Streams)
	if n == 0 {
		return 0, nil
	}
	s.began = time.Since(s.epoch)
	done, finished, err := s.tryDirectly(ctx, b)
	if !finished {
		done, err = s.supervise(ctx, s.plan(b, done))
	}
	if err != nil && err != ctx.Err() {
		err = Error{err}
	}
	return done, err
}

// tryDirectly spares cheap simulations the making of a job. If they fail or turn out dear, it
// leaves the batch unfinished, for a job to take up from where it got to.
func (s *Supervisor) tryDirectly(ctx context.Context, b Batch) (done int, finished bool, err error) {
	n := len(b.Streams)
	if !s.IsCheap() || s.model.Batch > 1 || s.store.replaying() || s.needsWatching(n) {
		return 0, false, nil
	}
	done, err = s.runner.run(ctx, b)
	if err == nil && done == n {
		cost := s.costWith(n)
		if !s.isCheap(cost) {
			return n, false, nil
		}
		s.cost = cost
		s.streak.seen += n
		return n, true, nil
	}
	blamed, ok := errors.AsType[*Blamed](err)
	if ok && s.job.SecondTry(Call{}) {
		return done, false, nil
	}
	if ok {
		s.store.addFailure(Failure{blamed.Theta, blamed.Seed, blamed.Stream, blamed.Cause.Error(), Stopped})
	}
	return done, true, cmp.Or(err, errUnfinished)
}

// plan makes the job of a batch whose first rows are done, and fills in what the journal has.
func (s *Supervisor) plan(b Batch, done int) *Job {
	j := &s.job
	j.reset(b)
	s.journaled = flat.Resize(s.journaled, len(b.Streams))
	clear(s.journaled)
	s.replayed, s.keepAfter = 0, s.overdue(len(b.Streams))
	for i := range done {
		j.Done(Call{From: i, To: i + 1})
	}
	switch {
	case s.store.replaying():
		j.cut(done, s.model.Batch, s.replay)
	case done > 0 || s.model.Batch > 1:
		j.cut(done, s.model.Batch, j.add)
	default:
		j.everyRow = true
	}
	return j
}

// replay settles the rows of a call that the journal has, and adds the rest to the job.
func (s *Supervisor) replay(c Call) {
	j := &s.job
	if c.Len() > 1 && s.store.takeSplit(j.Slice(c)) {
		for _, part := range split(c) {
			s.replay(part)
		}
		return
	}
	missing := c.From // the first row after the last that was found
	for i := c.From; i < c.To; i++ {
		a, found := s.store.take(&j.Batch, i)
		if !found {
			continue
		}
		if missing < i {
			j.add(Call{From: missing, To: i})
		}
		missing = i + 1
		if a.summaries == nil {
			j.skip(i)
		} else {
			_, summaries := j.Row(i)
			copy(summaries, a.summaries)
			j.Done(Call{From: i, To: i + 1})
		}
		s.journaled[i] = true
		s.replayed++
	}
	if missing < c.To {
		j.add(Call{From: missing, To: c.To})
	}
}

// supervise runs a job, and leaves in the journal all that it has finished.
func (s *Supervisor) supervise(ctx context.Context, j *Job) (complete int, err error) {
	n := len(j.Streams)
	switch {
	case j.Calls() == 0:
	case s.runner.jobs == nil:
		err = s.feed(ctx, j)
	case s.needsWatching(n):
		err = s.watch(ctx, j)
	default:
		err = s.runner.jobs.RunJob(ctx, j)
	}
	complete, err = j.outcome(err)
	if err == nil && s.replayed < n {
		s.cost = s.costWith(n - s.replayed)
	}
	if errors.Is(err, ErrNearlyAllFail) {
		s.reopen(j)
	}
	if j.void {
		return 0, errors.Join(err, s.discard(j))
	}
	s.harvest(j)
	disk := s.store.err()
	if disk != nil && !errors.Is(err, disk) {
		err = errors.Join(err, disk)
	}
	s.toldOfDisk = disk != nil
	return complete, err
}

// discard takes a job's answers out of the journal.
func (s *Supervisor) discard(j *Job) error {
	streams := slices.Sorted(slices.Values(j.Streams))
	return s.store.drop(func(k key) bool {
		_, found := slices.BinarySearch(streams, k.stream)
		return found && k.seed == j.Seed
	})
}
