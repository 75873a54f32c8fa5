package table

import (
	"context"
	"fmt"

	"github.com/nearlike/nearlike/internal/files/archive"
	"github.com/nearlike/nearlike/internal/learn/direct"
)

// docs/tables.md describes the two formats.
var (
	fitterFormat  = archive.Format{Name: "fitter", Version: 1}
	chooserFormat = archive.Format{Name: "chooser", Version: 1}
)

// Save replaces the file at path with all that [LoadFitter] needs, which is not the table.
// It may be called while other goroutines use f.
func (f *Fitter) Save(path string) error { return fitterFormat.Save(path, f.archive) }

// LoadFitter reads a file that [Fitter.Save] wrote, in this release or an earlier one. The
// Fitter gives the posteriors of the one that was saved.
func LoadFitter(path string) (*Fitter, error) {
	f := newFitter(new(cases))
	if err := fitterFormat.Load(path, f.archive); err != nil {
		return nil, fmt.Errorf("cannot load the fitter %s: %w", path, err)
	}
	return f, nil
}

// Save is like [Fitter.Save].
func (ch *Chooser) Save(path string) error { return chooserFormat.Save(path, ch.archive) }

// LoadChooser is like [LoadFitter].
func LoadChooser(path string) (*Chooser, error) {
	ch := &Chooser{cases: new(cases), ensemble: new(ensemble), reach: new(reach)}
	if err := chooserFormat.Load(path, ch.archive); err != nil {
		return nil, fmt.Errorf("cannot load the chooser %s: %w", path, err)
	}
	return ch, nil
}

func (f *Fitter) archive(a *archive.Archive) {
	a.Text(&f.Method)
	a.Int(&f.Rows)
	archive.List(a, &f.Validation, func(v *Validation) {
		a.Text(&v.Name)
		a.Float(&v.Coverage90, &v.Error)
		a.Floats(&v.Truth, &v.Means, &v.Ranks)
	})
	archive.List(a, &f.Warnings, a.Text)
	archive.List(a, &f.WarningCodes, a.Text)
	f.cases.archive(a)
	f.reach.archive(a)

	_, isLearnt := f.estimator.(*learnt)
	a.Bool(&isLearnt)
	if a.Loading() && isLearnt {
		f.estimator = &learnt{space: &learntSpace{cases: f.cases, ensemble: new(ensemble)}}
	} else if a.Loading() {
		f.estimator = &classic{space: &scaledSpace{cases: f.cases}}
	}
	f.estimator.archive(a, f.reach.summaries)
}

func (ch *Chooser) archive(a *archive.Archive) {
	archive.List(a, &ch.Models, a.Text)
	a.Int(&ch.Rows)
	archive.List(a, &ch.Confusion, a.Ints)
	a.Float(&ch.ErrorRate, &ch.sharpness)
	archive.List(a, &ch.Calibration, func(c *Calibration) {
		a.Float(&c.Stated, &c.Actual)
		a.Int(&c.Count)
	})
	archive.List(a, &ch.Warnings, a.Text)
	archive.List(a, &ch.WarningCodes, a.Text)
	a.Floats(&ch.weights)
	ch.cases.archive(a)
	ch.reach.archive(a)
	ch.ensemble.archive(a, ch.reach.summaries, direct.LogOdds{})
}

// archive visits the names alone.
func (c *cases) archive(a *archive.Archive) {
	archive.List(a, &c.summaries, func(column *Column) { a.Text(&column.Name) })
}

// archiveValues stores only the cases, in their order. So those that are loaded are the table's rows.
func (c *cases) archiveValues(a *archive.Archive, column *Column) {
	if !a.Loading() {
		values := c.gather(*column, c.len())
		a.Floats(&values)
		return
	}
	a.Floats(&column.Values)
	for row := c.len(); row < len(column.Values); row++ {
		c.rows = append(c.rows, int32(row))
	}
}

func (c *cases) archiveParameters(a *archive.Archive, parameters *[]variable) {
	archive.List(a, parameters, func(v *variable) {
		v.archive(a)
		c.archiveValues(a, &v.Column)
	})
}

// archive visits all but the values.
func (v *variable) archive(a *archive.Archive) {
	a.Text(&v.Name)
	v.warp.Archive(a)
	a.Float(&v.low, &v.high)
	a.Bool(&v.whole, &v.grid)
}

func (p *projection) archive(a *archive.Archive) {
	archive.List(a, &p.axes, func(axis *[]float64) { a.Floats(axis) })
}

func (r *reach) archive(a *archive.Archive) {
	archive.List(a, &r.summaries, func(v *variable) { v.archive(a) })
	archive.List(a, &r.limits, func(ends *[2]float64) { a.Float(&ends[0], &ends[1]) })
	r.axes.archive(a)
	a.Floats(&r.points)
	a.Float(&r.remote)
	if a.Loading() && a.OK() {
		a.Fail(r.index())
	}
}

func (e *ensemble) archive(a *archive.Archive, summaries []variable, task direct.Task) {
	a.Ints(&e.positions)
	if a.Loading() && a.OK() {
		e.pickInputs(summaries)
	}
	for fold := range e.predictors {
		if a.Loading() {
			e.predictors[fold] = new(direct.Predictor)
		}
		e.predictors[fold].Archive(a, task)
	}
}

func (e *learnt) archive(a *archive.Archive, summaries []variable) {
	space := e.space
	a.Int(&e.keep)
	archive.List(a, &e.correct, func(correct *bool) { a.Bool(correct) })
	space.cases.archiveParameters(a, &space.parameters)
	space.ensemble.archive(a, summaries, direct.Moments{})
	space.axes.archive(a)
	a.Floats(&space.records)
	if a.Loading() && a.OK() {
		a.Fail(space.index(context.Background()))
	}
}

func (e *classic) archive(a *archive.Archive, _ []variable) {
	space, c := e.space, e.space.cases
	a.Int(&e.keep)
	a.Bool(&e.correct)
	c.archiveParameters(a, &space.parameters)
	for j := range c.summaries {
		c.archiveValues(a, &c.summaries[j])
	}
	a.Floats(&space.scales)
	if a.Loading() && a.OK() {
		a.Fail(space.index(context.Background()))
	}
}
