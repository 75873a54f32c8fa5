package driver

import (
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// OpenJournal comes before the first step of a run that is to have one. [Run.Complete] closes the journal.
func (r *Run) OpenJournal() (err error) {
	model, options := r.supervision()
	if !r.resumed && r.options.Journal == "" && options.Journal != "" {
		// Whoever removed the checkpoint meant to start again, perhaps with another simulator.
		if err := os.Remove(options.Journal); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	r.supervisor, err = work.Open(model, options)
	if err != nil {
		return err
	}
	// A run that has a journal and no checkpoint can have had its simulator changed too.
	if r.changed || r.supervisor.SimulatorChanged() {
		r.noteChange()
	}
	return nil
}

func (r *Run) supervision() (work.Model, work.Options) {
	m, o := r.model, r.options
	options := work.Options{Journal: o.Journal, SimulatorChanged: o.SimulatorChanged, Used: r.hasUsed}
	if o.Journal == "" && o.Checkpoint != "" {
		options.Journal = o.Checkpoint + ".journal"
	}
	if o.Progress != nil {
		options.Progress = func(batch work.Progress) error {
			if r.reporter != nil {
				r.reporter.report(batch)
			}
			return nil
		}
	}
	return work.Model{Names: m.Inputs(), Summaries: len(m.Observed), Version: m.Version, Batch: m.Batch, SkipFailures: m.SkipFailures}, options
}

// hasUsed is true of the simulations that the run's state has taken in. Those of the
// predictive check never are, since each resumption makes the check again.
func (r *Run) hasUsed(seed, stream uint64) bool {
	if seed != r.plan.key() {
		return true // nothing will ask for it
	}
	if stream < PredictiveSize {
		return false
	}
	l := r.lanes[(stream-PredictiveSize)%uint64(len(r.lanes))]
	return stream < l.stream(l.Count.Used)
}

func (r *Run) failures() (all []sim.Failure) {
	for _, f := range r.supervisor.Failures() {
		all = append(all, sim.Failure(f))
	}
	return all
}

// Stored returns the simulations that a loaded run has kept, and then those of its journal.
func (r *Run) Stored() (sim.Batch, error) {
	b := r.Kept().Batch()
	rest, err := work.Unused(r.supervision())
	b.Streams = append(b.Streams, rest.Streams...)
	b.Theta = append(b.Theta, rest.Theta...)
	b.Summaries = append(b.Summaries, rest.Summaries...)
	return b, err
}

// A Change divides a run's simulations into those before and after a change of its simulator.
type Change struct {
	used    []int // by each chain until then
	waiting []int // the streams, in order, of those that only the journal had
}

// Before reports whether the simulation of a stream was made before the change.
func (c Change) Before(stream uint64) bool {
	if stream&work.Inherited != 0 {
		return true
	}
	chain := int((stream - PredictiveSize) % uint64(len(c.used)))
	_, waited := slices.BinarySearch(c.waiting, int(stream))
	return waited || stream < streamOf(c.used[chain], chain, len(c.used))
}

func (r *Run) noteChange() {
	var c Change
	for _, l := range r.lanes {
		c.used = append(c.used, l.Count.Used)
	}
	for _, stream := range r.supervisor.Waiting() {
		c.waiting = append(c.waiting, int(stream))
	}
	r.changes = append(r.changes, c)
}

func (r *Run) archiveChanges(a *archive.Archive) {
	for i := 0; a.Flag(i < len(r.changes)) && a.OK(); i++ {
		if a.Loading() {
			r.changes = append(r.changes, Change{})
		}
		a.Ints(&r.changes[i].used)
		a.Ints(&r.changes[i].waiting)
	}
}
