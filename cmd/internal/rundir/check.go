package rundir

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/folder"
)

// The names in the folder of a check, besides its results.
const (
	CheckFile    = "check.json"
	TrialsFolder = "trials"

	checkVersion = 1
)

// A CheckRecord is what a check was asked to do.
type CheckRecord struct {
	Version int `json:"version"`
	// Command is the arguments that repeat the check.
	Command    []string       `json:"command"`
	Source     job.Source     `json:"source"`
	Sampling   job.Sampling   `json:"sampling"`
	Replicates int            `json:"replicates"`
	Spec       *job.Statement `json:"spec"`
	Changes    []job.Change   `json:"simulator_changes,omitempty"`
}

// ReadCheck returns nil for a folder that holds no check.
func ReadCheck(dir string) (*CheckRecord, error) {
	var r CheckRecord
	err := folder.ReadJSON(filepath.Join(dir, CheckFile), &r)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case r.Version < 1 || r.Version > checkVersion:
		return nil, fmt.Errorf("the check in %s has format version %d and this build reads up to %d: it is damaged, or needs a newer nearlike", dir, r.Version, checkVersion)
	}
	return &r, nil
}

// Follow makes r the continuation of an earlier check, or says why it is none. A change of
// the prior or the data is left for the stored trials to show.
func (r *CheckRecord) Follow(earlier *CheckRecord, problem *job.Problem, vouched bool) error {
	was, now := earlier.Sampling, r.Sampling
	was.DistanceMatrix, now.DistanceMatrix = "", "" // its contents are compared
	if !reflect.DeepEqual(was, now) || earlier.Source.Model != r.Source.Model || (earlier.Source.Spec == "") != (r.Source.Spec == "") {
		return fmt.Errorf("it already holds results of another check, %q: choose another --out", ShellCommand(earlier.Command))
	}
	r.Changes = earlier.Changes
	switch {
	case earlier.Spec == nil || r.Spec == nil:
	case !earlier.Spec.SameConstraints(r.Spec):
		return fmt.Errorf("the constraints have changed since the check began: restore them to %q", earlier.Spec.Constraints)
	case earlier.Spec.SameSimulator(problem):
	case !vouched:
		return job.ErrSimulatorChanged
	default:
		r.Changes = append(r.Changes, problem.ChangeFrom(earlier.Spec.Simulator, ""))
	}
	return nil
}

// Save writes the record in dir.
func (r CheckRecord) Save(dir string) error {
	r.Version = checkVersion
	makeAbsolute(&r.Source.Data, &r.Source.Spec, &r.Sampling.DistanceMatrix)
	return folder.WriteJSON(filepath.Join(dir, CheckFile), r)
}
