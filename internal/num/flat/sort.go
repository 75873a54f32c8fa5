package flat

import (
	"math"
	"slices"
)

// Sorted returns a sorted copy of values, none of which is NaN. It sorts by one byte after another,
// which from a few hundred values on is several times as fast as comparing them.
func Sorted(values []float64) []float64 {
	const few, digits = 200, 8
	sorted := slices.Clone(values)
	if len(values) < few {
		slices.Sort(sorted)
		return sorted
	}
	// With all bits of a negative number flipped, and the sign of any other, the bits are in the numbers' order.
	keys, spare := make([]uint64, len(values)), make([]uint64, len(values))
	var counts [digits][256]int32
	for i, v := range values {
		bits := math.Float64bits(v)
		keys[i] = bits ^ (uint64(int64(bits)>>63) | 1<<63)
		for d := range digits {
			counts[d][byte(keys[i]>>(8*d))]++
		}
	}
	for d := range digits {
		places := &counts[d]
		if int(places[byte(keys[0]>>(8*d))]) == len(keys) {
			continue // all share this byte, as whole numbers mostly do
		}
		next := int32(0)
		for b, count := range places {
			places[b], next = next, next+count
		}
		for _, key := range keys {
			b := byte(key >> (8 * d))
			spare[places[b]] = key
			places[b]++
		}
		keys, spare = spare, keys
	}
	for i, key := range keys {
		sorted[i] = math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
	}
	return sorted
}

// Search returns the place of the last of the sorted values that is at most x, or 0 if none is.
func Search(sorted []float64, x float64) (place int) {
	for n := len(sorted); n > 1; n -= n / 2 {
		step := 0 // so written that it needs no branch
		if sorted[place+n/2] <= x {
			step = n / 2
		}
		place += step
	}
	return place
}
