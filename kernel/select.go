package kernel

import (
	"math"
	"slices"
)

// A List is a growing list of keys, each with an ID. Keys are squared
// distances: never negative or NaN. The zero List is empty, and a List
// allocates only to grow.
type List struct {
	Keys []float64 // beyond Len, scratch space
	IDs  []int32   // beyond Len, scratch space
	Len  int
}

// reserve makes room for n more entries. The kernels store whole vectors, and
// then count only the entries that they keep.
func (l *List) reserve(n int) {
	if need := l.Len + n; need > len(l.Keys) || need > len(l.IDs) {
		l.grow(need)
	}
}

func (l *List) grow(need int) {
	keys, ids := make([]float64, 2*need), make([]int32, 2*need)
	copy(keys, l.Keys[:l.Len])
	copy(ids, l.IDs[:l.Len])
	l.Keys, l.IDs = keys, ids
}

// Append adds one entry.
func (l *List) Append(key float64, id int32) {
	l.reserve(1)
	l.Keys[l.Len], l.IDs[l.Len] = key, id
	l.Len++
}

// Filter sets l to the entries of src with low < key ≤ high, in their order.
// l may be src.
func (l *List) Filter(src *List, low, high float64) {
	keys, ids := src.Keys[:src.Len], src.IDs[:src.Len]
	l.Len = 0
	l.reserve(len(keys) + TileSize)
	done, kept := 0, 0
	if useAsm {
		if done = len(keys); !useAVX512 {
			done &^= 7
		}
		kept = filterAsm(l.Keys, l.IDs, keys[:done], ids, low, high)
	}
	for i := done; i < len(keys); i++ {
		key := keys[i]
		l.Keys[kept], l.IDs[kept] = key, ids[i]
		kept += oneIf(low < key) & oneIf(key <= high)
	}
	l.Len = kept
}

// Cutoff returns a limit that between k and k+slack of the keys do not exceed,
// and how many those are. If ties leave no such limit, it returns the k-th
// smallest key, with a larger count. It needs 1 ≤ k ≤ l.Len, and overwrites
// scratch.
//
// Counting keys in vectors is so much cheaper than moving them that the limit is
// found as the root of the count. The search is quickest when the count grows
// like the limit to the given power, as it does with power d/2 for the squared
// distances of points in d dimensions; the result does not depend on that.
func (l *List) Cutoff(k, slack int, power float64, scratch *List) (limit float64, count int) {
	return l.CutoffWithin(math.Inf(1), k, slack, power, scratch)
}

// CutoffWithin is Cutoff for keys that are at most ceiling. It is quicker if some come close to that.
func (l *List) CutoffWithin(ceiling float64, k, slack int, power float64, scratch *List) (limit float64, count int) {
	keys := l.Keys[:l.Len]
	if len(keys) <= k+slack {
		return math.Inf(1), len(keys)
	}
	padded := l.padded()
	// The search runs on the bits of limits and counts, which stand in for
	// their logarithms. It keeps below < k and k+slack < above.
	const none, infinity = -1, 0x7ff << 52
	low, below := int64(none), 0
	high, above := int64(math.Float64bits(math.Abs(ceiling))), len(keys)
	goal := float64(k) + float64(slack)/2
	step := 1 / power
	var guess float64
	if high == infinity {
		guess = typicalLog(keys) + step*(roughLog(goal)-roughLog(0.4*float64(len(keys))))
	} else {
		guess = extrapolate(ceiling, float64(above), goal, step)
	}
	for range maxCountPasses {
		if high-low == 1 {
			return math.Float64frombits(uint64(high)), above
		}
		bits := min(max(int64(clamp(guess, 0, infinity)), low+1), high-1)
		limit = math.Float64frombits(uint64(bits))
		count = countAtMost(padded, limit)
		if uint(count-k) <= uint(slack) {
			return limit, count
		}
		// Each assignment has its own test, so that none needs a branch.
		if count < k {
			low = bits
		}
		if count < k {
			below = count
		}
		if count >= k {
			high = bits
		}
		if count >= k {
			above = count
		}
		switch {
		case low == none || high == infinity:
			guess = extrapolate(limit, float64(count)+0.25, goal, step)
			step *= 1.5
		case above < 2*below:
			guess = float64(low) + float64(high-low)*(goal-float64(below))/float64(above-below)
		default:
			from := roughLog(float64(below) + 0.25)
			share := (roughLog(goal) - from) / (roughLog(float64(above)) - from)
			guess = float64(low) + float64(high-low)*clamp(share, 0.1, 0.9)
		}
	}
	floor := -1.0
	if low != none {
		floor = math.Float64frombits(uint64(low))
	}
	scratch.Filter(l, floor, math.Float64frombits(uint64(high)))
	limit = Select(scratch.Keys[:scratch.Len], k-1-below)
	return limit, countAtMost(padded, limit)
}

// extrapolate returns the roughLog of about limit·(goal/count)^exponent.
func extrapolate(limit, count, goal, exponent float64) float64 {
	// For a short step, a Padé approximant is far closer than roughLog, whose slope is off by up to a third.
	sum, gap := goal+count, (goal-count)*exponent
	if math.Abs(gap) < sum/3 && limit > 0 {
		return roughLog(limit * (sum + gap) / (sum - gap))
	}
	return roughLog(limit) + exponent*(roughLog(goal)-roughLog(count))
}

// maxCountPasses is where Cutoff gives up on interpolation, which ties defeat.
const maxCountPasses = 12

// roughLog is an increasing function close to 2⁵² (log₂ x + 1023).
func roughLog(x float64) float64 { return float64(int64(math.Float64bits(x))) }

// typicalLog returns the roughLog of the median of three keys.
func typicalLog(keys []float64) float64 {
	n := len(keys)
	a, b, c := math.Float64bits(keys[n/6]), math.Float64bits(keys[n/2]), math.Float64bits(keys[n-1-n/6])
	return float64(int64(max(min(a, b), min(max(a, b), c))))
}

// clamp is quicker than min and max, which must allow for NaN.
func clamp(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}

// countBlock is the number of keys in one pass of the assembly's loop.
const countBlock = 32

// padded returns the keys in whole blocks, filled up with NaN, which no limit counts.
func (l *List) padded() []float64 {
	l.reserve(countBlock)
	*(*[countBlock]float64)(l.Keys[l.Len:]) = nanBlock
	return l.Keys[:(l.Len+countBlock-1)&^(countBlock-1)]
}

var nanBlock = [countBlock]float64(slices.Repeat([]float64{math.NaN()}, countBlock))

func countAtMost(padded []float64, limit float64) (count int) {
	if useAsm {
		return countAsm(padded, limit)
	}
	for _, key := range padded {
		count += oneIf(key <= limit)
	}
	return count
}

// Select returns the value that sorting would put at x[i], and shuffles x,
// which must hold no NaN.
func Select(x []float64, i int) float64 { return selectIn(x, i) }

func selectIn[F Float](x []F, i int) F {
	// Sorting after a run of bad pivots rules out quadratic time.
	for range 64 {
		if len(x) == 1 {
			return x[0]
		}
		a, b, c := x[len(x)/4], x[len(x)/2], x[len(x)-1-len(x)/4]
		pivot := max(min(a, b), min(max(a, b), c))
		less := moveToFront(x, pivot)
		if less == 0 {
			if math.IsInf(float64(pivot), 1) {
				return pivot
			}
			less = moveToFront(x, nextAbove(pivot))
			if i < less {
				return pivot
			}
		}
		if i < less {
			x = x[:less]
		} else {
			x, i = x[less:], i-less
		}
	}
	slices.Sort(x)
	return x[i]
}

// moveToFront moves the values below pivot to the front of x and counts them,
// with no branch that depends on the data.
func moveToFront[F Float](x []F, pivot F) int {
	front := 0
	for i, v := range x {
		x[i], x[front] = x[front], v
		front += oneIf(v < pivot)
	}
	return front
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
