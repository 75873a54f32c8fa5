package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
)

// meanAndSpread is the task of predicting q means, and then the logs of q sds.
type meanAndSpread struct{}

// guessers weigh each case by its guessed precision, or the vaguest posteriors would decide the means.
func (meanAndSpread) guessers(x, targets [][]float64) []guesser {
	means, logSDs := make([]guesser, len(targets)), make([]guesser, len(targets))
	n := len(x[0])
	errs, sizes, weights := make([]float64, n), make([]float64, n), make([]float64, n)
	var search regress.Search
	for j, y := range targets {
		means[j] = newGuesser(x, y, polynomialLimits)
		for range 2 {
			kernel.AddScaled(errs, y, -1, means[j].guess(x))
			least := 1e-5*kernel.Dot(errs, errs)/float64(n) + 1e-24
			for i, e := range errs {
				const meanLogChiSquare = -1.27
				sizes[i] = (math.Log(e*e+least) - meanLogChiSquare) / 2
			}
			logSDs[j] = newGuesser(x, sizes, regress.Limits{Degree: 2, Terms: 12, Ridge: polynomialLimits.Ridge})
			kernel.Affine(weights, logSDs[j].guess(x), -2, 0)
			kernel.Exp(weights, weights)
			kernel.Affine(weights, weights, float64(n)/kernel.Sum(weights), 0)
			means[j].polynomial.Predict(errs, x)
			kernel.AddScaled(errs, y, -1, errs)
			kernel.Mul(errs, errs, weights)
			means[j].polynomial = search.Step(means[j].polynomial, x, errs, weights, polynomialLimits)
		}
	}
	return slices.Concat(means, logSDs)
}

func bounded(logSD float64) float64 { return max(-7, min(logSD, 5)) }

// objective is the Gaussian log-likelihood, in units of the guessed sds.
func (meanAndSpread) objective(targets, guesses [][]float64) (regress.Objective, []float64) {
	q := len(targets)
	left := panel.New(q, len(targets[0]))
	for j, y := range targets {
		for i := range y {
			left[j][i] = (y[i] - guesses[j][i]) * math.Exp(-guesses[q+j][i])
		}
	}
	return func(outputs [][]float64, from int) (score float64) {
		for j := range q {
			means, logSDs := outputs[j], outputs[q+j]
			for i := range means {
				logSD := bounded(logSDs[i])
				precision := math.Exp(-logSD)
				z := (left[j][from+i] - means[i]) * precision
				score -= logSD + z*z/2
				means[i], logSDs[i] = z*precision, z*z-1+logSD-logSDs[i]
			}
		}
		return score
	}, make([]float64, 2*q)
}

func (meanAndSpread) finish(outputs, guesses [][]float64) {
	q := len(outputs) / 2
	for j := range q {
		for i, logSD := range guesses[q+j] {
			outputs[j][i], outputs[q+j][i] = guesses[j][i]+math.Exp(logSD)*outputs[j][i], logSD+bounded(outputs[q+j][i])
		}
	}
}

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
}

// mostAxes keeps a query fast. Further directions only blur the shape of a posterior.
const mostAxes = 6

func newLearntSpace(ctx context.Context, c *cases, summaries, parameters []variable, seed uint64, workers *pool.Pool) (*learntSpace, error) {
	e, err := learn(ctx, c, summaries, func(n int) [][]float64 { return c.warped(parameters, 0, n) }, meanAndSpread{}, seed, workers)
	if err != nil {
		return nil, err
	}
	q := len(parameters)
	space := &learntSpace{cases: c, parameters: parameters, ensemble: e, axes: principalAxes(e.predictions, mostAxes)}
	space.points = index.New(space.axes.len(), c.len())
	space.records = make([]float64, 0, (space.axes.len()+q)*c.len())
	var prediction []float64
	for i, row := range c.rows {
		prediction = column(prediction, e.predictions, i)
		start := len(space.records)
		space.records = space.axes.project(space.records, prediction)
		if _, err := space.points.Insert(space.records[start:]); cmp.Or(err, ctx.Err()) != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		for j, p := range parameters {
			space.records = append(space.records, (p.apply(p.Values[row])-prediction[j])*math.Exp(-prediction[q+j]))
		}
	}
	return space, nil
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

func (e learnt) kept() int { return e.keep }

func (e learnt) String() string {
	text := fmt.Sprintf("the %d nearest rows, by the means and sds learnt from %d of the %d summaries", e.keep, len(e.space.ensemble.inputs), len(e.space.cases.summaries))
	if slices.Contains(e.correct, true) {
		text += ", corrected by regression"
	}
	return text
}

func (e learnt) sample(s *scratch, observed []float64, heldOut int) error {
	space, q := e.space, len(e.space.parameters)
	prediction, doubt := make([]float64, 2*q), make([]float64, 2*q)
	if heldOut == fresh {
		for j, byFold := range space.ensemble.predict(observed, &s.activations) {
			prediction[j], doubt[j] = stat.MeanStdDev(byFold, nil)
		}
	} else {
		prediction = column(prediction, space.ensemble.predictions, heldOut)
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
	fit, nearest := s.newLocalFit(design), make([]float64, len(near))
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
		for i, residual := range draws {
			draws[i] = p.confine(p.undo(prediction[j] + sd*residual))
		}
		s.keepModes(p, draws, nearest, fit)
	}
	return nil
}
