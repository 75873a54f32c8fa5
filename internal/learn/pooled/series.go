// Package pooled models summaries that are raw data: a series, repeated measurements, or a few such
// variables side by side. All values of a variable share one density, given the parameters, the time, and
// a memory of the values before. So each simulation teaches it as many cases as it has values. That is
// an autoregressive model with tied weights, as in Salinas et al. (2020), with a fixed memory in place of a learnt one.
package pooled

import (
	"context"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// A Series is some simulations, and then the observed data, arranged as streams. It does not change
// once made, so goroutines may share it.
type Series struct {
	n, q    int
	theta   [][]float32
	streams []*stream
}

// Arrange returns the ways of reading the summaries as a series that are worth a fit, which are mostly none or one.
//
// columns has each summary's simulated values, and then the observed one. theta has a row for each
// input that stands for the parameters, of about unit size, of which the first q are the parameters themselves.
func Arrange(ctx context.Context, columns [][]float64, theta [][]float32, q int, effort Effort, seed uint64, workers *regress.Workers) (found []*Series) {
	best := chooseLayout(ctx, columns, theta, q, effort, workers)
	if best == nil {
		return nil
	}
	for _, variables := range recodings(best.pick(columns, len(columns[0])), theta[:q], seed) {
		s := newSeries(ctx, variables, theta, q, carefully, workers)
		if s == nil {
			return nil
		}
		found = append(found, s)
	}
	return found
}

// newSeries returns nil if ctx ends.
func newSeries(ctx context.Context, variables []variable, theta [][]float32, q int, choose warpChoice, workers *regress.Workers) *Series {
	s := &Series{n: len(theta[0]), q: q, theta: theta}
	for _, v := range variables {
		s.streams = append(s.streams, newStream(ctx, v, theta, q, choose, workers))
	}
	if ctx.Err() != nil {
		return nil
	}
	return s
}

// Len is the number of values that a simulation has of a stream.
func (s *Series) Len(stream int) int { return len(s.streams[stream].values) }

// Observed is the place of the observed data, which follow the simulations.
func (s *Series) Observed() int { return s.n }

// A stream's context at one time is its profile, startSize inputs that tell how little there is to
// remember yet, and the memory of each stream. A stream of one is remembered by its value alone.
const startSize = 2

func (s *Series) memorySize(stream int) int {
	if s.Len(stream) == 1 {
		return 1
	}
	return memorySize
}

func (s *Series) contextSize(stream int) int {
	size := len(s.streams[stream].profile[0]) + startSize
	for k := range s.streams {
		size += s.memorySize(k)
	}
	return size
}

// walk goes through one simulation in the order of time, and writes a stream's context at each time to a row of dst.
func (s *Series) walk(dst []float32, stream, simulation int) {
	memories := make([]memory, len(s.streams))
	var inputs [memorySize]float32
	for t := range s.Len(stream) {
		beside := float32(0)
		for k, other := range s.streams {
			if k == stream {
				dst = dst[copy(dst, other.profile[t]):]
				dst[0], dst[1] = float32(2*max(1-t, 0)), 4/float32(t+2)
				dst = dst[startSize:]
				for k := range s.streams {
					memories[k].inputs(inputs[:])
					dst = dst[copy(dst, inputs[:s.memorySize(k)]):]
				}
			}
			if t < len(other.inputs) {
				memories[k].add(other.inputs[t][simulation], other.parts[t][simulation], beside)
				beside = memories[k].last[0]
				if then := t + 1 - other.season; then >= 0 {
					memories[k].seasonal = other.inputs[then][simulation]
				}
			}
		}
	}
}

// mainInputs lists those of a stream's cases that most often matter: all but the memories, and the latest value of each.
func (s *Series) mainInputs(stream int) []int {
	next := len(s.theta) + len(s.streams[stream].profile[0]) + startSize
	inputs := flat.Identity(next)
	for k := range s.streams {
		inputs = append(inputs, next)
		next += s.memorySize(k)
	}
	return inputs
}
