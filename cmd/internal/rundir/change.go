package rundir

import (
	"errors"
	"slices"

	"github.com/nearlike/nearlike/cmd/internal/job"
)

// AcceptSimulator compares the problem's program with the run's. One that has changed is refused,
// or recorded if the user has vouched for it. It reports whether the checkpoint may be of another.
//
// The record comes before the checkpoint, so that a kill between the two never hides a change.
func (d *Dir) AcceptSimulator(problem *job.Problem, vouched bool) (mayDiffer bool, err error) {
	r := &d.Record
	if problem.Spec == nil {
		return false, nil
	}
	// The first release recorded no program, so the checkpoint or the user's word must decide.
	changed, from := vouched, "unknown"
	if r.hasSpecText() {
		changed, from = !r.Spec.SameSimulator(problem), r.Spec.Simulator
	}
	if changed && !vouched {
		return false, job.ErrSimulatorChanged
	}
	if !changed && !slices.ContainsFunc(r.Changes, func(c job.Change) bool { return c.Source == "" }) {
		return false, nil
	}
	// A checkpoint of an earlier release cannot tell new data from a new program.
	was := withStoredData(problem.Model, d.Dir)
	if r.hasSpecText() {
		if was, err = r.specModel(); err != nil {
			return false, err
		}
	}
	was.Version = problem.Model.Version
	if was.Fingerprint() != problem.Model.Fingerprint() {
		return false, errors.New("the model or the data are not those that the run began with: only the program may change; for other data, start a run with --reuse")
	}
	if !changed {
		return true, nil
	}
	r.Changes, r.Spec = append(slices.Clip(r.Changes), problem.ChangeFrom(from, "")), problem.Statement
	return true, d.saveRecord()
}

// Restore puts back the record of a run whose resumption was refused.
func (d *Dir) Restore(r Record) error {
	if len(r.Changes) == len(d.Record.Changes) {
		return nil
	}
	d.Record = r
	return d.writeRecord()
}
