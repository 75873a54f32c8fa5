package kernel

import (
	"math"
	"math/bits"
)

// A series is compared with a level a piece at a time, into a mask on the stack.
const (
	maskWords = 64
	maskPiece = 64 * maskWords
)

// CountAbove counts the values of x that exceed level. A NaN among them counts too. If the
// level is NaN or +Inf, the count is 0.
func CountAbove[F Float](x []F, level float64) int {
	if !(level < math.Inf(1)) {
		return 0
	}
	limit := roundUp[F](math.Nextafter(level, math.Inf(1)))
	if isSingle[F]() && useSingleAsm() && len(x) >= singleBlock {
		return len(x) - countBelow32(singles(x), float32(limit))
	}
	var buffer [maskWords]uint64
	count := len(x)
	for ; len(x) > 0; x = x[min(len(x), maskPiece):] {
		for _, word := range maskPieceBelow(&buffer, x, limit) {
			count -= bits.OnesCount64(word)
		}
	}
	return count
}

// countBelow32 needs the assembly, and at least singleBlock values.
func countBelow32(x []float32, limit float32) int {
	if h := len(x) / 2; len(x) > seriesPiece {
		return countBelow32(x[:h], limit) + countBelow32(x[h:], limit)
	}
	return int(countBelow32Asm(x, limit))
}

// AutocovariancesBelow is [Autocovariances] of the series that is 1 where x is below level, and 0
// elsewhere. So it returns the share of x that is below. It panics if dst has more than 64 values.
func AutocovariancesBelow[F Float](dst []float64, x []F, level float64) (share float64) {
	if len(dst) > 64 {
		panic("kernel: more than 64 autocovariances")
	}
	n, limit := len(x), roundUp[F](level)
	var buffer [maskWords]uint64
	var pairs [64]int
	var before uint64
	for rest := x; len(rest) > 0; rest = rest[min(len(rest), maskPiece):] {
		mask, lag := maskPieceBelow(&buffer, rest, limit), 0
		if useSingleAsm() {
			countPairsAsm((*[lagsAtOnce]int)(pairs[:]), mask, before)
			lag = lagsAtOnce
		}
		for ; lag < max(len(dst), 1); lag++ {
			pairs[lag] += countPairs(mask, before, lag)
		}
		before = mask[len(mask)-1]
	}

	ones := pairs[0]
	share = float64(ones) / float64(n)
	// Each value enters two products, but for those within the lag of an end.
	entries, weight := 2*ones, 1/float64(n)
	for lag := range dst {
		dst[lag] = 0
		if lag < n {
			dst[lag] = (float64(pairs[lag]) - share*(float64(entries)-share*float64(n-lag))) * weight
			entries -= oneIf(x[lag] < limit) + oneIf(x[n-1-lag] < limit)
		}
	}
	return share
}

// countPairs counts the ones of a mask that have another one lag places earlier. before is the word before it.
func countPairs(mask []uint64, before uint64, lag int) (pairs int) {
	// One rotation moves a word's bits up, and brings those that leave it round to the bottom.
	carried := uint64(1)<<(lag&63) - 1
	before = bits.RotateLeft64(before, lag)
	for _, word := range mask {
		rotated := bits.RotateLeft64(word, lag)
		pairs += bits.OnesCount64(word & (rotated ^ (rotated^before)&carried))
		before = rotated
	}
	return pairs
}

// maskPieceBelow is [MaskBelow] on as much of x as the buffer holds. It returns the words in use.
func maskPieceBelow[F Float](buffer *[maskWords]uint64, x []F, limit F) []uint64 {
	x = x[:min(len(x), maskPiece)]
	mask := buffer[:(len(x)+63)/64]
	switch {
	case !isSingle[F]():
		MaskBelow(mask, doubles(x), float64(limit))
	case useSingleAsm() && len(x) >= singleBlock:
		maskBelow32Asm(mask, singles(x), float32(limit))
		mask[len(mask)-1] >>= uint(-len(x)) % 64
	default:
		plainMaskBelow(mask, x, limit)
	}
	return mask
}
