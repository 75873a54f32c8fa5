package flat

import "math"

const networkSize = 40

// network is Batcher's odd-even merge sort: the pairs of places to put in order.
var network = func() (pairs [][2]uint8) {
	for run := 1; run < networkSize; run *= 2 {
		for gap := run; gap > 0; gap /= 2 {
			for low := range networkSize - gap {
				if low >= gap%run && (low-gap%run)/gap%2 == 0 && low/(2*run) == (low+gap)/(2*run) {
					pairs = append(pairs, [2]uint8{uint8(low), uint8(low + gap)})
				}
			}
		}
	}
	return pairs
}()

// sortFew sorts up to networkSize values, none of them NaN, with no branch to mispredict.
func sortFew(x []float64) {
	// Flipping all but the sign of a negative number's bits makes integers in the same order.
	flip := func(bits int64) int64 { return bits ^ int64(uint64(bits>>63)>>1) }
	var keys [64]int64
	for i := range networkSize {
		if keys[i] = math.MaxInt64; i < len(x) {
			keys[i] = flip(int64(math.Float64bits(x[i])))
		}
	}
	for _, pair := range network {
		a, b := keys[pair[0]%64], keys[pair[1]%64]
		keys[pair[0]%64], keys[pair[1]%64] = min(a, b), max(a, b)
	}
	for i := range x {
		x[i] = math.Float64frombits(uint64(flip(keys[i])))
	}
}
