// Package external uses a program in any language as a simulator. A TOML file,
// the spec, names the program and states the problem:
//
//	command = ["python3", "simulate.py"]   # no shell; runs in the spec's folder
//	observed = [0.3, -1.2]                 # the observed summaries
//	timeout = "60s"                        # for one simulation; optional
//
//	[[parameter]]
//	name = "rate"
//	prior = "uniform(0, 5)"
//
// One process runs per worker. For each line "SEED THETA1 THETA2 …" on its
// standard input it writes and flushes one line of summaries, separated by
// spaces or commas. The word nan or NA marks a failed simulation.
//
// A nan in observed is a summary that was not observed, and observed may name a file in place of
// the list. A table [derived] has formulas of the parameters, such as mean = "1 / rate".
//
// With trials = "FILE" in place of observed, the data are that file's rows, and a simulation is
// one of them. The columns that covariates lists follow the parameters in each request.
//
// With batch = N, a request is up to N such lines and then an empty one, and the
// program answers with a line for each. With on_failure = "skip", a simulation that
// crashes or times out twice counts as failed, and the run goes on.
//
// With once = true, the program is an ordinary command, run for each simulation
// in an empty folder. {seed}, {folder} (the spec's) and {NAME} (a parameter) are
// replaced in its arguments, and the last line that it prints holds the summaries.
//
// [Load] reads a spec, [Spec.Model] gives its model, and [Spec.Start] gives the
// runner that a run of that model needs.
package external

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/nearlike/nearlike/internal/files/specfile"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/sim/internal/noise"
)

// A Spec is a model whose simulator is another program.
type Spec struct {
	// Notify, if set before Start, is told in plain words when the program has
	// been silent for long. Calls do not overlap.
	Notify func(notice string)

	model    sim.Model
	command  []string
	template *template // under once, and otherwise nil
	dir      string
	noise    noise.SD // or nil
	limits   limits
	watch    *watch
}

// Load reads and checks a spec. It starts nothing.
func Load(path string) (*Spec, error) {
	text, err := specfile.ReadText(path)
	if err != nil {
		return nil, err
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	s, err := parseSpec(text, dir)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// Model returns the spec's model. Its New is nil, so a run needs the runner
// from [Spec.Start]. Its Version stands for the command, the files that it
// names and the noise, and is the same for a copy of the spec's folder.
func (s *Spec) Model() sim.Model {
	m := s.model
	m.Names, m.Observed, m.SummaryNames = slices.Clone(m.Names), slices.Clone(m.Observed), slices.Clone(m.SummaryNames)
	m.Derived = slices.Clone(m.Derived)
	return m
}

func parseSpec(text []byte, dir string) (*Spec, error) {
	file, err := specfile.Decode(text)
	if err != nil {
		return nil, err
	}
	if len(file.Command) == 0 || file.Command[0] == "" {
		return nil, specfile.Missing("command")
	}
	s := &Spec{command: file.Command, dir: dir, limits: defaultLimits(), watch: new(watch)}
	if file.Timeout != nil {
		timeout, err := time.ParseDuration(*file.Timeout)
		if err != nil || timeout <= 0 {
			return nil, fmt.Errorf(`timeout %q must be a positive time with its unit, such as "60s", "10m" or "2h"`, *file.Timeout)
		}
		s.limits.timeout, s.limits.flushCheck = timeout, 0
	}
	if err := file.ReadObserved(dir); err != nil {
		return nil, err
	}
	trials, err := file.ReadTrials(dir)
	if err != nil {
		return nil, err
	}
	if s.model, err = newModel(file, trials); err != nil {
		return nil, err
	}
	digest := commandDigest
	if file.Once {
		template, err := newTemplate(s.command, s.model.Inputs())
		if err != nil {
			return nil, err
		}
		s.template, digest = &template, templateDigest
	}
	if s.model.Version, err = digest(s.command, dir); err != nil {
		return nil, fmt.Errorf("command: %w", err)
	}
	if s.noise, err = file.NoiseSD(); err != nil {
		return nil, err
	}
	if s.noise != nil {
		if err := s.noise.Check(len(s.model.Observed)); err != nil {
			return nil, err
		}
		s.model.Version += s.noise.Version()
	}
	return s, nil
}

func newModel(f specfile.File, trials *specfile.Trials) (sim.Model, error) {
	m := sim.Model{Name: f.ModelName(), Names: f.Names(), Observed: f.Observed, SummaryNames: f.SummaryNames}
	m.AllowUnobserved = slices.ContainsFunc(f.Observed, math.IsNaN)
	if trials != nil {
		m.SummaryNames = trials.OutcomeNames
		m = m.WithTrials(sim.Trials{Outcomes: trials.Outcomes, Covariates: trials.Covariates, CovariateNames: f.Covariates, Lines: trials.Lines})
	}
	switch {
	case trials == nil && len(f.Observed) == 0:
		return m, specfile.Missing("observed")
	case len(f.Parameters) == 0:
		return m, specfile.Missing("parameter")
	case trials == nil && f.SummaryNames != nil && len(f.SummaryNames) != len(f.Observed):
		return m, fmt.Errorf("summary_names has %d entries and observed has %d", len(f.SummaryNames), len(f.Observed))
	case strings.ContainsFunc(f.Name, unicode.IsControl):
		return m, fmt.Errorf("name %q must be one line of text", f.Name)
	}
	var err error
	if m.SkipFailures, err = f.SkipsFailures(); err != nil {
		return m, err
	}
	if m.Batch, err = f.BatchSize(); err != nil {
		return m, err
	}
	if m.Prior, err = f.Prior(); err != nil {
		return m, err
	}
	derived, err := f.Derived()
	if err != nil {
		return m, err
	}
	for k, value := range derived {
		m.Derived = append(m.Derived, sim.Quantity{Name: f.DerivedNames[k], Value: value})
	}
	return m, m.Validate()
}
