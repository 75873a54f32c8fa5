package rundir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/nearlike/nearlike/cmd/internal/about"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/report"
)

// Load reads the results in a folder, with whatever its record adds to them.
func Load(dir string) (*report.Run, error) {
	record, errRecord := readRecord(dir)
	run, err := report.Load(dir)
	_, noRecord := os.Stat(filepath.Join(dir, recordFile))
	switch {
	case err == nil && noRecord != nil: // a Go program saved it
		return run, nil
	case errRecord != nil:
		return nil, errRecord
	case errors.Is(err, results.ErrChain):
		return nil, fmt.Errorf("%w; \"nearlike resume %s\" writes it again", err, dir)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s has no results yet: finish it with \"nearlike resume %[1]s\"", dir)
	case err != nil:
		return nil, err
	}
	var summary results.Summary
	path := filepath.Join(dir, results.SummaryFile)
	info, err := os.Stat(path)
	if err := cmp.Or(err, folder.ReadJSON(path, &summary)); err != nil {
		return nil, err
	}
	record.Started = cmp.Or(record.Started, info.ModTime())
	record.Describe(run, summary.Parameters)
	return run, nil
}

// Describe adds to a run's report what only its record can say.
func (r Record) Describe(run *report.Run, parameters []diag.Summary) {
	model := about.Describe(r.Source, r.Spec)
	run.Data, run.About, run.Command = r.data(), model.Paragraphs, r.shellCommand()
	run.Priors, run.Meanings = map[string]string{}, map[string]string{}
	maps.Copy(run.Meanings, model.Summaries)
	if r.Spec != nil {
		maps.Copy(run.Meanings, r.Spec.Formulas)
	}
	for j, p := range parameters {
		if j < len(model.Priors) {
			run.Priors[p.Name] = model.Priors[j]
		}
		if j < len(model.Meanings) {
			run.Meanings[p.Name] = model.Meanings[j]
		}
	}
	if len(r.Reuse) > 0 {
		run.Facts = append(run.Facts, [2]string{"Reused from", strings.Join(r.Reuse, ", ")})
	}
	if len(r.Changes) > 0 {
		run.Facts = append(run.Facts, [2]string{"Simulator changed", job.DescribeChanges(r.Changes)})
	}
	run.Facts = append(run.Facts,
		[2]string{"Version", "nearlike " + cmp.Or(strings.Join(r.Builds, ", then "), firstRelease)},
		[2]string{"Date", cmp.Or(r.Started, time.Now()).Format(time.DateOnly)})
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// ShellCommand is what to type, in a POSIX shell, to give nearlike these arguments.
func ShellCommand(args []string) string {
	words := []string{"nearlike"}
	for _, arg := range args {
		if !plainWord.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}

func (r Record) shellCommand() string {
	if r.ExtendedTo > 0 {
		return fmt.Sprintf("%s --out again && nearlike resume again --iterations %d", ShellCommand(r.Command), r.ExtendedTo)
	}
	return ShellCommand(r.Command)
}
