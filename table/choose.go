package table

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/learn/direct"
	"github.com/nearlike/nearlike/internal/num/single"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// A Chooser gives the probability of each of a table's models for any data set. The
// models are equally probable before the data, however many rows each has. A row
// that failed counts as a simulation unlike any data.
type Chooser struct {
	// Models are the names, in ascending order. Other slices follow it.
	Models []string
	// Rows is the number of the table's rows that have all their summaries.
	Rows int
	// ErrorRate is how often the most probable model is the wrong one, on held-out rows.
	ErrorRate float64
	// Confusion[i][j] counts the held-out rows of model i for which j is most probable.
	Confusion [][]int
	// Calibration groups the probabilities given to held-out rows, in tenths.
	Calibration []Calibration
	// Warnings are about the table, and so hold for every data set.
	Warnings []string
	// WarningCodes has a stable code for each warning.
	WarningCodes []string

	cases     *cases
	ensemble  *ensemble
	reach     *reach
	sharpness float64   // multiplies the log odds that were learnt
	weights   []float64 // of a row of each model
}

// A Calibration is a group of like probabilities given to models for held-out rows.
type Calibration struct {
	// Stated is their mean, and Actual the share in which the model was the true one.
	Stated, Actual float64
	Count          int
}

const mostModels = 100

// NewChooser learns from a table in which models names the model of each row. It keeps
// the columns, which must not change. Of the settings it uses Seed and Workers.
func NewChooser(ctx context.Context, models []string, summaries []Column, settings Settings) (*Chooser, error) {
	rowsOf := map[string]int{}
	for _, name := range models {
		rowsOf[name]++
	}
	if len(rowsOf) < 2 || len(rowsOf) > mostModels {
		return nil, fmt.Errorf("the table has %d different models, and must have from 2 to %d", len(rowsOf), mostModels)
	}
	c, err := newCases(len(models), summaries, nil, settings.Seed)
	if err != nil {
		return nil, err
	}
	ch := &Chooser{Models: slices.Sorted(maps.Keys(rowsOf)), Rows: c.len(), cases: c}
	truth, usable := make([]int, c.len()), make([]int, len(rowsOf))
	for i, row := range c.rows {
		truth[i], _ = slices.BinarySearch(ch.Models, models[row])
		usable[truth[i]]++
	}
	warnings := c.repeatWarning(summaries, truth)
	var counts []string
	for m, name := range ch.Models {
		if usable[m] < leastRows {
			return nil, fmt.Errorf("model %q has %d rows with all their summaries, and it takes at least %d", name, usable[m], leastRows)
		}
		ch.weights, counts = append(ch.weights, 1/float64(rowsOf[name])), append(counts, fmt.Sprintf("%q has %d", name, rowsOf[name]))
	}
	if slices.Max(ch.weights) > 1.1*slices.Min(ch.weights) {
		warnings.Addf(warning.UnequalModels, "The models have unequal numbers of rows (%s). They are still taken to be equally probable before the data. "+
			"For other prior probabilities, multiply each result by its model's, and divide by the sum.", strings.Join(counts, ", "))
	}

	workers := settings.pool()
	defer workers.Close()
	described := c.variables(summaries)
	if ch.reach, err = newReach(c, described); err != nil {
		return nil, err
	}
	indicators := func(n int) [][]float64 {
		p := flat.Rows(len(ch.Models), n)
		for i, m := range truth[:n] {
			p[m][i] = 1
		}
		return p
	}
	var logOdds [][]float64
	ch.ensemble, logOdds, err = learn(ctx, c, described, indicators, direct.LogOdds{}, settings.Seed, workers)
	if err != nil {
		return nil, err
	}
	ch.sharpness = bestSharpness(logOdds, truth)
	warnings.Add(ch.validate(logOdds, truth))
	ch.Warnings, ch.WarningCodes = warnings.Split()
	return ch, nil
}

// softmax turns log odds, times sharpness, into probabilities, in place.
func softmax(x []float64, sharpness float64) []float64 {
	top := slices.Max(x)
	for m := range x {
		x[m] = math.Exp(sharpness * (x[m] - top))
	}
	floats.Scale(1/floats.Sum(x), x)
	return x
}

// bestSharpness makes the held-out probabilities as likely as they can be, which
// corrects a network that is too sure or too timid.
func bestSharpness(logOdds [][]float64, truth []int) float64 {
	low, high := 0.25, 4.0
	var p []float64
	for range 16 {
		sharpness, slope := (low+high)/2, 0.0
		for i, m := range truth[:min(len(truth), sampleCases)] {
			p = softmax(column(p, logOdds, i), sharpness)
			slope += logOdds[m][i]
			for other, probability := range p {
				slope -= probability * logOdds[other][i]
			}
		}
		if slope > 0 {
			low = sharpness
		} else {
			high = sharpness
		}
	}
	return (low + high) / 2
}

// probabilities turns learnt log odds into the result, in place.
func (ch *Chooser) probabilities(logOdds []float64) []float64 {
	p := softmax(logOdds, ch.sharpness)
	floats.Mul(p, ch.weights)
	floats.Scale(1/floats.Sum(p), p)
	return p
}

func (ch *Chooser) validate(logOdds [][]float64, truth []int) warning.Warning {
	for range ch.Models {
		ch.Confusion = append(ch.Confusion, make([]int, len(ch.Models)))
	}
	const groups = 10
	var sums [groups]Calibration
	var masses [groups]float64
	var p []float64
	total := 0.0
	for i, m := range truth {
		p = ch.probabilities(column(p, logOdds, i))
		chosen, weight := floats.MaxIdx(p), ch.weights[m]
		ch.Confusion[m][chosen]++
		if total += weight; chosen != m {
			ch.ErrorRate += weight
		}
		for other, stated := range p {
			g := min(int(stated*groups), groups-1)
			masses[g], sums[g].Stated, sums[g].Count = masses[g]+weight, sums[g].Stated+weight*stated, sums[g].Count+1
			if other == m {
				sums[g].Actual += weight
			}
		}
	}
	ch.ErrorRate /= total
	for g, sum := range sums {
		if sum.Count > 0 {
			ch.Calibration = append(ch.Calibration, Calibration{sum.Stated / masses[g], sum.Actual / masses[g], sum.Count})
		}
	}
	// The rarest model decides how well a share is known.
	inflation := slices.Max(ch.weights) / slices.Min(ch.weights)
	excess := func(c Calibration) float64 {
		return math.Abs(c.Stated-c.Actual) - 0.03 - 2*math.Sqrt(inflation/float64(c.Count))
	}
	if worst := slices.MaxFunc(ch.Calibration, func(a, b Calibration) int { return cmp.Compare(excess(a), excess(b)) }); excess(worst) > 0 {
		return warning.New(warning.Miscalibrated, "On held-out rows, models given a probability of about %.2f were true %.0f%% of the time. Use a larger table.", worst.Stated, 100*worst.Actual)
	}
	return warning.Warning{}
}

// A Choice is the answer for one data set.
type Choice struct {
	// Probabilities go with [Chooser.Models], and sum to 1.
	Probabilities []float64
	// Warnings are about this data set, and WarningCodes has a stable code for each.
	Warnings, WarningCodes []string
}

// Choose takes the data's summaries in the order of the table's. Several goroutines may call it at once.
func (ch *Chooser) Choose(observed []float64) (*Choice, error) {
	if err := ch.cases.checkObserved(observed); err != nil {
		return nil, err
	}
	choice := &Choice{Probabilities: make([]float64, len(ch.Models))}
	choice.Warnings, choice.WarningCodes = ch.reach.warnings(new(index.Search), observed).Split()
	logOdds := ch.ensemble.predict(observed, new(single.Arena))
	for fold := range folds {
		floats.AddScaled(choice.Probabilities, 1.0/folds, ch.probabilities(column(nil, logOdds, fold)))
	}
	return choice, nil
}
