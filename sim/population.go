package sim

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/quickexp"
	"github.com/nearlike/nearlike/rng"
)

// populate turns log growth rates into the population that they drive from 1. It works in
// logs, where a population recovers from a crash that would underflow.
func populate(path []float64) {
	logX, x := 0.0, 1.0
	for i, growth := range path {
		logX = logX + growth - x
		if math.Abs(logX) < quickexp.Range {
			power, rest := quickexp.WholeSteps(logX)
			x = power * quickexp.NearZero(rest)
		} else {
			x = math.Exp(logX)
		}
		path[i] = x
	}
}

// together is the number of populations whose steps it takes to fill the wait for one.
const together = 8

// populateTogether is populate on each of several paths of length n, with the same bits.
func populateTogether(paths []float64, n int) {
	var states [together]struct{ logX, x float64 }
	for k := range states {
		states[k].x = 1
	}
	count := min(len(paths)/n, together)
	for i := range n {
		for k := range count {
			s, at := &states[k], &paths[k*n+i]
			logX := s.logX + *at - s.x
			s.logX = logX
			if math.Abs(logX) < quickexp.Range {
				power, rest := quickexp.WholeSteps(logX)
				s.x = power * quickexp.NearZero(rest)
			} else {
				s.x = math.Exp(logX)
			}
			*at = s.x
		}
	}
}

// populations are those of the Ricker simulations that are expected next.
type populations struct {
	paths          []float64
	n, next, count int
	runs           [together]struct {
		theta         [3]float64
		before, after rng.Stream // drawing the path
	}
}

// prepare draws the first few of the given simulations, unless the first is drawn already.
func (p *populations) prepare(n int, thetas []float64, seed uint64, streams []uint64) {
	const longest = 1 << 16 // bounds the memory
	var first rng.Stream
	if first.Reset(seed, streams[0]); n > longest || len(streams) < 2 || len(thetas) != 3*len(streams) || p.expects(thetas, &first) {
		return
	}
	if p.paths == nil {
		p.paths = make([]float64, together*n)
	}
	p.n, p.next, p.count = n, 0, min(len(streams), together)
	for k := range p.count {
		run := &p.runs[k]
		run.before.Reset(seed, streams[k])
		run.theta, run.after = [3]float64(thetas[3*k:]), run.before
		drawGrowth(p.paths[k*n:][:n], run.theta[:], &run.after)
	}
	populateTogether(p.paths[:p.count*n], n)
}

func (p *populations) expects(theta []float64, r *rng.Stream) bool {
	return p.next < p.count && p.runs[p.next].before == *r && p.runs[p.next].theta == [3]float64(theta)
}

// take returns the population of a simulation and moves r past it, or nil if it was not expected.
func (p *populations) take(theta []float64, r *rng.Stream) []float64 {
	if !p.expects(theta, r) {
		return nil
	}
	*r = p.runs[p.next].after
	p.next++
	return p.paths[(p.next-1)*p.n:][:p.n]
}
