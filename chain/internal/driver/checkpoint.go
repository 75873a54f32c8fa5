package driver

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Load takes up the run saved in options.Checkpoint. The given plan holds the settings
// of the resumption, and rebuild makes the sampler that a stored plan describes.
func Load(model sim.Model, given Plan, options Options, rebuild func(Plan) (Method, error)) (*Run, error) {
	if options.Checkpoint == "" {
		return nil, errors.New("the settings name none")
	}
	r := &Run{model: model, options: options, resumed: true}
	adopt := func(stored Plan) error {
		if err := stored.extend(given); err != nil {
			return err
		}
		method, err := rebuild(stored)
		if err != nil {
			return err
		}
		return r.prepare(stored, method)
	}
	err := Guard(func() error {
		return archive.Checkpoint.Load(options.Checkpoint, func(a *archive.Archive) { r.archive(a, adopt) })
	})
	if err == nil {
		return r, nil
	}
	if _, missing := os.Stat(previous(options.Checkpoint)); missing == nil && errors.Is(err, archive.ErrDamaged) {
		err = fmt.Errorf("%w; the state before it is in %s, which can be renamed to take its place", err, previous(options.Checkpoint))
	}
	return nil, err
}

// archive saves the whole run, or loads it and hands its plan to adopt. The order of the
// fields, here and in every method that it calls, is the checkpoint format.
func (r *Run) archive(a *archive.Archive, adopt func(Plan) error) {
	r.archiveModel(a)
	if stored := r.archivePlan(a); a.Loading() && a.OK() {
		a.Fail(adopt(stored))
	}
	if !a.OK() {
		return
	}
	seconds := r.timing.Total.Seconds()
	if a.Float(&seconds); a.Loading() {
		r.timing.Total = time.Duration(seconds * float64(time.Second))
	}
	r.tuned.archive(a)
	for _, l := range r.lanes {
		a.Int(&l.Count.Used, &l.Count.Failed, &l.Count.failedFromStart)
		if r.pattern.Unobserved != nil { // which no model had before version 3
			a.Floats(&l.unobserved)
		}
	}
	if a.Since(3) {
		r.archiveChanges(a)
	}
	if !a.Flag(r.chains != nil) {
		if r.pilot != nil {
			r.pilot.Archive(a)
		}
		return
	}
	if a.Loading() && a.OK() {
		r.startChains()
	}
	for _, c := range r.chains {
		c.Archive(a)
	}
}

// archiveModel keeps enough of the model to notice a change: its fingerprint, and
// the prior's density at some of its own draws and a little way beyond them.
func (r *Run) archiveModel(a *archive.Archive) {
	a.Fail(r.archiveFingerprints(a))
	if !a.OK() {
		return
	}
	q, prior := len(r.model.Names), space.Raw(r.model.Prior)
	const probes = 32
	points, stream := make([]float64, probes*q), rng.New(0, 0)
	for theta := range slices.Chunk(points, q) {
		prior.Sample(theta, stream)
	}
	for i := range probes / 2 * q {
		points[i] = 2*points[i] - points[i+probes/2*q]
	}
	densities := func() (logs []float64) {
		for theta := range slices.Chunk(points, q) {
			logs = append(logs, prior.LogPrior(theta))
		}
		return logs
	}
	stored := densities()
	a.Floats(&points, &stored)
	if a.OK() && !slices.EqualFunc(stored, densities(), func(x, y float64) bool { return x == y || math.Abs(x-y) < 1e-9*(1+min(math.Abs(x), math.Abs(y))) }) {
		a.Fail(errors.New("the prior is not the one that the run began with"))
	}
}

// archiveFingerprints also keeps one that leaves out the Version, to tell a change of the simulator
// from a change of the data. A checkpoint from before version 3 cannot, and takes the user's word.
func (r *Run) archiveFingerprints(a *archive.Archive) error {
	unversioned := r.model
	unversioned.Version = ""
	whole, rest := r.model.Fingerprint(), unversioned.Fingerprint()
	a.Text(&whole)
	if a.Since(3) {
		a.Text(&rest)
	}
	switch {
	case whole == r.model.Fingerprint():
		return nil
	case rest != unversioned.Fingerprint() || !a.Since(3) && !r.options.SimulatorChanged:
		return errors.New("the model or the data are not those that the run began with")
	case !r.options.SimulatorChanged:
		return errors.New("the model or the data are not those that the run began with: the simulator has another Version; if it was only mended, set SimulatorChanged")
	}
	r.changed = true
	return nil
}

func (r *Run) archivePlan(a *archive.Archive) (stored Plan) {
	encoded, err := json.Marshal(r.plan)
	a.Fail(err)
	text := string(encoded)
	if a.Text(&text); a.Loading() && a.OK() {
		stored.Asked = unknown
		a.Fail(json.Unmarshal([]byte(text), &stored))
	}
	return stored
}

func previous(checkpoint string) string { return checkpoint + ".previous" }

// checkpointer writes Options.Checkpoint.
type checkpointer struct {
	run        *Run
	began, due time.Time
	failed     bool
}

func (c *checkpointer) saveIfDue() error {
	if time.Now().Before(c.due) {
		return nil
	}
	return c.save()
}

func (c *checkpointer) save() error {
	r, path := c.run, c.run.options.Checkpoint
	if path == "" {
		return nil
	}
	start := time.Now()
	r.timing.Total = start.Sub(c.began)
	// A second name costs nothing, and keeps a good state in case this one is damaged
	// later. A file system without links does without.
	os.Remove(previous(path))
	os.Link(path, previous(path))
	if err := archive.Checkpoint.Save(path, func(a *archive.Archive) { r.archive(a, nil) }); err != nil {
		c.failed = true
		return fmt.Errorf("%w; any earlier checkpoint is intact", err)
	}
	r.supervisor.Compact()
	end := Clock(&r.timing.Checkpoint, start)
	// Each is larger than the last, and one more is written at the end, so the
	// period also grows with the time that the run has taken.
	c.due = end.Add(cmp.Or(r.options.CheckpointEvery, max(time.Second, 60*end.Sub(start), min(r.timing.Total/2, time.Minute))))
	return nil
}
