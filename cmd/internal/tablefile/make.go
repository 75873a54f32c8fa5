package tablefile

import (
	"bufio"
	"cmp"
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

	"github.com/gofrs/flock"

	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/table"
)

// An Origin says what made a table. It is kept beside it, as JSON.
type Origin struct {
	Version int    `json:"version"`
	Model   string `json:"model"`
	// Simulator changes with whatever the rows depend on, apart from the prior and the seed.
	Simulator string `json:"simulator"`
	Seed      uint64 `json:"seed"`
}

const originVersion = 1

// OriginPath is where the Origin of the table at path is kept.
func OriginPath(path string) string { return path + ".json" }

// A Maker adds rows to a table. Row i depends on the seed and i alone.
type Maker struct {
	// Rows and Failed count those in the file.
	Rows, Failed int

	path   string
	model  sim.Model
	origin Origin
	lock   *flock.Flock
	file   *os.File // nil until there is something to write
	length int64    // of the whole lines in the file

	// drawn holds the parameters of some rows, from drawnFrom on.
	drawn     []float64
	drawnFrom int
}

// Open takes up the table at path, or prepares to start one. Close the Maker after use.
func Open(path string, model sim.Model, simulator string, seed uint64) (*Maker, error) {
	m := &Maker{path: path, model: model, origin: Origin{originVersion, model.Name, simulator, seed}}
	names := columnNames(m.model)
	for i, name := range names {
		if slices.Contains(names[:i], name) || name == "" {
			return nil, fmt.Errorf("the name %q cannot head a column, since it is empty or used twice: rename the parameter or the summary", name)
		}
	}
	if strings.HasSuffix(path, ".gz") || strings.HasSuffix(path, ".xlsx") {
		return nil, fmt.Errorf("%s would hold plain CSV: give it such a name, and convert it when it is done", path)
	}
	m.lock = flock.New(path+".lock", flock.SetPermissions(0o666))
	if ok, err := m.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	} else if !ok {
		return nil, fmt.Errorf("another nearlike process is making %s: wait for it, or choose another --out and --seed", path)
	}
	if err := m.takeUp(); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// Close makes the rows durable, and releases the table.
func (m *Maker) Close() (err error) {
	if m.file != nil {
		err = errors.Join(m.file.Sync(), m.file.Close())
	}
	m.lock.Close()
	os.Remove(m.lock.Path())
	return err
}

func summaryNames(model sim.Model) (names []string) {
	for j := range model.Observed {
		names = append(names, model.SummaryName(j))
	}
	return names
}

func columnNames(model sim.Model) []string { return slices.Concat(model.Names, summaryNames(model)) }

// ObservedCSV is the model's own data, as an observed file.
func ObservedCSV(model sim.Model) []byte {
	return AppendRow([]byte(Header(summaryNames(model))), model.Observed)
}

func (m *Maker) takeUp() error {
	info, err := os.Stat(m.path)
	var was Origin
	errOrigin := folder.ReadJSON(OriginPath(m.path), &was)
	switch {
	case errOrigin == nil && was.Version != originVersion, errOrigin != nil && !errors.Is(errOrigin, fs.ErrNotExist):
		return fmt.Errorf("%s is in the way, or needs a newer nearlike: choose another --out", OriginPath(m.path))
	case errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 && info.Mode().IsRegular():
		return nil
	case err != nil:
		return err
	case errOrigin != nil:
		return fmt.Errorf("%s exists, and has no %s to show that it can be continued: choose another --out", m.path, OriginPath(m.path))
	case was.Seed != m.origin.Seed:
		return fmt.Errorf("%s was made with --seed %d: give that to continue it, or choose another --out and join the tables", m.path, was.Seed)
	case was != m.origin:
		return fmt.Errorf("%s was made with another model, simulator or data: restore them, or choose another --out", m.path)
	}
	f, err := os.Open(m.path)
	if err != nil {
		return err
	}
	defer f.Close()
	lines := bufio.NewReaderSize(f, 1<<20)
	for {
		line, err := lines.ReadString('\n')
		if err == io.EOF { // what has no end of line was cut short
			return nil
		} else if err != nil {
			return err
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
		} else if line != Header(columnNames(m.model)) {
			return fmt.Errorf("%s has other columns than this model: restore their names, or choose another --out", m.path)
		}
		m.length += int64(len(line))
	}
}

// draw gives the parameters of a row, and simulates nothing.
func (m *Maker) draw(row int) ([]float64, error) {
	if row >= m.drawnFrom+len(m.drawn)/len(m.model.Names) {
		ahead := min(16+row, 4096) // a short table has a short check, though its prior be slow
		idle := m.model
		idle.New = sim.Func(func(_, _ []float64, _ *rng.Stream) error { return nil })
		parameters, _, err := table.Simulate(context.Background(), idle, ahead, table.Settings{Seed: m.origin.Seed, FirstRow: row, Workers: 1})
		if err != nil {
			return nil, err
		}
		m.drawnFrom, m.drawn = row, interleave(parameters)
	}
	return flat.Row(m.drawn, row-m.drawnFrom, len(m.model.Names)), nil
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

// Fill simulates until the table has the given number of rows, and calls progress after each batch.
func (m *Maker) Fill(ctx context.Context, runner sim.Runner, rows int, progress func()) error {
	if err := m.openFile(); err != nil {
		return err
	}
	q, p := len(m.model.Names), len(m.model.Observed)
	each := 1
	var text []byte
	for synced := time.Now(); m.Rows < rows; progress() {
		n, began := min(each*runner.Workers(), rows-m.Rows), time.Now()
		parameters, summaries, err := table.Simulate(ctx, m.model, n, table.Settings{Seed: m.origin.Seed, FirstRow: m.Rows, Runner: runner})
		done, failed := 0, 0
		text = text[:0]
		for row := range slices.Chunk(interleave(slices.Concat(parameters, summaries)), q+p) {
			text = AppendRow(text, row)
			done++
			if !flat.AllFinite(row[q:]) {
				failed++
			}
		}
		if err := m.write(text); err != nil {
			return err
		}
		m.Rows += done
		m.Failed += failed
		if cmp.Or(err, ctx.Err()) != nil {
			return cmp.Or(err, ctx.Err())
		}
		if time.Since(synced) > 10*time.Second {
			m.file.Sync() // Close reports a failure
			synced = time.Now()
		}
		// A batch ends with its slowest simulation, and is lost if the run is killed.
		const short, long, fewest, mostValues = 200 * time.Millisecond, 2 * time.Second, 4, 1 << 20
		if took := time.Since(began); (took < short || each < fewest) && n*(q+p) < mostValues {
			each *= 2
		} else if took > long && each > fewest {
			each /= 2
		}
	}
	return nil
}

func (m *Maker) openFile() (err error) {
	if m.length == 0 {
		if err := folder.WriteJSON(OriginPath(m.path), m.origin); err != nil {
			return err
		}
	}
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
