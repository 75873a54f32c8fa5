package remote

import (
	"slices"
	"time"
)

// A broken worker fails at once, and so would take most of the work and both tries of much of it.
// A run therefore steers tasks away from workers that have been failing.

// A trackRecord is what a worker has done since its last success.
type trackRecord struct {
	strikes      int // its failures of calls that another worker then finished
	benchedUntil time.Time
}

// strikesToBench is more than the system's occasional kills would give a sound worker in a row.
const strikesToBench = 3

// rate takes note of a task's result.
func (r *Runner) rate(s span, res result) {
	if res.failure != "" {
		if r.records[res.worker] == nil {
			r.records[res.worker] = new(trackRecord)
		}
		return
	}
	delete(r.records, res.worker)
	r.proven[res.worker] = true
	record := r.records[s.failedOn]
	if !s.Again || record == nil {
		return
	}
	record.strikes++
	if record.strikes >= strikesToBench {
		record.benchedUntil = time.Now().Add(benchBeats * r.link.beat)
	}
	if record.strikes == strikesToBench {
		r.link.noticef("the worker on %q fails at simulations that others finish, so it gets little work: see its messages", r.roster.host(s.failedOn))
	}
}

// isDoubtful is true of a worker that has finished nothing, or has lately failed where another did not.
func (r *Runner) isDoubtful(id uint64) bool {
	record := r.records[id]
	return !r.proven[id] || record != nil && record.strikes > 0
}

// wastedTry reports whether a call that has now failed twice had one of its tries on a doubtful
// worker. It then gets one more, or a single kill on a sound worker could end the run.
func (r *Runner) wastedTry(s span, res result) bool {
	return s.Again && !s.extra && s.failedOn != res.worker && (r.isDoubtful(s.failedOn) || r.isDoubtful(res.worker))
}

// workersToAvoid names as many of the doubtful workers as leaves one to do the task.
func (r *Runner) workersToAvoid(s span) (avoid []uint64) {
	add := func(id uint64) {
		if len(avoid) < mostAvoided && !slices.Contains(avoid, id) && r.roster.hasWorkerBesides(append(avoid, id)) {
			avoid = append(avoid, id)
		}
	}
	for id, record := range r.records {
		if time.Now().Before(record.benchedUntil) {
			add(id)
		}
	}
	if s.Again {
		add(s.failedOn)
		for id := range r.records {
			add(id)
		}
	}
	return avoid
}
