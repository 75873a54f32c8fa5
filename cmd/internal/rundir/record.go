package rundir

import (
	"time"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/series"
)

// A Record is what a run was asked to do. It holds no credentials.
type Record struct {
	Version int `json:"version"`
	// Command is the arguments that repeat the run.
	Command  []string     `json:"command"`
	Source   job.Source   `json:"source"`
	Sampling job.Sampling `json:"sampling"`
	// Reuse names the runs and tables whose simulations it started from.
	Reuse []string `json:"reuse,omitempty"`
	// ReuseWarnings are those from reading them.
	ReuseWarnings warning.JSON `json:"reuse_warnings,omitzero"`
	// Changes are those of the simulator that the user has vouched for.
	Changes []job.Change `json:"simulator_changes,omitempty"`
	// Spec is what the spec said, if the run has one.
	Spec *job.Statement `json:"spec"`
	// Started is when the run began, and Builds the builds of nearlike that worked on it.
	Started time.Time `json:"started,omitzero"`
	Builds  []string  `json:"builds"`
	// ExtendedTo is the number of iterations that a resumption asked for, if any did.
	ExtendedTo int `json:"extended_to"`
	// Series is the data that a built-in model is fitted to, so that the run
	// outlives its data file.
	Series []float64 `json:"series"`
	// Dates go with Series, if its file has any.
	Dates []time.Time `json:"dates"`
	// Notes and Warnings are those from reading the data.
	Notes        []string `json:"notes"`
	Warnings     []string `json:"warnings"`
	WarningCodes []string `json:"warning_codes"`
}

// SetData records the series of a built-in model.
func (r *Record) SetData(data *series.Series) {
	r.Series, r.Dates, r.Notes = data.Values, data.Dates, data.Notes
	r.Warnings, r.WarningCodes = data.Warnings, data.WarningCodes
}

// data undoes SetData. It is nil for a spec.
func (r Record) data() *series.Series {
	if r.Series == nil {
		return nil
	}
	return &series.Series{Values: r.Series, Dates: r.Dates, Notes: r.Notes, Warnings: r.Warnings, WarningCodes: r.WarningCodes}
}
