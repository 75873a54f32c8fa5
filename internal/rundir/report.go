package rundir

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/internal/report"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
)

// Report makes the page for the runs in the given folders.
func Report(dirs ...string) ([]byte, error) {
	var runs []results
	for _, dir := range dirs {
		r, err := readResults(dir)
		if err != nil {
			return nil, err
		}
		runs = append(runs, r)
	}
	return render(runs...)
}

// WriteReport replaces the file at path with page.
func WriteReport(path string, page []byte) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(page)
		return err
	})
}

func render(all ...results) ([]byte, error) {
	var runs []report.Run
	for _, r := range all {
		about := r.record.Source.Describe(r.record.Spec)
		runs = append(runs, report.Run{
			Label: filepath.Base(r.dir), Model: r.summary.Model, Sampler: r.summary.Sampler,
			Command: r.record.shellCommand(), Facts: r.facts(), Warnings: r.summary.Warnings,
			Parameters: r.summary.Parameters, Draws: r.draws, PriorQuantiles: r.plots.PriorQuantiles,
			About: about.Paragraphs, Priors: about.Priors, Meanings: about.Meanings, SummaryMeanings: about.Summaries,
			Approximation: job.Approximation(r.summary.Sampler), SharesSimulations: job.SharesSimulations(r.summary.Sampler),
			Data: r.record.Series, Dates: r.record.Dates, DataNotes: r.record.Notes,
			SummaryNames: r.plots.SummaryNames, Observed: r.plots.Observed, Predictive: r.plots.Predictive,
		})
	}
	var page bytes.Buffer
	err := report.Write(&page, runs...)
	return page.Bytes(), err
}

func (r results) facts() (facts []report.Fact) {
	add := func(name, value string) { facts = append(facts, report.Fact{Name: name, Value: value}) }
	s := r.summary
	add("Chains × draws", fmt.Sprintf("%d × %d", s.Chains, s.Draws))
	switch s.Sampler {
	case "smc", "rejection":
		add("Burn-in", "none")
	case "surrogate":
		add("Burn-in", fmt.Sprintf("%d simulations from the prior", s.BurnIn))
	default:
		add("Burn-in", fmt.Sprintf("%d of %d iterations", s.BurnIn, s.Iterations))
	}
	add("Simulations", fmt.Sprintf("%d (%d failed)", s.Simulations, s.FailedSimulations))
	if s.Reused > 0 {
		add("Reused simulations", fmt.Sprintf("%d, from %s", s.Reused, strings.Join(r.record.Reuse, ", ")))
	}
	add("Time", fmt.Sprintf("%.3g s", s.Seconds))
	add("Acceptance", fmt.Sprintf("%.3g%%", 100*s.Acceptance))
	if s.HasTolerance() {
		add("Tolerance", fmt.Sprintf("%.4g (%d simulations within it)", *s.Epsilon, *s.Hits))
	}
	if s.Surrogate != "" {
		add("Models of the summaries", s.Surrogate)
	}
	add("Seed", fmt.Sprint(s.Seed))
	add("Kernel", s.Kernel)
	add("Version", "nearlike "+cmp.Or(strings.Join(r.record.Builds, ", then "), firstRelease))
	add("Date", cmp.Or(r.record.Started, r.written).Format(time.DateOnly))
	return facts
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
