package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/table"
)

type tableFitCommand struct {
	Table         string   `arg:"" help:"A row for each simulation: CSV, TSV, xlsx or .npy, also gzipped, or - for standard input."`
	Parameters    []string `placeholder:"NAME" help:"The columns to estimate. Those of a file with no header are named 1, 2 and so on. Default: all in the parameter file."`
	ParameterFile string   `placeholder:"FILE" help:"The parameters, if they are not in the table: a row for each of its rows."`
	Method        string   `default:"auto" placeholder:"NAME" help:"auto (default) learns a few summaries from many; linear and rejection are those of R's abc."`
	Keep          *float64 `placeholder:"SHARE" help:"Share of the rows that a posterior rests on. Default: chosen by auto; otherwise a tenth, up to 1000 rows."`
	tableFlags
}

func (tableFitCommand) Help() string {
	return `Example:

  nearlike table fit table.csv --observed observed.csv --parameters theta1,theta2 --out fit

` + tableLimits
}

// tableFits is what table fit --json prints.
type tableFits struct {
	Method     string       `json:"method"`
	Rows       int          `json:"rows"`
	Fits       []tableFit   `json:"fits"`
	Validation []validation `json:"validation"`
	warning.JSON
}

type tableFit struct {
	Label      string         `json:"label"`
	Parameters []diag.Summary `json:"parameters"`
	warning.JSON
}

type validation struct {
	Name       string  `json:"name"`
	Coverage90 float64 `json:"coverage90"`
	Error      float64 `json:"error"`
}

const drawsFile = "draws.csv"

func (t *tableFitCommand) Run(c *console) error {
	if err := job.Choose("method", t.Method, "auto", "linear", "rejection"); err != nil {
		return badInput{err}
	}
	if t.Keep != nil && !(*t.Keep > 0 && *t.Keep <= 1) {
		return badInput{fmt.Errorf("--keep is %v, and must be a share above 0 and at most 1", *t.Keep)}
	}
	if t.Parameters == nil && t.ParameterFile == "" {
		return badInput{errors.New("name the columns to estimate with --parameters, or the file that holds them with --parameter-file")}
	}
	q, err := t.ask(c, tablefile.Query{Tables: []string{t.Table}, Parameters: t.Parameters, ParameterFile: t.ParameterFile}, drawsFile)
	if err != nil {
		return err
	}
	defer q.close()
	q.settings.Method = table.Method(t.Method)
	if t.Keep != nil {
		q.settings.Keep = *t.Keep
	}
	f := &fitting{question: q, shown: make([]page.TableFit, min(len(q.Labels), page.MostDataSets))}
	f.result.Fits = make([]tableFit, len(q.Labels))
	if q.dir == nil {
		err = f.fitAll(io.Discard)
	} else {
		err = atomicfile.Write(q.dir.Path(drawsFile), f.fitAll)
	}
	if err != nil {
		return err
	}
	var ofEach []warning.List
	for _, fit := range f.result.Fits {
		ofEach = append(ofEach, fit.List())
	}
	f.result.JSON = q.gatherWarnings(f.ofTable, ofEach)
	return deliver(q.outlet, f.result, f.result.Warnings, func() error { return f.result.print(c.stdout) }, func(w io.Writer) error {
		return page.WriteTableFits(w, q.study(f.result.Method, f.result.Rows, f.result.Warnings), f.shown, f.heldOut)
	})
}

// A fitting gathers the answers of table fit. What it says of the table is for the first group of data sets.
type fitting struct {
	*question
	result  tableFits
	ofTable warning.List
	shown   []page.TableFit
	heldOut []page.Ranks
}

func (f *fitting) fitAll(draws io.Writer) error {
	io.WriteString(draws, tablefile.Header(f.drawNames())) // a failure shows in the next write
	for i, g := range f.groups {
		fitter, err := table.NewFitter(f.ctx, f.Parameters, g.Summaries, f.settings)
		if err != nil {
			return refused(fmt.Errorf("%s: %w", f.tables, err))
		}
		if i == 0 {
			f.describe(fitter)
		}
		shared := groupWarnings(g, warning.Join(fitter.Warnings, fitter.WarningCodes), f.ofTable)
		err = answerAll(f.question, g, fitter.Fit, func(dataSet int, post *table.Posterior) error {
			label, own := f.Labels[dataSet], slices.Concat(shared, warning.Join(post.Warnings, post.WarningCodes))
			f.result.Fits[dataSet] = tableFit{label, post.Parameters, own.JSON()}
			if f.dir == nil {
				return nil
			}
			if dataSet < len(f.shown) {
				f.shown[dataSet] = page.TableFit{Label: label, Parameters: post.Parameters, Draws: post.Draws, Weights: post.Weights}
			}
			return writeDraws(draws, label, post)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *fitting) describe(fitter *table.Fitter) {
	f.result.Method, f.result.Rows = fitter.Method, fitter.Rows
	f.ofTable = warning.Join(fitter.Warnings, fitter.WarningCodes)
	for _, v := range fitter.Validation {
		f.heldOut = append(f.heldOut, page.Ranks{Name: v.Name, Coverage90: v.Coverage90, Error: v.Error, Truth: v.Truth, Means: v.Means, Ranks: v.Ranks})
		f.result.Validation = append(f.result.Validation, validation{v.Name, v.Coverage90, v.Error})
	}
}

// drawNames head the draws. A second "weight" becomes "weight.1", as R and pandas would name it.
func (f *fitting) drawNames() []string {
	names := []string{"label", "weight"}
	for _, p := range f.Parameters {
		name := p.Name
		for n := 1; slices.Contains(names, name); n++ {
			name = fmt.Sprintf("%s.%d", p.Name, n)
		}
		if name != p.Name && f.dir != nil {
			f.note(fmt.Sprintf("In %s, the parameter %q is headed %q.", drawsFile, p.Name, name))
		}
		names = append(names, name)
	}
	return names
}

func writeDraws(w io.Writer, label string, post *table.Posterior) error {
	var text []byte
	cell, row := tablefile.Cell(label)+",", make([]float64, 1+len(post.Draws))
	for i, weight := range post.Weights {
		row[0] = weight
		for j, draws := range post.Draws {
			row[1+j] = draws[i]
		}
		text = tablefile.AppendRow(append(text, cell...), row)
	}
	_, err := w.Write(text)
	return err
}

func (t tableFits) print(w io.Writer) error {
	fmt.Fprintf(w, "%d rows; %s\n\n", t.Rows, t.Method)
	rows := [][]string{{"data set", "parameter", "mean", "sd", "2.5%", "50%", "97.5%", "mcse"}}
	for _, fit := range t.Fits {
		for _, p := range fit.Parameters {
			rows = append(rows, slices.Concat([]string{tablefile.Printable(fit.Label), tablefile.Printable(p.Name)}, estimates(p), []string{toScale(p.MCSE, 10*p.MCSE)}))
		}
	}
	if err := printTable(w, rows); err != nil {
		return err
	}
	fmt.Fprint(w, "\nOn held-out rows; an error of 1 is no better than the prior\n\n")
	rows = [][]string{{"parameter", "90% intervals cover", "error"}}
	for _, v := range t.Validation {
		rows = append(rows, []string{tablefile.Printable(v.Name), fmt.Sprintf("%.1f%%", 100*v.Coverage90), fmt.Sprintf("%.3f", v.Error)})
	}
	return printTable(w, rows)
}
