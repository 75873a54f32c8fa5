package tablefile

import (
	"context"
	"fmt"

	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/table"
)

// Simulations reads the columns that have the names of the model's parameters and summaries.
func Simulations(ctx context.Context, path string, model sim.Model) (b sim.Batch, notes []string, err error) {
	s, err := openSource(path, Query{})
	if err != nil {
		return b, nil, err
	}
	defer s.close()
	for j, name := range columnNames(model) {
		at, err := s.table.Find(name)
		if err != nil {
			return b, nil, fmt.Errorf("it needs a column for each parameter and summary, but %w", err)
		}
		if j < len(model.Inputs()) {
			s.parameters = append(s.parameters, field{s.table, at})
		} else {
			s.summaries = append(s.summaries, field{s.table, at})
		}
	}
	var c Contents
	if err := c.readRows(ctx, []*source{s}); err != nil {
		return b, nil, err
	}
	doubts, _ := c.Warnings.Split()
	return sim.Batch{Theta: interleave(c.Parameters), Summaries: interleave(c.Summaries)}, append(c.Notes, doubts...), nil
}

func interleave(columns []table.Column) []float64 {
	if len(columns) == 0 {
		return nil
	}
	rows := make([]float64, len(columns)*len(columns[0].Values))
	for j, column := range columns {
		for i, x := range column.Values {
			rows[i*len(columns)+j] = x
		}
	}
	return rows
}
