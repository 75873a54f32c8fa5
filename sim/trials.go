package sim

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// Trials are data whose rows are independent given the parameters, such as the
// subjects of an experiment. See [Model.WithTrials].
type Trials struct {
	// Outcomes has a row for each trial, of the values that the simulator gives. They
	// may mix choices, counts and measurements. Model.SummaryNames names the columns.
	Outcomes [][]float64
	// Covariates has a row for each trial, of the values that were given and are not
	// simulated, such as a dose. CovariateNames names the columns. Both are optional.
	Covariates     [][]float64
	CovariateNames []string
	// Lines are those of a file on which the trials stand, for messages. Optional.
	Lines []int
}

const (
	// mostTrials bounds the rows. The time of a fit grows in proportion to them, and
	// its error with their square root.
	mostTrials = 200_000
	// mostTrialColumns is as many outcomes as are each given a network.
	mostTrialColumns = 32
)

// WithTrials returns the model with independent trials as its data. Its simulator then makes
// one trial: it gets the parameters followed by that trial's covariates, and writes the outcomes.
// Only the surrogate sampler can fit such a model. It learns the likelihood of one trial, and
// multiplies over the rows.
//
// Observed becomes the mean of each outcome. The model keeps the rows, so they must
// not change afterwards. [Model.Validate] reports a bad one.
func (m Model) WithTrials(t Trials) Model {
	m.trials, m.NewLikelihood, m.Observed = &t, nil, nil
	if err := t.check(); err != nil {
		m.mistake = cmp.Or(m.mistake, err)
		return m
	}
	m.Observed = make([]float64, len(t.Outcomes[0]))
	for _, row := range t.Outcomes {
		floats.AddScaled(m.Observed, 1/float64(len(t.Outcomes)), row)
	}
	return m
}

// Trials returns those that [Model.WithTrials] was given, or nil.
func (m Model) Trials() *Trials { return m.trials }

// Inputs names the values that a simulation is given: the parameters, and then any covariates.
func (m Model) Inputs() []string {
	if m.trials == nil {
		return m.Names
	}
	return slices.Concat(m.Names, m.trials.CovariateNames)
}

func (t *Trials) check() error {
	n := len(t.Outcomes)
	switch {
	case n == 0 || len(t.Outcomes[0]) == 0:
		return errors.New("the trials have no outcomes")
	case n > mostTrials:
		return fmt.Errorf("there are %d trials, and the limit is %d: with so many, fit a few summaries of them instead", n, mostTrials)
	case len(t.Outcomes[0]) > mostTrialColumns:
		return fmt.Errorf("a trial has %d outcomes, and the limit is %d", len(t.Outcomes[0]), mostTrialColumns)
	case len(t.Covariates) != n && len(t.Covariates)+len(t.CovariateNames) > 0:
		return fmt.Errorf("the trials have %d rows of outcomes and %d of covariates", n, len(t.Covariates))
	case t.Lines != nil && len(t.Lines) != n:
		return fmt.Errorf("the trials have %d rows of outcomes and %d lines", n, len(t.Lines))
	}
	for i, row := range t.Outcomes {
		if len(row) != len(t.Outcomes[0]) {
			return fmt.Errorf("trial %d has %d outcomes, and the first has %d", i+1, len(row), len(t.Outcomes[0]))
		}
		if !flat.AllFinite(row) {
			return fmt.Errorf("trial %d has the outcomes %v, and all must be finite", i+1, row)
		}
	}
	for i, row := range t.Covariates {
		if len(row) != len(t.CovariateNames) {
			return fmt.Errorf("trial %d has %d covariates, and there are %d names for them", i+1, len(row), len(t.CovariateNames))
		}
		if !flat.AllFinite(row) {
			return fmt.Errorf("trial %d has the covariates %v, and all must be finite", i+1, row)
		}
	}
	return nil
}

// checkTrials checks them against the rest of the model.
func (m Model) checkTrials() error {
	if m.trials == nil {
		return nil
	}
	if width := len(m.trials.Outcomes[0]); len(m.Observed) != width {
		return fmt.Errorf("the model has trials of %d outcomes, and its Observed was then set to %d values", width, len(m.Observed))
	}
	inputs := m.Inputs()
	for i := len(m.Names); i < len(inputs); i++ {
		if inputs[i] == "" || slices.Contains(inputs[:i], inputs[i]) {
			return fmt.Errorf("covariate %q needs a name that no parameter or other covariate has", inputs[i])
		}
	}
	return nil
}

// digest adds the trials to a fingerprint.
func (t *Trials) digest(w io.Writer) {
	if t != nil {
		fmt.Fprintf(w, " %q %.9g %.9g", t.CovariateNames, t.Covariates, t.Outcomes)
	}
}
