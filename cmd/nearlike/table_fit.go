package main

import (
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
	Parameters []string `required:"" placeholder:"NAME" help:"The columns to estimate."`
	Method     string   `default:"auto" placeholder:"NAME" help:"auto (default) learns a few summaries from many; linear and rejection are those of R's abc."`
	Keep       *float64 `placeholder:"SHARE" help:"Share of the rows that a posterior rests on. Default: chosen by auto; otherwise a tenth, up to 1000 rows."`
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
	q, err := t.ask(c, tablefile.Query{Parameters: t.Parameters}, drawsFile)
	if err != nil {
		return err
	}
	defer q.close()
	if q.settings.Method = table.Method(t.Method); t.Keep != nil {
		q.settings.Keep = *t.Keep
	}
	fitter, err := table.NewFitter(c.ctx, q.Parameters, q.Summaries, q.settings)
	if err != nil {
		return refused(fmt.Errorf("%s: %w", t.Table, err))
	}
	result, header := tableFits{Method: fitter.Method, Rows: fitter.Rows}, []string{"label", "weight"}
	var heldOut []page.Ranks
	for _, v := range fitter.Validation {
		heldOut = append(heldOut, page.Ranks{Name: v.Name, Coverage90: v.Coverage90, Error: v.Error, Truth: v.Truth, Means: v.Means, Ranks: v.Ranks})
		result.Validation, header = append(result.Validation, validation{v.Name, v.Coverage90, v.Error}), append(header, v.Name)
	}

	var shown []page.TableFit
	var warnings []warning.List
	fitAll := func(draws io.Writer) error {
		io.WriteString(draws, tablefile.Header(header)) // a failure shows in the next write
		return answerAll(q, fitter.Fit, func(label string, post *table.Posterior) error {
			own := warning.Join(post.Warnings, post.WarningCodes)
			result.Fits = append(result.Fits, tableFit{label, post.Parameters, own.JSON()})
			warnings = append(warnings, own)
			if q.dir == nil {
				return nil
			}
			if len(shown) < page.MostDataSets {
				shown = append(shown, page.TableFit{Label: label, Parameters: post.Parameters, Draws: post.Draws, Weights: post.Weights})
			}
			return writeDraws(draws, label, post)
		})
	}
	if q.dir == nil {
		err = fitAll(io.Discard)
	} else {
		err = atomicfile.Write(q.dir.Path(drawsFile), fitAll)
	}
	if err != nil {
		return err
	}
	result.JSON = q.gatherWarnings(warning.Join(fitter.Warnings, fitter.WarningCodes), warnings)
	return deliver(q.outlet, result, result.Warnings, func() error { return result.print(c.stdout) }, func(w io.Writer) error {
		return page.WriteTableFits(w, q.study(fitter.Method, fitter.Rows, result.Warnings), shown, heldOut)
	})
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
