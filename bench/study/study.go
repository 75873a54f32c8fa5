// Package study runs the paper's simulation study from Go, as "nearlike study" does.
package study

import "github.com/nearlike/nearlike/internal/study"

type (
	// A Study is a Design, the models, and the number of data sets for each.
	Study = study.Study
	// A Design is what decides the result of a replicate.
	Design = study.Design
	// A Table has a Row for each sampler on one model.
	Table = study.Table
	// A Row is one sampler's errors and efficiency.
	Row = study.Row
	// A Store keeps finished replicates in a folder.
	Store = study.Store
)

// Open takes up a study's folder, or starts one.
func Open(dir string, design Design) (*Store, error) { return study.Open(dir, design) }
