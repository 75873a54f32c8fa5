package tablefile

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/filelock"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/table"
)

// A Maker adds rows to a table. Row i depends on the seed and i alone, or also on the others of its batch.
type Maker struct {
	extent
	// Failures lists the simulations that have crashed or timed out, once Fill has returned.
	Failures []sim.Failure

	path    string
	model   sim.Model
	origin  Origin
	changed bool // the rows in the file are of another simulator
	lock    *filelock.Lock
	file    *os.File // nil until there is something to write
	// wholeBatches leaves out the rows of a last batch that was cut short.
	wholeBatches extent

	// drawn holds the parameters of some rows, from drawnFrom on.
	drawn     []float64
	drawnFrom int
}

// An extent is a leading part of the file.
type extent struct {
	// Rows and Failed count those in it.
	Rows, Failed int
	length       int64 // in bytes, of whole lines
}

// A Request says what is to make a table.
type Request struct {
	Model     sim.Model
	Simulator string // as in Origin
	Seed      uint64
	// SimulatorChanged keeps the rows of another simulator.
	SimulatorChanged bool
}

// Open takes up the table at path, or prepares to start one. Close the Maker after use.
func Open(ctx context.Context, path string, r Request) (*Maker, error) {
	m := &Maker{path: path, model: r.Model}
	m.origin = Origin{Version: originVersion, Model: r.Model.Name, Simulator: r.Simulator, Seed: r.Seed, Batch: r.Model.Batch}
	err := checkFormat(path, r.Model)
	if err != nil {
		return nil, err
	}
	m.lock, err = filelock.Take(path + ".lock")
	if errors.Is(err, filelock.ErrHeld) {
		return nil, fmt.Errorf("another nearlike process is making %s: wait for it, or choose another --out and --seed", path)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	if err := m.takeUp(ctx, r.SimulatorChanged); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// checkFormat refuses a table that could not be read again.
func checkFormat(path string, model sim.Model) error {
	names := columnNames(model)
	for i, name := range names {
		if slices.Contains(names[:i], name) || name == "" {
			return fmt.Errorf("the name %q cannot head a column, since it is empty or used twice: rename the parameter or the summary", name)
		}
	}
	if strings.HasSuffix(path, ".gz") || strings.HasSuffix(path, ".xlsx") {
		return fmt.Errorf("%s would hold plain CSV: give it such a name, and convert it when it is done", path)
	}
	return nil
}

// Note is for the user, and is empty unless the table's file system has no locks.
func (m *Maker) Note() string { return m.lock.Note() }

// Close makes the rows durable, and releases the table.
func (m *Maker) Close() (err error) {
	if m.file != nil {
		err = errors.Join(m.file.Sync(), m.file.Close())
	}
	m.lock.Remove()
	return err
}

func summaryNames(model sim.Model) (names []string) {
	for j := range model.Observed {
		names = append(names, model.SummaryName(j))
	}
	return names
}

func columnNames(model sim.Model) []string { return slices.Concat(model.Inputs(), summaryNames(model)) }

// ObservedCSV is the model's own data, as an observed file.
func ObservedCSV(model sim.Model) []byte {
	return AppendRow([]byte(Header(summaryNames(model))), model.Observed)
}

func (m *Maker) takeUp(ctx context.Context, simulatorChanged bool) error {
	info, err := os.Stat(m.path)
	var was Origin
	errOrigin := folder.ReadJSON(OriginPath(m.path), &was)
	m.changed = was.Simulator != m.origin.Simulator || was.Batch != m.origin.Batch
	switch {
	case errOrigin == nil && (was.Version < 1 || was.Version > originVersion), errOrigin != nil && !errors.Is(errOrigin, fs.ErrNotExist):
		return fmt.Errorf("%s is in the way, or needs a newer nearlike: choose another --out", OriginPath(m.path))
	case errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 && info.Mode().IsRegular():
		m.changed = false
		return nil
	case err != nil:
		return err
	case errOrigin != nil:
		return fmt.Errorf("%s exists, and has no %s to show that it can be continued: choose another --out", m.path, OriginPath(m.path))
	case was.Run != "":
		return fmt.Errorf("%s holds the simulations of the run %s, and cannot be continued: choose another --out", m.path, was.Run)
	case was.Seed != m.origin.Seed:
		return fmt.Errorf("%s was made with --seed %d: give that to continue it, or choose another --out and join the tables", m.path, was.Seed)
	case was.Model != m.origin.Model || m.changed && !simulatorChanged:
		return fmt.Errorf("%s was made with another model, simulator, batch or data: restore them, or choose another --out; "+
			"if a spec's program was only mended, --simulator-changed keeps the rows", m.path)
	}
	m.origin.Changes = was.Changes
	if err := m.eachLine(ctx, m.checkLine); err != nil {
		return err
	}
	if m.changed {
		m.origin.Changes = append(m.origin.Changes, Change{Date: time.Now().Truncate(time.Second), From: was.Simulator, Rows: m.Rows})
		m.wholeBatches = m.extent
	}
	return nil
}

// eachLine reads the file. What has no end of line was cut short, and is left out.
func (m *Maker) eachLine(ctx context.Context, use func(line string) error) error {
	f, err := os.Open(m.path)
	if err != nil {
		return err
	}
	defer f.Close()
	lines := bufio.NewReaderSize(f, 1<<20)
	for ctx.Err() == nil {
		line, err := lines.ReadString('\n')
		if err == io.EOF {
			return nil
		}
		if err == nil {
			err = use(line)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// checkLine counts the next line of the file, if it is what this model and seed give.
func (m *Maker) checkLine(line string) error {
	if m.length == 0 && line != Header(columnNames(m.model)) {
		return fmt.Errorf("%s has other columns than this model: restore their names, or choose another --out", m.path)
	}
	if m.length > 0 {
		theta, err := m.draw(m.Rows)
		if err != nil {
			return err
		}
		if !m.isRow(line, theta) {
			return fmt.Errorf("%s: line %d is not what this model and seed give, so the prior has changed or the file was edited: restore them, or choose another --out", m.path, m.Rows+2)
		}
		m.Rows++
		if strings.Contains(line, missing) {
			m.Failed++
		}
	}
	m.length += int64(len(line))
	if m.batchStart(m.Rows) == m.Rows {
		m.wholeBatches = m.extent
	}
	return nil
}

// batchStart is the first row of the batch that holds the given one. Batches are counted from
// the last change of the simulator, which may have changed their size.
func (m *Maker) batchStart(row int) int {
	first := 0
	if n := len(m.origin.Changes); n > 0 {
		first = min(m.origin.Changes[n-1].Rows, row)
	}
	return row - (row-first)%max(m.model.Batch, 1)
}

// draw gives the parameters of a row, and simulates nothing.
func (m *Maker) draw(row int) ([]float64, error) {
	if row >= m.drawnFrom+len(m.drawn)/len(m.model.Names) {
		ahead := min(16+row, 4096) // a short table has a short check, though its prior be slow
		drawn, err := m.drawRows(row, ahead)
		if err != nil {
			return nil, err
		}
		m.drawnFrom, m.drawn = row, drawn
	}
	return flat.Row(m.drawn, row-m.drawnFrom, len(m.model.Names)), nil
}

// drawRows gives the parameters of n rows, row after row.
func (m *Maker) drawRows(first, n int) ([]float64, error) {
	idle := sim.Model{Names: m.model.Names, Prior: m.model.Prior, Observed: []float64{0}}
	idle.New = sim.Func(func(_, _ []float64, _ *rng.Stream) error { return nil })
	parameters, _, err := table.Simulate(context.Background(), idle, n, table.Settings{Seed: m.origin.Seed, FirstRow: first, Workers: 1})
	return interleave(parameters), err
}

// isRow allows for the last digits of another CPU.
func (m *Maker) isRow(line string, theta []float64) bool {
	cells := strings.Split(line, ",")
	return len(cells) == len(theta)+len(m.model.Observed) && slices.EqualFunc(cells[:len(theta)], theta, func(cell string, want float64) bool {
		got, err := strconv.ParseFloat(cell, 64)
		return err == nil && math.Abs(got-want) <= 1e-9*math.Abs(want) || cell == missing && math.IsInf(want, 0)
	})
}

// Bytes is about what the given number of further rows will take.
func (m *Maker) Bytes(rows int) float64 {
	return 20 * float64(len(columnNames(m.model))) * float64(rows)
}
