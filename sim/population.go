package sim

import (
	"math"

	"github.com/nearlike/nearlike/rng"
)

// octaveSteps is how finely wholeSteps divides a doubling.
const octaveSteps = 256

// stepBits are the bits of 2^(i/octaveSteps), less i in the place below the
// exponent, so that adding a count of steps there scales by its whole octaves.
var stepBits = func() (table [octaveSteps]uint64) {
	for i := range table {
		table[i] = math.Float64bits(math.Exp2(float64(i)/octaveSteps)) - uint64(i)<<44
	}
	return table
}()

// Each step of a population waits for the last one's exponential, so that is written out for
// latency, for |x| < quickRange: wholeSteps takes the nearest whole step from a table, and
// expNearZero the rest by Taylor's series. They are two so that the compiler inlines them.
const quickRange = 700

func wholeSteps(x float64) (power, rest float64) {
	const (
		step    = math.Ln2 / octaveSteps
		rounder = 0x1.8p52 // adding it leaves the nearest integer in the low bits
	)
	steps := x*(1/step) + rounder
	k := math.Float64bits(steps)
	return math.Float64frombits(stepBits[k%octaveSteps] + k<<44), x - (steps-rounder)*step
}

func expNearZero(x float64) float64 {
	square := x * x
	return (1 + x) + square*(1.0/2+x*(1.0/6)) + square*square*(1.0/24)
}

// populate turns log growth rates into the population that they drive from 1. It works in
// logs, where a population recovers from a crash that would underflow.
func populate(path []float64) {
	logX, x := 0.0, 1.0
	for i, growth := range path {
		if logX = logX + growth - x; math.Abs(logX) < quickRange {
			power, rest := wholeSteps(logX)
			x = power * expNearZero(rest)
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
			if s.logX = logX; math.Abs(logX) < quickRange {
				power, rest := wholeSteps(logX)
				s.x = power * expNearZero(rest)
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
