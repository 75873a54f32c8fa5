package rundir

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/files/specfile"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

// Simulations reads those of the run in dir, if it had the same simulator as the problem.
func Simulations(dir string, problem *job.Problem) (sim.Batch, error) {
	record, err := readRecord(dir)
	if err != nil {
		return sim.Batch{}, err
	}
	model, err := record.model(dir, problem)
	if err != nil {
		return sim.Batch{}, err
	}
	return chain.Simulations(model, filepath.Join(dir, checkpointFile))
}

// model rebuilds the run's own, without which its checkpoint cannot be read.
func (r Record) model(dir string, now *job.Problem) (sim.Model, error) {
	switch {
	case r.Source.Spec == "":
		was, err := r.Source.With(&series.Series{Values: r.Series})
		if err != nil {
			return sim.Model{}, err
		}
		return was.Model, now.CheckSimulator(was.Simulator())
	case now.Spec == nil:
		return sim.Model{}, now.CheckSimulator("a program")
	case r.Spec == nil || r.Spec.Text == "":
		// Only the results say what the data were. The checkpoint will refuse another prior or program.
		model, summary, stored := now.Model, results.Summary{}, results.Plots{}
		if cmp.Or(folder.ReadJSON(filepath.Join(dir, results.SummaryFile), &summary), folder.ReadJSON(filepath.Join(dir, results.PlotsFile), &stored)) == nil && len(stored.Observed) == len(model.Observed) {
			model.Name, model.Observed = summary.Model, stored.Observed
		}
		return model, nil
	}
	return r.specModel(now)
}

func (r Record) specModel(now *job.Problem) (model sim.Model, err error) {
	file, err := specfile.Decode([]byte(r.Spec.Text))
	if err = cmp.Or(err, now.CheckSimulator(r.Spec.Simulator)); err != nil {
		return model, err
	}
	model = sim.Model{Name: file.ModelName(), Version: r.Spec.Simulator, Names: file.Names(), Observed: file.Observed}
	switch {
	case !slices.Equal(model.Names, now.Model.Names):
		return model, fmt.Errorf("its parameters are %q, and this model's are %q", model.Names, now.Model.Names)
	case len(model.Observed) != len(now.Model.Observed):
		return model, errors.New("it has another number of summaries than this model")
	}
	model.Prior, err = file.Prior()
	return model, err
}
