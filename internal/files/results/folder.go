// Package results stores what a run found: its summary, a file for each chain, and what its
// report needs of the model. The names and the JSON keys are part of the run folder's format.
package results

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/nearlike/nearlike/internal/files/stancsv"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
)

const (
	SummaryFile = "summary.json"
	PlotsFile   = "plots.json"
	ReportFile  = "report.html"
)

func chainFile(id int) string { return fmt.Sprintf("chain-%d.csv", id) }

var chainName = regexp.MustCompile(`^chain-\d+\.csv$`)

// IsOurs reports whether results may be written to a file of that name.
func IsOurs(name string) bool {
	return chainName.MatchString(name) || name == SummaryFile || name == PlotsFile || name == ReportFile || name == PredictionsFile
}

// Plots is what the report needs of the model, so that it can be made again
// without the data file or the spec.
type Plots struct {
	SummaryNames []string `json:"summary_names"`
	Observed     Values   `json:"observed"`
	Predictive   []Values `json:"predictive"`
	// PriorQuantiles are at equally spaced probabilities from 0 to 1, for each parameter.
	PriorQuantiles [][]float64 `json:"prior_quantiles"`
}

// A Folder is the contents of one.
type Folder struct {
	Summary Summary
	Plots   Plots
	// Chains have the parameters, and then the derived quantities.
	Chains []*stancsv.Chain
	// Predictions are by chain, then by unobserved summary, then by draw.
	Predictions [][][]float64
}

// Save replaces each file atomically.
func (f Folder) Save(dir string) error {
	for i, c := range f.Chains {
		if err := atomicfile.Write(filepath.Join(dir, chainFile(i+1)), func(w io.Writer) error { return stancsv.Write(w, c) }); err != nil {
			return err
		}
	}
	// Whoever loads chain-*.csv would take an earlier result's further chains for ours.
	stale := len(f.Chains) + 1
	for os.Remove(filepath.Join(dir, chainFile(stale))) == nil {
		stale++
	}
	if err := f.savePredictions(dir); err != nil {
		return err
	}
	if err := folder.WriteJSON(filepath.Join(dir, PlotsFile), f.Plots); err != nil {
		return err
	}
	return folder.WriteJSON(filepath.Join(dir, SummaryFile), f.Summary)
}

// ErrChain is wrapped by Load's error for a chain file that is missing or damaged.
var ErrChain = errors.New("a chain file cannot be read")

// Load undoes Save.
func Load(dir string) (f Folder, err error) {
	if err := folder.ReadJSON(filepath.Join(dir, SummaryFile), &f.Summary); err != nil {
		return f, err
	}
	if err := folder.ReadJSON(filepath.Join(dir, PlotsFile), &f.Plots); err != nil {
		return f, err
	}
	for id := 1; id <= f.Summary.Chains; id++ {
		path := filepath.Join(dir, chainFile(id))
		c, err := readChain(path)
		if err == nil && (c.Derived != len(f.Summary.Derived) || len(c.Draws) != len(f.Summary.Parameters)+c.Derived || len(c.Draws[0]) != f.Summary.Draws) {
			err = errors.New("it does not match " + SummaryFile)
		}
		if err != nil {
			return f, fmt.Errorf("%w: %s: %v", ErrChain, path, err)
		}
		f.Chains = append(f.Chains, c)
	}
	err = f.loadPredictions(dir)
	return f, err
}

func readChain(path string) (*stancsv.Chain, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return stancsv.Read(f)
}
