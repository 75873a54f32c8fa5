package tablefile

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/learn/drift"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// FailuresPath is where the failures of the table at path are listed.
func FailuresPath(path string) string { return path + ".failures.csv" }

func (m *Maker) journalPath() string { return m.path + ".journal" }

// A filling is one call of Fill.
type filling struct {
	*Maker
	supervisor *work.Supervisor
	target     int
	progress   func(finished, replayed int)

	batch    work.Batch
	before   extent // the file when the batch began
	replayed int    // rows that the journal has given, in all batches
	text     []byte
}

// Fill simulates until the table has the given number of rows. A row goes to the file once those
// before it are there, and to the journal until then. Now and then progress is told how many
// are finished, and how many of those came from the journal.
func (m *Maker) Fill(ctx context.Context, runner sim.Runner, rows int, progress func(finished, replayed int)) error {
	f := &filling{Maker: m, target: rows, progress: progress}
	if m.Rows < rows {
		m.extent = m.wholeBatches // a batch is simulated whole, so that the table is that of an unbroken run
	}
	if err := f.open(); err != nil {
		return err
	}
	f.supervisor.Use(work.Adapt(runner))
	err := m.openFile()
	for m.Rows < rows && err == nil {
		err = f.addRows(ctx)
	}
	if m.file != nil && m.Rows == rows {
		f.compact() // a kill may have come between the last row and the tidying
	}
	for _, failure := range f.supervisor.Failures() {
		m.Failures = append(m.Failures, sim.Failure(failure))
	}
	return errors.Join(err, f.supervisor.Close())
}

// open reads the journal, and records any change of the simulator.
func (f *filling) open() (err error) {
	if f.length == 0 { // what lies beside a table that has gone is of no use
		for _, path := range []string{f.journalPath(), FailuresPath(f.path)} {
			if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	m := f.model
	// The table's Origin has decided whether its simulator may change, and the journal follows.
	f.supervisor, err = work.Open(
		work.Model{Names: m.Names, Summaries: len(m.Observed), Version: f.origin.Simulator, Batch: m.Batch, SkipFailures: m.SkipFailures},
		work.Options{Journal: f.journalPath(), SimulatorChanged: true, Used: f.isStored, Progress: f.tend})
	if err != nil {
		return err
	}
	if f.changed {
		change := &f.origin.Changes[len(f.origin.Changes)-1]
		change.LaterFrom = change.Rows
		for _, row := range f.supervisor.Waiting() {
			change.LaterFrom = max(change.LaterFrom, int(row)+1)
		}
	}
	if f.changed || f.length == 0 {
		return folder.WriteJSON(OriginPath(f.path), f.origin)
	}
	return nil
}

func (f *filling) isStored(_, row uint64) bool {
	return f.Rows >= f.target && row < uint64(f.Rows) || row < uint64(f.batchStart(f.Rows))
}

// addRows simulates as many as are held in memory at once. Workers idle only at their end.
func (f *filling) addRows(ctx context.Context) error {
	const mostRows, mostValues = 1 << 16, 1 << 22
	q, p, call := len(f.model.Names), len(f.model.Observed), max(f.model.Batch, 1)
	calls := max(min(mostRows, mostValues/(q+p))/call, 1)
	if call > 1 { // enough for several workers
		calls = max(calls, min(32, 4*mostValues/(q+p)/call))
	}
	n := min(calls*call, f.target-f.Rows)
	theta, err := f.drawRows(f.Rows, n)
	if err != nil {
		return err
	}
	b := &f.batch
	b.Seed, b.Theta, b.Streams, b.Summaries = f.origin.Seed, theta, flat.Resize(b.Streams, n), flat.Resize(b.Summaries, n*p)
	for i := range n {
		b.Streams[i] = uint64(f.Rows + i)
	}
	f.before = f.extent

	complete, err := f.supervisor.Run(ctx, *b)
	if f.before.Rows+complete < f.Rows { // the supervisor has taken some back
		f.extent = f.before
		err = errors.Join(err, f.file.Truncate(f.length))
	}
	errWrite := f.writeUpTo(complete)
	if errWrite == nil {
		f.compact()
		f.progress(f.Rows, f.replayed)
	}
	if err == nil {
		return errWrite
	}
	return err
}

// compact drops from the journal what the file has safely.
func (f *filling) compact() {
	if _, err := os.Stat(f.journalPath()); err != nil && f.supervisor.IsCheap() {
		return // there is nothing to drop, so cheap simulations need not wait for the disk
	}
	if f.file.Sync() == nil { // Close reports a failure
		f.supervisor.Compact()
	}
}

func (f *filling) tend(p work.Progress) error {
	f.replayed = max(f.replayed, p.Replayed)
	f.progress(f.before.Rows+p.Finished, f.replayed)
	return f.writeUpTo(p.Complete)
}

// writeUpTo adds to the file the first n rows of the batch, but for those that it has.
func (f *filling) writeUpTo(n int) error {
	after := f.extent
	f.text = f.text[:0]
	for i := f.Rows - f.before.Rows; i < n; i++ {
		theta, summaries := f.batch.Row(i)
		f.text = AppendRow(f.text, theta, summaries)
		after.Rows++
		if !flat.AllFinite(summaries) {
			after.Failed++
		}
	}
	if err := f.write(f.text); err != nil {
		return err
	}
	f.Rows, f.Failed = after.Rows, after.Failed
	return nil
}

func (m *Maker) openFile() (err error) {
	if m.file, err = os.OpenFile(m.path, os.O_WRONLY|os.O_CREATE, 0o666); err != nil {
		return err
	}
	if err := m.file.Truncate(m.length); err != nil || m.length > 0 {
		return err
	}
	return m.write([]byte(Header(columnNames(m.model))))
}

// write leaves only whole lines, also when the disk is full.
func (m *Maker) write(lines []byte) error {
	if _, err := m.file.WriteAt(lines, m.length); err != nil {
		return errors.Join(err, m.file.Truncate(m.length))
	}
	m.length += int64(len(lines))
	return nil
}

// Drift compares the rows from before the last change of the simulator with those from after.
func (m *Maker) Drift(ctx context.Context) (warning.Warning, error) {
	if len(m.origin.Changes) == 0 {
		return warning.Warning{}, nil
	}
	change, q := m.origin.Changes[len(m.origin.Changes)-1], len(m.model.Names)
	earlier := drift.Simulations{Q: q, P: len(m.model.Observed)}
	later, row := earlier, -2
	var values []float64
	err := m.eachLine(ctx, func(line string) error {
		row++
		values = values[:0]
		for cell := range strings.SplitSeq(strings.TrimSpace(line), ",") {
			x, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				x = math.NaN()
			}
			values = append(values, x)
		}
		switch {
		case row < 0: // the header
		case row < change.Rows:
			earlier.Add(values[:q], values[q:])
		case row >= change.LaterFrom:
			later.Add(values[:q], values[q:])
		}
		return nil
	})
	differing := drift.Differing(earlier, later)
	if err != nil || differing == nil {
		return warning.Warning{}, err
	}
	return drift.Warning(differing, m.model.SummaryName), nil
}
