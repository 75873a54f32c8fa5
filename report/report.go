// Package report shows and stores the result of a run, as the command does.
//
// [Write] makes one HTML page, with no script and nothing to fetch, of the posterior, its
// diagnostics and its fit to the data. [Save] writes that page to a folder, with a summary
// in JSON and the draws in Stan's CSV format. docs/output.md describes them. To show the
// data or state the model as well, fill in a [Run].
package report

import (
	"io"
	"os"
	"path/filepath"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

// Write writes the page of a result, or of several results of one model laid over each other.
func Write(w io.Writer, model sim.Model, results ...*chain.Result) error {
	var runs []*Run
	for _, result := range results {
		r, err := NewRun(model, result)
		if err != nil {
			return err
		}
		runs = append(runs, r)
	}
	return WriteRuns(w, runs...)
}

// Save is [Run.Save] for a result with nothing added.
func Save(dir string, model sim.Model, result *chain.Result) error {
	r, err := NewRun(model, result)
	if err != nil {
		return err
	}
	return r.Save(dir)
}

// A Run is a result, with what only its author can say of it. Get one from [NewRun] or [Load].
// Every field is optional.
type Run struct {
	// Label tells it from the others on a page.
	Label string
	// Data is the series that the model was fitted to. Its warnings join the result's.
	Data *series.Series
	// About holds paragraphs that state the model.
	About []string
	// Priors has each parameter's prior in words, and Meanings what each parameter,
	// derived quantity and summary stands for. The keys are their names.
	Priors, Meanings map[string]string
	// Command is what repeats the run.
	Command string
	// Facts are further lines for the table that describes the run: a name, and a value.
	Facts [][2]string

	stored results.Folder
}

// Load reads the result that [Save] or the command left in a folder.
func Load(dir string) (*Run, error) {
	stored, err := results.Load(dir)
	if err != nil {
		return nil, err
	}
	return &Run{Label: filepath.Base(dir), stored: stored}, nil
}

// Save makes the folder if it is absent, and writes summary.json, plots.json, report.html and
// chain-1.csv, chain-2.csv and so on, and predictions.csv if there are any. It replaces any result that is there.
func (r *Run) Save(dir string) error {
	if len(r.stored.Chains) == 0 {
		return errNoDraws
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	stored := r.stored
	stored.Summary = r.summary()
	if err := stored.Save(dir); err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, results.ReportFile), func(w io.Writer) error { return WriteRuns(w, r) })
}

// WriteJSON writes what summary.json holds.
func (r *Run) WriteJSON(w io.Writer) error { return folder.Encode(w, r.summary()) }

// WriteRuns is [Write] for runs. If they cannot share a page, it writes nothing.
func WriteRuns(w io.Writer, runs ...*Run) error {
	var shown []page.Run
	for _, r := range runs {
		shown = append(shown, r.page())
	}
	return page.Write(w, shown...)
}
