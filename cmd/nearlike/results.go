package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/page"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
)

// An outlet is where a command that is not a run leaves its results.
type outlet struct {
	*console
	dir  *folder.Locked // nil without --out
	json bool
}

// newOutlet refuses a folder that holds a run, a check, a summary, a report or one of the files. Close it after use.
func newOutlet(c *console, dir string, json bool, files ...string) (*outlet, error) {
	o, err := openOutlet(c, dir, json)
	if err != nil {
		return nil, err
	}
	if err := o.checkUnused(files...); err != nil {
		o.close()
		return nil, err
	}
	return o, nil
}

// openOutlet takes the folder whatever it holds.
func openOutlet(c *console, dir string, json bool) (o *outlet, err error) {
	o = &outlet{console: c, json: json}
	if dir == "" {
		return o, nil
	}
	if o.dir, err = folder.Create(dir); err != nil {
		return nil, badInput{err}
	}
	c.note(folder.Note(o.dir))
	return o, nil
}

func (o *outlet) checkUnused(files ...string) error {
	if o.dir == nil {
		return nil
	}
	for _, name := range append(files, results.SummaryFile, results.ReportFile, "run.json", rundir.CheckFile) {
		if _, err := os.Lstat(o.dir.Path(name)); err == nil {
			return badInput{fmt.Errorf("%s already holds results (%s): choose another --out", o.dir.Dir, name)}
		}
	}
	return nil
}

func (o *outlet) close() {
	if o.dir != nil {
		o.dir.Close()
	}
}

// command repeats the work.
func (o *outlet) command() string { return rundir.ShellCommand(without(o.args, "--out", "--json")) }

func provenance(seed uint64) []page.Fact {
	return []page.Fact{{Name: "Seed", Value: fmt.Sprint(seed)}, {Name: "Version", Value: "nearlike " + build()}, {Name: "Date", Value: time.Now().Format(time.DateOnly)}}
}

// deliver stores and prints the result.
func deliver[T any](o *outlet, result T, warnings []string, print func() error, writePage func(io.Writer) error) (err error) {
	if o.dir != nil {
		err = cmp.Or(folder.WriteJSON(o.dir.Path(results.SummaryFile), result), atomicfile.Write(o.dir.Path(results.ReportFile), writePage))
	}
	if o.json {
		err = errors.Join(err, folder.Encode(o.stdout, result))
	} else {
		err = errors.Join(err, print())
	}
	for _, warning := range warnings {
		o.warn(warning)
	}
	if o.dir != nil && err == nil {
		o.note(fmt.Sprintf("The results and report.html are in %s.", o.dir.Dir))
	}
	return err
}
