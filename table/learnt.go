package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/direct"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
)

// A learntSpace holds the cases by the posterior means and sds that are predicted
// for them, which are few summaries however many the table has.
type learntSpace struct {
	cases      *cases
	parameters []variable
	ensemble   *ensemble
	axes       projection
	points     index.Index
	// records has, case after case, its point and then each parameter's error in predicted sds.
	records []float64
	// predictions has each case's means and then the logs of its sds. A space that was loaded has none.
	predictions [][]float64
}

// mostAxes keeps a query fast. Further directions only blur the shape of a posterior.
const mostAxes = 6

func newLearntSpace(ctx context.Context, c *cases, summaries, parameters []variable, seed uint64, workers *pool.Pool) (*learntSpace, error) {
	targetsOf := func(n int) [][]float64 { return c.standardised(parameters, 0, n) }
	e, predictions, err := learn(ctx, c, summaries, targetsOf, direct.Moments{}, seed, workers)
	if err != nil {
		return nil, err
	}
	q, truth := len(parameters), targetsOf(c.len())
	space := &learntSpace{cases: c, parameters: parameters, ensemble: e, axes: principalAxes(predictions, mostAxes), predictions: predictions}
	space.records = make([]float64, 0, (space.axes.len()+q)*c.len())
	var prediction []float64
	for i := range c.len() {
		prediction = column(prediction, predictions, i)
		space.records = space.axes.project(space.records, prediction)
		for j := range parameters {
			space.records = append(space.records, (truth[j][i]-prediction[j])*math.Exp(-prediction[q+j]))
		}
	}
	return space, space.index(ctx)
}

// index puts the records' points in a tree.
func (space *learntSpace) index(ctx context.Context) error {
	d := space.axes.len()
	space.points = index.New(d, space.cases.len())
	for record := range slices.Chunk(space.records, d+len(space.parameters)) {
		_, err := space.points.Insert(record[:d])
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// column appends entry i of each row to dst[:0].
func column(dst []float64, rows [][]float64, i int) []float64 {
	dst = dst[:0]
	for _, row := range rows {
		dst = append(dst, row[i])
	}
	return dst
}

// learnt takes the neighbours in a learntSpace. Where correct is set for a parameter, it
// adds their errors to the prediction for the data, and otherwise takes them as they are.
type learnt struct {
	space   *learntSpace
	keep    int
	correct []bool
}

func (e *learnt) kept() int { return e.keep }

func (e *learnt) String() string {
	text := fmt.Sprintf("the %d nearest rows, by the means and sds learnt from %d of the %d summaries", e.keep, len(e.space.ensemble.inputs), len(e.space.cases.summaries))
	if slices.Contains(e.correct, true) {
		text += ", corrected by regression"
	}
	return text
}

func (e *learnt) sample(s *scratch, observed []float64, heldOut int) error {
	space, q := e.space, len(e.space.parameters)
	prediction, doubt := make([]float64, 2*q), make([]float64, 2*q)
	if heldOut == fresh {
		for j, byFold := range space.ensemble.predict(observed, &s.arena) {
			prediction[j], doubt[j] = stat.MeanStdDev(byFold, nil)
		}
	} else {
		prediction = column(prediction, space.predictions, heldOut)
	}
	at := space.axes.project(nil, prediction)
	near, err := s.nearest(space.points, at, e.keep, heldOut)
	if err != nil {
		return err
	}
	s.start(q, len(near))
	d := len(at)
	design := s.panel(1, 1+d, len(near))
	for i, n := range near {
		record := space.records[n.ID*(d+q):][:d+q]
		for k, x := range record[:d] {
			design[1+k][i] = x - at[k]
		}
		for j, x := range record[d:] {
			s.draws[j][i] = x
		}
	}
	var fit *localFit
	if slices.Contains(e.correct, true) {
		fit = s.newLocalFit(design)
	}
	nearest := make([]float64, len(near))
	for j := range space.parameters {
		p, draws, sd := &space.parameters[j], s.draws[j], math.Exp(prediction[q+j])
		s.doubt[j] = doubt[j] / sd
		for i, n := range near {
			nearest[i] = p.Values[space.cases.rows[n.ID]]
		}
		if !e.correct[j] {
			copy(draws, nearest)
			continue
		}
		fit.removeTrend(draws)
		kernel.Affine(draws, draws, sd, prediction[j])
		p.restore(draws)
		p.confineAll(draws)
		s.keepModes(p, draws, nearest, fit)
	}
	return nil
}
