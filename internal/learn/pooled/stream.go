package pooled

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
)

// A stream is one variable. Each of its slices has an entry for each time, which has one for each
// simulation and then for the observed data.
type stream struct {
	values []density.Warped
	// counts are the values as a Poisson law takes them, or nil if they are not counts.
	counts []density.Warped
	// inputs are the warped values as a memory takes them, and parts are their shares of its total.
	inputs, parts [][]float32
	// profile has the inputs that stand for each time. It has none if all times are alike.
	profile [][]float32
	season  int  // a lag
	levels  int  // the number of distinct values
	tied    bool // some values are intervals
}

// A warpChoice is as [density.ChooseWarp].
type warpChoice func(c density.Column, x [][]float32, leading int, a *single.Arena) density.Warp

var carefully warpChoice = density.ChooseWarp

func quickly(c density.Column, _ [][]float32, _ int, _ *single.Arena) density.Warp {
	return c.Symmetric()
}

// newStream warps all times alike. theta has a row for each axis, of which the first q are the parameters.
func newStream(ctx context.Context, v variable, theta [][]float32, q int, choose warpChoice, workers *regress.Workers) *stream {
	const totalSpan = 3 // a typical total ends at about this size
	values, simulations := v.sample()
	x := make([][]float32, len(theta))
	for k := range x {
		x[k] = single.Make(len(values))
		for c, i := range simulations {
			x[k][c] = theta[k][i]
		}
	}
	sample := density.NewColumn(values)
	warp := choose(sample, x, q, workers.Arena())
	perPart := totalSpan * float64(len(values)) / (float64(len(v))*floats.Norm(values, 1) + math.SmallestNonzeroFloat32)

	s := &stream{values: make([]density.Warped, len(v)), inputs: make([][]float32, len(v)), parts: make([][]float32, len(v)), levels: sample.Levels}
	if s.levels > 2 && v.all(density.IsCount) {
		s.counts = make([]density.Warped, len(v))
	}
	workers.Do(len(v), func(t int, _ *single.Arena) {
		if ctx.Err() != nil {
			return
		}
		// Each time has intervals of its own, since each may be censored at another value.
		s.values[t] = warp.ApplyWithGaps(v[t])
		s.inputs[t], s.parts[t] = single.From(warp.Values(v[t])), make([]float32, len(v[t]))
		for i, value := range v[t] {
			if math.IsNaN(value) {
				s.inputs[t][i] = 0
			} else {
				s.parts[t][i] = float32(min(max(value*perPart, -totalSpan), totalSpan))
			}
		}
		density.Cells{Low: s.inputs[t]}.AsInput(s.inputs[t])
		if s.counts != nil {
			s.counts[t] = density.Counts(v[t])
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	s.tied = slices.ContainsFunc(s.values, func(w density.Warped) bool { return w.Cells.High != nil })
	s.profile = profile(s.inputs, theta[:q], workers.Arena())
	s.season = season(s.inputs, workers.Arena())
	return s
}
