// Package study runs the paper's simulation study from Go, as "nearlike study" does.
// docs/study.md describes the design and each measure.
package study

import (
	"context"

	"github.com/nearlike/nearlike/internal/study"
	"github.com/nearlike/nearlike/internal/sys/folder"
)

// Design is what decides the result of each replicate.
type Design study.Design

// A Row holds one sampler's measures.
type Row study.Row

// A Table is one of the paper's Tables 1 to 4.
type Table struct {
	Model      string `json:"model"`
	Replicates int    `json:"replicates"`
	Reference  string `json:"reference"` // the sampler from which DIM, DIC and TV are measured
	Rows       []Row  `json:"rows"`
}

// A Store is a folder with a file for each finished replicate.
type Store struct{ *folder.Locked }

// Open creates the folder, or takes up the study in it if that has the same design. Close it after use.
func Open(dir string, design Design) (*Store, error) {
	store, err := study.Open(dir, study.Design(design))
	return (*Store)(store), err
}

// A Study is a design and how far to take it.
type Study struct {
	Design
	Models     []string
	Replicates int
	Workers    int                          // replicates to run at once. Default: GOMAXPROCS.
	Store      *Store                       // optional
	Progress   func(model string, done int) // optional
}

func (s Study) plan() study.Study {
	return study.Study{
		Design: study.Design(s.Design), Models: s.Models, Replicates: s.Replicates,
		Workers: s.Workers, Store: (*study.Store)(s.Store), Progress: s.Progress,
	}
}

// Validate reports the first mistake in the study.
func (s Study) Validate() error { return s.plan().Validate() }

// Run returns a table for each model.
func (s Study) Run(ctx context.Context) (tables []Table, err error) {
	found, err := s.plan().Run(ctx)
	for _, t := range found {
		table := Table{Model: t.Model, Replicates: t.Replicates, Reference: t.Reference}
		for _, row := range t.Rows {
			table.Rows = append(table.Rows, Row(row))
		}
		tables = append(tables, table)
	}
	return tables, err
}
