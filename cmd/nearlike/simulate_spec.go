package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/table"
)

// runSpec prints the summaries that a spec's program gives at --theta, or else rows as in a table.
func (s *simulateCommand) runSpec(c *console, count int) (err error) {
	if s.N != nil || s.Print == "series" {
		return badInput{errors.New("a spec's program gives summaries and no series, so --spec goes with neither --n nor --print series")}
	}
	problem, err := load(c, s.Source)
	if err != nil {
		return err
	}
	model := problem.Model
	if s.Theta == nil {
		c.note("No --theta was given, so the parameters are drawn from the prior, and printed too.")
	} else if len(s.Theta) != len(model.Names) || !flat.AllFinite(s.Theta) {
		return badInput{fmt.Errorf("--theta is %v, and needs a finite value for each of %q", s.Theta, model.Names)}
	} else {
		model.Prior = point(s.Theta)
	}
	workers, _ := job.Workers(nil)
	runner, stop, err := natsFlags{}.runner(c.ctx, problem, min(workers, count), c.note)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()

	parameters, columns, err := table.Simulate(c.ctx, model, count, table.Settings{Seed: s.Seed, Runner: runner})
	if len(columns) == 0 || len(columns[0].Values) == 0 {
		return err
	}
	if s.Theta != nil {
		parameters = parameters[len(s.Theta):] // any covariates
	}
	columns = slices.Concat(parameters, columns)
	return errors.Join(err, printColumns(csv.NewWriter(c.stdout), columns))
}

func printColumns(out *csv.Writer, columns []table.Column) error {
	var names []string
	for _, column := range columns {
		names = append(names, column.Name)
	}
	err, row := out.Write(names), make([]float64, len(columns))
	for i := 0; i < len(columns[0].Values) && err == nil; i++ {
		for j, column := range columns {
			row[j] = column.Values[i]
		}
		err = writeNumbers(out, row)
	}
	out.Flush()
	return cmp.Or(err, out.Error())
}

// A point is the prior that has all its mass at one θ.
type point []float64

var _ prior.Prior = point{}

func (p point) Dim() int                            { return len(p) }
func (p point) LogProb([]float64) float64           { return 0 }
func (p point) Sample(dst []float64, _ *rng.Stream) { copy(dst, p) }
