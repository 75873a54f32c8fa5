package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/kernel"
)

// A scaledSpace holds the cases by their own summaries, each over its median absolute deviation.
type scaledSpace struct {
	cases      *cases
	parameters []variable
	scales     []float64
	points     index.Index
}

func median(x []float64) float64 {
	return (kernel.Select(slices.Clone(x), (len(x)-1)/2) + kernel.Select(slices.Clone(x), len(x)/2)) / 2
}

func newScaledSpace(ctx context.Context, c *cases, parameters []variable) (*scaledSpace, error) {
	space := &scaledSpace{cases: c, parameters: parameters}
	for _, column := range c.summaries {
		x := c.gather(column, c.len())
		centre, sd := median(x), stat.StdDev(x, nil)
		for i := range x {
			x[i] = math.Abs(x[i] - centre)
		}
		// R leaves a summary unscaled if most of its values are equal, so that its units matter.
		const toNormalSD = 1.4826
		space.scales = append(space.scales, cmp.Or(toNormalSD*median(x), sd, 1))
	}
	return space, space.index(ctx)
}

// index puts the scaled cases in a tree.
func (space *scaledSpace) index(ctx context.Context) error {
	c := space.cases
	space.points = index.New(len(c.summaries), c.len())
	var point []float64
	for i := range c.len() {
		point = space.scale(c.summariesOf(point, i))
		_, err := space.points.Insert(point)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

func (space *scaledSpace) scale(summaries []float64) []float64 {
	for j, scale := range space.scales {
		summaries[j] = max(-largest, min(summaries[j]/scale, largest))
	}
	return summaries
}

// classic is rejection, and with correct set the regression of Beaumont, Zhang and
// Balding (2002), whose residuals are rescaled as in Blum and François (2010).
type classic struct {
	space   *scaledSpace
	keep    int
	correct bool
}

func (e *classic) kept() int { return e.keep }

func (e *classic) String() string {
	if e.correct {
		return fmt.Sprintf("linear regression on the %d nearest rows", e.keep)
	}
	return fmt.Sprintf("rejection, keeping the %d nearest rows", e.keep)
}

func (e *classic) sample(s *scratch, observed []float64, heldOut int) error {
	c, parameters := e.space.cases, e.space.parameters
	at := e.space.scale(slices.Clone(observed))
	near, err := s.nearest(e.space.points, at, e.keep, heldOut)
	if err != nil {
		return err
	}
	s.start(len(parameters), len(near))
	for j, p := range parameters {
		for i, n := range near {
			s.draws[j][i] = p.Values[c.rows[n.ID]]
		}
	}
	if !e.correct {
		return nil
	}

	closest, furthest := math.Inf(1), 0.0
	design := s.panel(1, 1+len(at), len(near))
	var point []float64
	for i, n := range near {
		closest, furthest = min(closest, n.SqDist), max(furthest, n.SqDist)
		point = e.space.scale(c.summariesOf(point, n.ID))
		for j, x := range point {
			design[1+j][i] = x - at[j]
		}
	}
	if closest < furthest {
		for i, n := range near {
			s.weights[i] = 1 - n.SqDist/furthest
		}
	}
	fit := s.newLocalFit(design)
	for j, p := range parameters {
		draws, nearest := s.draws[j], slices.Clone(s.draws[j])
		p.warp.Forward(draws)
		fit.removeTrends(draws)
		p.warp.Backward(draws)
		p.confineAll(draws)
		s.keepModes(&p, draws, nearest, fit)
	}
	return nil
}
