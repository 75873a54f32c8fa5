// Package page draws the reports: each is one page, with no script and nothing to
// fetch. That of a run shows its posterior, its diagnostics and its fit to the data.
//
// [Write] takes one [Run], or several of one model to overlay. The page's size
// does not grow with the number of draws. All text in a Run is shown as text.
package page

import (
	"bufio"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Run is what the page shows of one run. Only Parameters and Draws are required.
type Run struct {
	Label    string // tells overlaid runs apart, as their folders' names do
	Model    string
	Sampler  string
	Command  string // repeats the run; already quoted for a shell
	Facts    []Fact
	Warnings []string

	Parameters []diag.Summary
	Draws      [][][]float64 // by chain, then parameter, then iteration; all finite
	// Independent is set if the draws are not the states of a Markov chain, so that their order means nothing.
	Independent bool

	Derived []Quantity
	// Predictions go with the summaries that are NaN in Observed, or are nil.
	Predictions []Quantity

	// PriorQuantiles holds, for each parameter, the prior's quantiles at equally
	// spaced probabilities from 0 to 1.
	PriorQuantiles [][]float64

	About            []string // paragraphs that state the model
	Priors, Meanings []string // of each parameter, in words
	SummaryMeanings  map[string]string
	Approximation    string // what the sampler's draws are from
	// SharesSimulations is set if MCSE includes the noise of simulations that all draws rest on.
	SharesSimulations bool

	Data      []float64   // the series that was fitted
	Dates     []time.Time // of each value of Data, or nil
	DataNotes []string    // sentences on where the series came from

	SummaryNames []string    // "s1", "s2", ... if nil
	Observed     []float64   // the data's summaries; NaN where one was not observed
	Predictive   [][]float64 // rows of summaries simulated at posterior draws; NaN where one failed
}

// Fact is one line of the table that describes a run, such as its seed.
type Fact struct{ Name, Value string }

// Write writes the page to w. Several runs must share a model and the names of
// their parameters. If the runs are not valid, it writes nothing.
func Write(w io.Writer, runs ...Run) error {
	if err := check(runs); err != nil {
		return err
	}
	return execute(w, "page.html", newPage(runs))
}

func execute[P *runPage | *tablePage | *calibrationPage | *comparisonPage](w io.Writer, name string, pg P) error {
	t, err := template.ParseFS(templates, "*.html")
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	if err := t.ExecuteTemplate(out, name, pg); err != nil {
		return err
	}
	return out.Flush()
}

var (
	//go:embed *.html
	templates embed.FS
	//go:embed page.css
	pageStyle string
)

func check(runs []Run) error {
	if len(runs) == 0 {
		return errors.New("a report needs a run")
	}
	if len(runs) > len(palette) {
		return fmt.Errorf("a report can tell at most %d runs apart, not %d", len(palette), len(runs))
	}
	labels, first := labelsOf(runs), &runs[0]
	for i := range runs {
		r := &runs[i]
		if err := r.check(); err != nil {
			return fmt.Errorf("%q: %w", labels[i], err)
		}
		if r.Model != first.Model {
			return fmt.Errorf("cannot overlay runs of different models: %q fits %q, but %q fits %q; make a report for each", labels[0], first.Model, labels[i], r.Model)
		}
		if !slices.Equal(r.names(), first.names()) {
			return fmt.Errorf("cannot overlay runs with different parameters: %q has %q, but %q has %q; make a report for each", labels[0], first.names(), labels[i], r.names())
		}
	}
	return nil
}

func (r *Run) check() error {
	switch {
	case len(r.Parameters) == 0:
		return errors.New("the run has no parameters")
	case len(r.Draws) == 0:
		return errors.New("the run has no chains")
	case r.PriorQuantiles != nil && (len(r.PriorQuantiles) != len(r.Parameters) || slices.ContainsFunc(r.PriorQuantiles, func(q []float64) bool { return len(q) < 2 })):
		return errors.New("the prior's quantiles do not match the parameters")
	case r.Dates != nil && len(r.Dates) != len(r.Data):
		return fmt.Errorf("the run has %d dates for %d values", len(r.Dates), len(r.Data))
	case r.SummaryNames != nil && len(r.SummaryNames) != len(r.Observed):
		return fmt.Errorf("the run has %d names for %d summaries", len(r.SummaryNames), len(r.Observed))
	case slices.ContainsFunc(r.Predictive, func(row []float64) bool { return len(row) != len(r.Observed) }):
		return fmt.Errorf("a row of predictive summaries lacks the observed length of %d", len(r.Observed))
	case !flat.AllFinite(r.Data), slices.ContainsFunc(r.Observed, func(s float64) bool { return math.IsInf(s, 0) }):
		return errors.New("the data or their summaries are not all finite")
	case r.Predictions != nil && len(r.Predictions) != floats.Count(math.IsNaN, r.Observed):
		return errors.New("the predictions do not match the unobserved summaries")
	}
	for c, chain := range r.Draws {
		if len(chain) != len(r.Parameters) {
			return fmt.Errorf("chain %d has %d parameters, not %d", c+1, len(chain), len(r.Parameters))
		}
		for p, draws := range chain {
			if len(draws) != len(chain[0]) || !flat.AllFinite(draws) {
				return fmt.Errorf("chain %d has missing or non-finite draws of %q", c+1, r.Parameters[p].Name)
			}
		}
	}
	if r.drawCount() == 0 {
		return errors.New("the run has no draws yet")
	}
	return nil
}

func (r *Run) names() []string {
	names := make([]string, len(r.Parameters))
	for p, s := range r.Parameters {
		names[p] = s.Name
	}
	return names
}

func (r *Run) drawCount() int {
	n := 0
	for _, chain := range r.Draws {
		n += len(chain[0])
	}
	return n
}

// pooled returns at most limit draws of parameter p, evenly spaced over all the
// chains. It takes the same iterations for every parameter.
func (r *Run) pooled(p, limit int) []float64 {
	stride := strideFor(r.drawCount(), limit)
	var draws []float64
	i := 0
	for _, chain := range r.Draws {
		for ; i < len(chain[p]); i += stride {
			draws = append(draws, chain[p][i])
		}
		i -= len(chain[p])
	}
	return draws
}

// labelsOf gives each run a label of its own, which names its sampler.
func labelsOf(runs []Run) []string {
	labels := make([]string, len(runs))
	for i, r := range runs {
		switch {
		case r.Label == "" && r.Sampler == "":
			labels[i] = "run"
		case r.Label == "":
			labels[i] = r.Sampler
		case strings.Contains(r.Label, r.Sampler):
			labels[i] = r.Label
		default:
			labels[i] = r.Label + " · " + r.Sampler
		}
		if slices.Contains(labels[:i], labels[i]) {
			labels[i] += fmt.Sprintf(" (%d)", i+1)
		}
	}
	return labels
}

// Quantiles are those of a sample at steps + 1 equally spaced probabilities, for Run.PriorQuantiles.
func Quantiles(sample []float64, steps int) (quantiles []float64) {
	sorted := slices.Sorted(slices.Values(sample))
	for i := range steps + 1 {
		quantiles = append(quantiles, diag.Quantile(sorted, float64(i)/float64(steps)))
	}
	return quantiles
}
