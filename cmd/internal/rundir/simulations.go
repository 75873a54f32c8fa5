package rundir

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/files/specfile"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

// A Stored is a run that is only read, and that another process may be working on.
type Stored struct {
	Record Record
	// Model is the run's own, without which its checkpoint cannot be read. It need not be able to simulate.
	Model sim.Model
	// Simulator is as in job.Problem.
	Simulator string

	dir string
}

// Read rebuilds the model of the run in dir. The first release kept no copy of a spec, so
// for its runs that of the problem stands in, or if that is nil the run's own file.
func Read(dir string, problem *job.Problem) (*Stored, error) {
	r, err := readRecord(dir)
	if err != nil {
		return nil, err
	}
	s := &Stored{Record: r, dir: dir}
	switch {
	case r.Source.Spec == "":
		problem, err = r.Source.With(&series.Series{Values: r.Series})
	case r.hasSpecText():
		s.Simulator = r.Spec.Simulator
		s.Model, err = r.specModel()
		return s, err
	case problem == nil:
		problem, err = job.Source{Spec: r.Source.Spec}.Load()
	case problem.Spec == nil:
		err = problem.CheckSimulator("a program")
	}
	if err != nil {
		return nil, err
	}
	s.Model, s.Simulator = problem.Model, problem.Simulator()
	if r.Source.Spec != "" { // the checkpoint will refuse another prior or program
		s.Model = withStoredData(s.Model, dir)
	}
	return s, nil
}

// Simulations reads those of the checkpoint and of the journal.
func (s *Stored) Simulations() (sim.Batch, error) {
	return chain.Simulations(s.Model, filepath.Join(s.dir, checkpointFile))
}

// Warnings are those of the run's results, if it has any.
func (s *Stored) Warnings() warning.List {
	var summary results.Summary
	if folder.ReadJSON(filepath.Join(s.dir, results.SummaryFile), &summary) != nil {
		return nil
	}
	return summary.List()
}

func (r Record) hasSpecText() bool { return r.Spec != nil && r.Spec.Text != "" }

func (r Record) specModel() (sim.Model, error) {
	file, err := specfile.Decode([]byte(r.Spec.Text))
	if err != nil {
		return sim.Model{}, fmt.Errorf("its copy of the spec is damaged: %w", err)
	}
	if file.ObservedFile != "" {
		file.Observed, file.SummaryNames = r.Spec.Observed, r.Spec.SummaryNames
	}
	model := sim.Model{AllowUnobserved: true, Name: file.ModelName(), Version: r.Spec.Simulator, Names: file.Names(), Observed: file.Observed, SummaryNames: file.SummaryNames}
	if t := r.Spec.Trials; t != nil {
		model.SummaryNames = t.OutcomeNames
		model = model.WithTrials(sim.Trials{Outcomes: t.Outcomes, Covariates: t.Covariates, CovariateNames: file.Covariates, Lines: t.Lines})
	}
	model.Prior, err = file.Prior()
	return model, err
}

// withStoredData gives the model the name and the data that a run's results state, if it has any.
func withStoredData(model sim.Model, dir string) sim.Model {
	var summary results.Summary
	var plots results.Plots
	err := cmp.Or(folder.ReadJSON(filepath.Join(dir, results.SummaryFile), &summary), folder.ReadJSON(filepath.Join(dir, results.PlotsFile), &plots))
	if err == nil {
		model.Name, model.Observed, model.SummaryNames = summary.Model, plots.Observed, plots.SummaryNames
	}
	return model
}
