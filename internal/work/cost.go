package work

import "time"

// The journal leaves out simulations that are cheap, for it would slow them by more than a
// hundredth. After a kill they are run again, from the owner's last checkpoint. Time decides only
// what is kept, and never what a simulation gives.
const (
	// cheapInProcess is the limit for Go code, which can be as fast as the samplers.
	cheapInProcess = 100 * time.Microsecond
	// cheapElsewhere is below what it costs to ask another process, so all such calls are kept.
	cheapElsewhere = 2 * time.Microsecond
	// longBatch leaves the journal time to keep a slow simulation within a second. See overdue.
	longBatch = 400 * time.Millisecond
	// fewRows of cheap simulations take less time than it does to start watching them.
	fewRows = 256
)

// Cost is about the time that a worker takes for a simulation, or 0 before the first.
func (s *Supervisor) Cost() time.Duration { return s.cost }

// IsCheap reports whether the simulations are being left out of the journal.
func (s *Supervisor) IsCheap() bool { return s.isCheap(s.cost) }

func (s *Supervisor) isCheap(cost time.Duration) bool {
	limit := cheapElsewhere
	if s.job.inProcess.Load() {
		limit = cheapInProcess
	}
	return cost > 0 && cost < limit
}

// overdue is when a batch of n cheap simulations is kept after all, since some of them must be slow.
func (s *Supervisor) overdue(n int) time.Duration {
	expected := s.cost * time.Duration(n) / time.Duration(min(n, s.runner.workers()))
	return max(longBatch, 2*expected)
}

func (s *Supervisor) elapsed() time.Duration { return time.Since(s.epoch) - s.began }

// costWith updates the cost with the n simulations that have just run.
func (s *Supervisor) costWith(n int) time.Duration {
	// The past counts as this many simulations, so that one pause of the process changes little.
	const memory = 256
	took := s.elapsed()
	if n > 1 && took > time.Millisecond { // a shorter batch may have run on one worker
		took *= time.Duration(min(n, s.runner.workers()))
	}
	if s.cost == 0 {
		return max(took/time.Duration(n), 1)
	}
	return max((memory*s.cost+took)/time.Duration(memory+n), 1)
}

// needsWatching reports whether something must be done while a batch of n is running.
func (s *Supervisor) needsWatching(n int) bool {
	if s.store.file == nil && s.options.Progress == nil {
		return false
	}
	return n > 1 && (n >= fewRows || !s.IsCheap())
}
