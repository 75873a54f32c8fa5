package pooled

import (
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
)

// cases have a row of x for each axis of the parameters, and then for each part of the context.
type cases struct {
	x [][]float32
	// y has the warped values. counts has the same as a Poisson law takes them, or is empty if they are not counts.
	y, counts density.Warped
}

func (s *Series) newCases(stream, n int) cases {
	c := cases{x: make([][]float32, len(s.theta)+s.contextSize(stream))}
	for k := range c.x {
		c.x[k] = single.Make(n)
	}
	c.y.Cells.Low, c.y.LogJacobian = single.Make(n), single.Make(n)
	if s.streams[stream].tied {
		c.y.Cells.High = single.Make(n)
	}
	if s.streams[stream].counts != nil {
		c.counts.Cells.Low, c.counts.LogJacobian = single.Make(n), single.Make(n)
	}
	return c
}

func (c cases) len() int { return c.y.Cells.Len() }

// each makes cases from each of c's rows.
func (c cases) each(f func(row []float32) []float32) cases {
	c.x = slices.Clone(c.x)
	for k, row := range c.x {
		c.x[k] = f(row)
	}
	for _, row := range []*[]float32{&c.y.Cells.Low, &c.y.Cells.High, &c.y.LogJacobian, &c.counts.Cells.Low, &c.counts.LogJacobian} {
		if *row != nil {
			*row = f(*row)
		}
	}
	return c
}

func (c cases) slice(from, to int) cases {
	return c.each(func(row []float32) []float32 { return row[from:to] })
}

// set makes one case of a simulation's value at time t. contexts are those that [Series.walk] gave.
func (s *Series) set(c *cases, place, stream, simulation, t int, contexts []float32) {
	size := len(c.x) - len(s.theta)
	for k, v := range contexts[t*size:][:size] {
		c.x[len(s.theta)+k][place] = v
	}
	for k, x := range s.theta {
		c.x[k][place] = x[min(simulation, s.n-1)]
	}
	from := s.streams[stream].values[t]
	c.y.Cells.Low[place], c.y.LogJacobian[place] = from.Cells.Low[simulation], from.LogJacobian[simulation]
	if from.Cells.High != nil {
		c.y.Cells.High[place] = from.Cells.High[simulation]
	} else if c.y.Cells.High != nil {
		c.y.Cells.High[place] = from.Cells.Low[simulation]
	}
	if counts := s.streams[stream].counts; counts != nil {
		c.counts.Cells.Low[place], c.counts.LogJacobian[place] = counts[t].Cells.Low[simulation], counts[t].LogJacobian[simulation]
	}
}

// gather makes cases of so many values from each of some simulations, and writes them to c. Neighbouring
// cases are of different simulations and times, so that any stretch of them is a fair sample.
func (s *Series) gather(c cases, stream, from, to, each int, workers *regress.Workers) {
	const piece = 64 // simulations
	length := s.Len(stream)
	workers.Do((to-from+piece-1)/piece, func(part int, a *single.Arena) {
		contexts := a.Take(length * s.contextSize(stream))
		for i := from + part*piece; i < min(from+(part+1)*piece, to); i++ {
			s.walk(contexts, stream, i)
			for k := range each {
				s.set(&c, k*(to-from)+i-from, stream, i, (i+flat.Spaced(k, each, length))%length, contexts)
			}
		}
	})
}
