package main

import (
	"bytes"
	"cmp"
	"io"
	"path/filepath"

	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
	"github.com/nearlike/nearlike/report"
)

type reportCommand struct {
	Dirs []string `arg:"" name:"dir" help:"Run folders. Several runs of one model are overlaid."`
	Out  string   `placeholder:"FILE" help:"Where to write. Default: report.html in the run's folder, or comparison.html here for several runs."`
}

func (reportCommand) Help() string {
	return `Examples:

  nearlike report run
  nearlike report run-aabc run-absl --out comparison.html`
}

func (r *reportCommand) Run(c *console) error {
	var runs []*report.Run
	for _, dir := range r.Dirs {
		run, err := rundir.Load(dir)
		if err != nil {
			return badInput{err}
		}
		runs = append(runs, run)
	}
	var page bytes.Buffer
	if err := report.WriteRuns(&page, runs...); err != nil {
		return badInput{err}
	}
	path := "comparison.html"
	if len(r.Dirs) == 1 {
		path = filepath.Join(r.Dirs[0], results.ReportFile)
	}
	path = cmp.Or(r.Out, path)
	err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := page.WriteTo(w)
		return err
	})
	if err == nil {
		c.note("Wrote " + path + ".")
	}
	return err
}
