package pooled

import (
	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/single"
)

// A Record is one simulation's values of a stream, or the observed ones, each with its context.
type Record struct{ cases }

// Record keeps nothing of s.
func (s *Series) Record(stream, simulation int) Record {
	length := s.Len(stream)
	c, contexts := s.newCases(stream, length), make([]float32, length*s.contextSize(stream))
	s.walk(contexts, stream, simulation)
	for t := range length {
		s.set(&c, t, stream, simulation, t, contexts)
	}
	return Record{c}
}

// AddLogProbs adds the record's log density at some parameters to together, under the average of the
// densities, value by value. theta has a row for each axis. If each is not nil, it has a row for
// each density, to which that one's own is added. All are multiplied by weight.
func (r Record) AddLogProbs(together []float32, each [][]float32, densities []Density, weight float64, theta [][]float32, a *single.Arena) {
	const piece = 1024 // cases, which stay in the cache
	defer a.Release(a.Mark())
	length := r.len()
	points := min(max(piece/length, 1), len(together))
	all := r.cases.each(func(row []float32) []float32 {
		repeated := a.Take(points * length)
		for i := range points {
			copy(repeated[i*length:], row)
		}
		return repeated
	})
	addSums := func(dst, logs []float32) {
		for i := range len(logs) / length {
			sum := float32(0)
			for _, v := range logs[i*length:][:length] {
				sum += v
			}
			dst[i] += float32(weight) * sum
		}
	}

	logs := make([][]float32, len(densities))
	for from := 0; from < len(together); from += points {
		mark, count := a.Mark(), min(points, len(together)-from)
		c := all.slice(0, count*length)
		for k, x := range theta {
			for i, v := range x[from:][:count] {
				single.Fill(c.x[k][i*length:][:length], v)
			}
		}
		for k, d := range densities {
			logs[k] = d.logProbs(c, a)
			if each != nil {
				addSums(each[k][from:], logs[k])
			}
		}
		mean := a.Take(count * length)
		density.Average(mean, logs, a)
		addSums(together[from:], mean)
		a.Release(mark)
	}
}
