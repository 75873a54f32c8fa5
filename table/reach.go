package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/kernel"
)

// A reach tells data that lie outside the table, where any answer is a guess. It looks
// at all the summaries, since learnt ones hide what no parameter can explain.
type reach struct {
	summaries []variable
	limits    [][2]float64 // of each summary, warped
	axes      projection
	points    []float64   // some cases, projected, row after row
	sample    index.Index // of the points
	// remote is a squared distance to the sample beyond that of any held-out case.
	remote float64
}

func newReach(c *cases, summaries []variable) (*reach, error) {
	r := &reach{summaries: summaries}
	for _, v := range summaries {
		// New data often pass the last of many ranges, but seldom by the length of its tail.
		x, tail := c.gather(v.Column, c.len()), min(10, c.len()/4)
		low, high := v.standardised(v.low), v.standardised(v.high)
		inLow, inHigh := v.standardised(kernel.Select(x, tail)), v.standardised(kernel.Select(x, len(x)-1-tail))
		r.limits = append(r.limits, [2]float64{2*low - inLow - 1e-9, 2*high - inHigh + 1e-9})
	}

	const mostKept, mostHeldOut = 3000, 1000
	heldOut := min(mostHeldOut, c.len()/3)
	kept := min(mostKept, c.len()-heldOut)
	x := c.standardised(summaries, 0, kept+heldOut)
	learnFrom := make([][]float64, len(x))
	for j := range x {
		learnFrom[j] = x[j][:kept]
	}
	r.axes = principalAxes(learnFrom, len(x))
	r.axes.whiten()
	for i := range kept {
		r.points = r.axes.project(r.points, column(nil, x, i))
	}
	if err := r.index(); err != nil {
		return nil, err
	}
	var search index.Search
	for i := kept; i < kept+heldOut; i++ {
		r.remote = max(r.remote, r.distance(&search, column(nil, x, i)))
	}
	return r, nil
}

func (r *reach) index() error {
	r.sample = index.NewFlat(r.axes.len())
	for point := range slices.Chunk(r.points, r.axes.len()) {
		if _, err := r.sample.Insert(point); err != nil {
			return err
		}
	}
	return nil
}

func (r *reach) distance(search *index.Search, warped []float64) float64 {
	near, err := r.sample.Nearest(search, r.axes.project(nil, warped), 1)
	if err != nil { // too close to square
		return 0
	}
	return near[0].SqDist
}

func (r *reach) warnings(search *index.Search, observed []float64) warning.List {
	const advice = " The answer is then a guess: the priors may be too narrow, the models wrong, or the summaries computed in another way."
	warped := make([]float64, len(observed))
	var beyond []string
	for j, v := range r.summaries {
		if warped[j] = v.standardised(observed[j]); warped[j] < r.limits[j][0] || warped[j] > r.limits[j][1] {
			beyond = append(beyond, fmt.Sprintf("%q is %.4g, and runs from %.4g to %.4g there", v.Name, observed[j], v.low, v.high))
		}
	}
	const most = 3
	if len(beyond) > most {
		beyond = append(slices.Clip(beyond[:most]), fmt.Sprintf("and so for %d more summaries", len(beyond)-most))
	}
	if beyond != nil {
		return warning.List{warning.New(warning.OutsideTable, "The data lie outside the table: %s."+advice, strings.Join(beyond, "; "))}
	}
	if distance := r.distance(search, warped); distance > 1.1*r.remote+1e-9 {
		return warning.List{warning.New(warning.OutsideTable, "The data lie outside the table: each summary is within its range, but together they are at distance %.3g from the rows, "+
			"and no held-out row is beyond %.3g."+advice, math.Sqrt(distance), math.Sqrt(r.remote))}
	}
	return nil
}
