package rng

import (
	"math"
	"math/bits"
)

// IntN returns one of the whole numbers from 0 to n − 1, each as likely as the
// others. It returns −1 if n is less than 1.
func (r *Stream) IntN(n int) int {
	if n < 1 {
		return -1
	}
	// Lemire, "Fast random integer generation in an interval" (2019). Rejecting the 2⁶⁴ mod n
	// lowest remainders leaves as many words for each result. Those are fewer than n, so
	// the division is seldom needed.
	bound := uint64(n)
	for {
		result, remainder := bits.Mul64(r.Uint64(), bound)
		if remainder >= bound || remainder >= -bound%bound {
			return int(result)
		}
	}
}

// Categorical returns an index of weights, with a chance in proportion to its weight. It
// returns −1 if a weight is negative or NaN, or if their sum is 0 or infinite. Its time grows
// with the number of weights: to count many draws by category, use [Stream.Multinomial].
func (r *Stream) Categorical(weights []float64) int {
	total, ok := totalWeight(weights)
	if !ok {
		return -1
	}
	// The sums of tiny weights are exact, but a uniform's product with them would not be.
	scale := 1.0
	if total < 0x1p-900 {
		scale = 0x1p900
	}
	// The target is above 0 and at most the last sum, so the first sum to reach it ends in a weight above 0.
	target := r.Uniform() * (total * scale)
	index, sum := 0, 0.0
	for _, weight := range weights {
		sum += weight
		index += oneIf(sum*scale < target)
	}
	return index
}

// Multinomial shares trials among categories, each with a chance in proportion to its weight, and
// sets dst to their counts. It sets them all to NaN if [Stream.Binomial] would refuse the trials or
// [Stream.Categorical] the weights. dst may be weights. It panics if the lengths differ.
func (r *Stream) Multinomial(dst []float64, trials float64, weights []float64) {
	mustMatch(dst, weights)
	_, ok := totalWeight(weights)
	if !ok || !isCount(trials) {
		fillNaN(dst)
		return
	}
	// From the last category back, each takes a binomial share of the trials that are left. Its chance
	// is its part of the weight up to it, which is 1 for the first that has any weight.
	sum := 0.0
	for i, weight := range weights {
		sum += weight
		dst[i] = 0
		if weight > 0 {
			dst[i] = weight / sum
		}
	}
	for i := len(dst) - 1; i >= 0; i-- {
		dst[i] = r.Binomial(trials, dst[i])
		trials -= dst[i]
	}
}

func totalWeight(weights []float64) (total float64, ok bool) {
	for _, weight := range weights {
		if weight < 0 {
			return 0, false
		}
		total += weight
	}
	return total, total > 0 && total <= math.MaxFloat64
}
