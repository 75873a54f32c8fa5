// Package rundir keeps a run in a folder: what was asked for, its checkpoint, and
// its results. Every file is replaced atomically.
package rundir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nearlike/nearlike/cmd/internal/failures"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/files/stancsv"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/sys/room"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

const (
	recordFile     = "run.json"
	checkpointFile = "checkpoint"
	journalFile    = checkpointFile + ".journal" // where chain.Simulations looks

	// version is that of the folder's layout and its JSON files. Version 2 added
	// the keys reuse, spec, started and builds to the record, and version 3 warning_codes,
	// reuse_warnings and simulator_changes, with the journal and the list of failures.
	version = 3
)

// A Dir is a run folder that this process holds until Close.
type Dir struct {
	*folder.Locked
	Record Record
}

// Check finds before a run what would keep its results out of the folder at path.
func Check(path string, model sim.Model, size job.Size) error {
	if err := stancsv.CheckNames(model.Names); err != nil {
		return err
	}
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		if !isOurs(entry.Name()) {
			continue
		}
		if entry.IsDir() {
			return fmt.Errorf("%s is a folder, where the run must write a file: move it, or choose another --out", filepath.Join(path, entry.Name()))
		}
		if info, err := entry.Info(); err == nil {
			size.Disk -= float64(info.Size()) // it will be replaced
		}
	}
	existing := path
	for _, err := os.Stat(existing); err != nil && existing != filepath.Dir(existing); _, err = os.Stat(existing) {
		existing = filepath.Dir(existing)
	}
	return room.CheckDisk("the run", existing, size.Disk)
}

// isOurs reports whether a run may write a file of that name.
func isOurs(name string) bool {
	name = strings.TrimSuffix(name, ".tmp")
	return results.IsOurs(name) || slices.Contains([]string{recordFile, checkpointFile, checkpointFile + ".previous", journalFile, failures.File, CheckFile}, name)
}

// Create starts a run folder, and refuses one that holds a run already.
func Create(path string, record Record) (*Dir, error) {
	locked, err := folder.Create(path)
	if err != nil {
		return nil, err
	}
	d := &Dir{locked, record}
	d.Record.Started = time.Now().Truncate(time.Second)
	makeAbsolute(&d.Record.Source.Data, &d.Record.Source.Spec)
	d.Record.Reuse = slices.Clone(record.Reuse)
	for i, source := range record.Reuse {
		if absolute, err := filepath.Abs(source); err == nil {
			d.Record.Reuse[i] = absolute
		}
	}
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		if name := entry.Name(); isOurs(name) && !strings.HasSuffix(name, ".tmp") {
			return nil, errors.Join(fmt.Errorf("%s already holds a run (%s): choose another --out, or continue it with \"nearlike resume %[1]s\"", path, name), d.Close())
		}
	}
	if err := d.saveRecord(); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// makeAbsolute lets work be resumed from another working folder.
func makeAbsolute(files ...*string) {
	for _, file := range files {
		if absolute, err := filepath.Abs(*file); err == nil && isFile(*file) {
			*file = absolute
		}
	}
}

// isFile is false for standard input, a pipe, and a file that has gone.
func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && path != "-" && info.Mode().IsRegular() && filepath.Dir(path) != "/dev" && filepath.Dir(path) != "/dev/fd"
}

// Open takes up an existing run folder.
func Open(path string) (*Dir, error) {
	record, err := readRecord(path)
	if err != nil {
		return nil, err
	}
	locked, err := folder.Create(path)
	if err != nil {
		return nil, err
	}
	return &Dir{locked, record}, nil
}

func readRecord(dir string) (record Record, err error) {
	err = folder.ReadJSON(filepath.Join(dir, recordFile), &record)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = fmt.Errorf("%s is not a run folder: it has no %s", dir, recordFile)
	case err == nil && (record.Version < 1 || record.Version > version):
		err = fmt.Errorf("%s has format version %d and this build reads versions 1 to %d: it is damaged, or needs a newer nearlike", dir, record.Version, version)
	}
	return record, err
}

// Extend notes that the run now has the given number of iterations.
func (d *Dir) Extend(iterations int) error {
	d.Record.ExtendedTo = iterations
	return d.saveRecord()
}

// Resumed notes what the record lacks of a run that the given build has taken up.
func (d *Dir) Resumed(problem *job.Problem, build string) error {
	r := &d.Record
	if r.hasSpecText() && problem.Statement != nil {
		r.Spec.Formulas = problem.Statement.Formulas // they may change, since no draw depends on them
	}
	if r.Version == version && slices.Contains(r.Builds, build) {
		return d.saveRecord()
	}
	if len(r.Builds) == 0 {
		r.Builds = []string{firstRelease}
	}
	r.Spec, r.Builds = cmp.Or(r.Spec, problem.Statement), append(r.Builds, build)
	return d.saveRecord()
}

// firstRelease stands for a build that did not record its version.
const firstRelease = "(first release)"

func (d *Dir) saveRecord() error {
	d.Record.Version = version
	return d.writeRecord()
}

func (d *Dir) writeRecord() error { return folder.WriteJSON(d.Path(recordFile), d.Record) }

// Journal is the path of the run's journal.
func (d *Dir) Journal() string { return d.Path(journalFile) }

// Checkpoint is the path of the run's checkpoint.
func (d *Dir) Checkpoint() string { return d.Path(checkpointFile) }

// Problem rebuilds the run's model. It refuses a data file that is still there and
// has changed. A spec that has moved is given as spec.
func (d *Dir) Problem(spec string) (*job.Problem, error) {
	source := d.Record.Source
	switch {
	case source.Spec != "" && spec != "":
		return d.loadSpec(spec)
	case source.Spec != "" && !isFile(source.Spec):
		return nil, fmt.Errorf("the run's spec %s is gone: say where it is now with --spec", source.Spec)
	case source.Spec != "":
		return d.loadSpec(source.Spec)
	case spec != "":
		return nil, errors.New("the run fits a built-in model, so --spec would change it")
	}
	if isFile(source.Data) {
		if err := d.Record.checkData(); err != nil {
			return nil, fmt.Errorf("the data file %s has changed since the run began (%w): restore it, or move it away to go on with the run's own copy", source.Data, err)
		}
	}
	return source.With(&series.Series{Values: d.Record.Series})
}

// loadSpec checks the constraints as text, since a checkpoint's few probes of the prior may miss a change.
func (d *Dir) loadSpec(path string) (*job.Problem, error) {
	problem, err := job.Source{Spec: path}.Load()
	if was := d.Record.Spec; err == nil && was != nil && problem.Statement != nil && !was.SameConstraints(problem.Statement) {
		return nil, fmt.Errorf("the constraints in %s have changed since the run began: restore them to %q", path, was.Constraints)
	}
	return problem, err
}

// nearlyEqual allows for another CPU's logarithms in a series of returns.
func nearlyEqual(x, y float64) bool { return x-y < 1e-11 && y-x < 1e-11 }
