package pooled

import "math"

// A memory is what a density is told of the values of one stream so far. It has enough for a
// density to do the work of a filter: the averages at several rates stand in for a hidden level, and
// the sizes for a hidden variance. All start at 0, which is the middle of the stream's values.
type memory struct {
	last [latest]float32 // the latest first
	// seasonal is the value that came a season before the next one.
	seasonal float32
	levels   [len(rates)]float32
	squares  [len(rates)]float32
	// products are of this stream's values with those of the stream before, such as rewards with choices.
	products   [len(rates)]float32
	sum, count float32
	// total is of the values before any warp, as the cases of an epidemic use up those at risk.
	total float32
}

// latest is the number of values that are remembered as they were.
const latest = 3

// rates are the shares that a new value has in each moving average.
var rates = [...]float32{0.4, 0.12}

// memorySize is the number of inputs that a memory gives. The first is the latest value.
const memorySize = latest + 3*len(rates) + 3

// add takes a warped value, its part of the total, and the latest value of the stream before.
func (m *memory) add(value, part, beside float32) {
	copy(m.last[1:], m.last[:])
	m.last[0] = value
	for k, rate := range rates {
		m.levels[k] += rate * (value - m.levels[k])
		m.squares[k] += rate * (value*value - 1 - m.squares[k])
		m.products[k] += rate * (value*beside - m.products[k])
	}
	m.sum += value
	m.count++
	m.total += part
}

// inputs writes memorySize numbers of about unit size.
func (m *memory) inputs(dst []float32) {
	const farthest = 6
	next := copy(dst, m.last[:])
	for k := range rates {
		dst[next] = m.levels[k]
		dst[next+1] = 2 * (float32(math.Sqrt(float64(max(1+m.squares[k], 0)))) - 1)
		dst[next+2] = min(max(m.products[k], -farthest), farthest)
		next += 3
	}
	dst[next] = m.sum / (m.count + 1)
	dst[next+1] = min(max(m.total, -farthest), farthest)
	dst[next+2] = m.seasonal
}
