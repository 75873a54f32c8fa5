package simd

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
)

const (
	// singleBlock is the number of values in one pass of the assembly's loops.
	singleBlock = 64
	// memory is how far back the autoregression reads.
	memory = 32
	// longestSeries bounds the rounding error of a sum, and the time of a call
	// of assembly, which cannot be preempted.
	longestSeries = 1 << 16
)

// A Volatility holds the squares of a stochastic volatility series in single precision.
// It turns the same uniforms into the same variates as [kernel.Lanes], to about six
// digits, in the tails too. Fill it with noise, call Modulate, and then ask about it.
type Volatility struct {
	n int
	// values has whole blocks, and room for one more. The others start with memory zeros.
	values, levels, windows []float32
}

// NewVolatility returns nil if this processor, or so long a series, is not served.
func NewVolatility(n int) *Volatility {
	if !useAsm || n > longestSeries {
		return nil
	}
	size := (n + singleBlock - 1) / singleBlock * singleBlock
	return &Volatility{
		n: n, values: make([]float32, size, size+singleBlock),
		levels: make([]float32, memory+size), windows: make([]float32, memory+size),
	}
}

// Noise is the series, until Modulate replaces it. It serves to check the law.
func (v *Volatility) Noise() []float32 { return v.values[:v.n] }

// NormalNoise makes the series standard normal.
func (v *Volatility) NormalNoise(lanes *kernel.Lanes) { fillNormal(v.values, lanes) }

func fillNormal(dst []float32, lanes *kernel.Lanes) {
	var uniforms [singleBlock]float32
	drawAhead(uniforms[:], lanes, 16)
	normalAsm(dst, &uniforms, lanes)
}

// StableNoise makes the series standard stable in S0, with β = −1 and α from 1.5 to 2.
func (v *Volatility) StableNoise(lanes *kernel.Lanes, alpha float64) {
	law := newStableLaw(alpha)
	var uniforms [2 * singleBlock]float32
	drawAhead(uniforms[:], lanes, 32)
	stableAsm(v.values, &uniforms, lanes, &law)
}

// newStableLaw returns the constants that the assembly needs, in its order.
func newStableLaw(alpha float64) [5]float32 {
	sin, cos := math.Sincos(math.Pi / 2 * (2 - alpha))
	scale := math.Exp(-math.Log(cos) / alpha)
	return [...]float32{float32(alpha - 1), float32(2 - alpha), float32(1/alpha - 1), float32(scale), float32(-sin / cos)}
}

// drawAhead makes the first block of pairs of uniforms, laid out as the assembly makes the rest.
func drawAhead(dst []float32, lanes *kernel.Lanes, run int) {
	var uniforms [2 * singleBlock]float64
	lanes.Uniform(uniforms[:len(dst)])
	for at := 0; at < len(dst)/2; at += run {
		first, second := dst[at:][:run], dst[len(dst)/2+at:][:run]
		for i, u := range uniforms[2*at:][:run] {
			first[i] = float32(u)
		}
		for i, u := range uniforms[2*at+run:][:run] {
			const rounder = 0x1.8p52
			second[i] = float32(u - (u + rounder - rounder))
		}
	}
}

// MaxSpread is the largest standard deviation of the log volatility that Modulate takes.
// Twenty times as much would leave the range of float32.
const MaxSpread = 4

// Modulate squares the noise, multiplies it by exp(scale·x), and returns the mean. x is the
// autoregression of standard normal innovations, the first of them times firstSD.
func (v *Volatility) Modulate(lanes *kernel.Lanes, persistence, firstSD, scale float64) (mean float64) {
	fillNormal(v.levels[memory:], lanes)
	v.levels[memory] *= float32(firstSD)
	var near [4]float32
	var far [memory/4 + 1]float32
	powers(near[:], scale*math.Log2E, persistence)
	powers(far[:], 1, persistence*persistence*persistence*persistence)
	windowAsm(v.windows[memory:], v.levels, &near)

	clear(v.values[v.n:])
	var sums [memory]float32
	modulateAsm(v.values, v.levels, v.windows, &far, &sums)
	v.pad(float32(math.Inf(1)))
	return total(sums[:]) / float64(v.n)
}

func powers(dst []float32, first, ratio float64) {
	for i := range dst {
		if dst[i] = 0; math.Abs(first) > 0x1p-60 { // subnormal numbers are slow
			dst[i] = float32(first)
		}
		first *= ratio
	}
}

// pad sets what the assembly reads beyond the series. Between calls that is +Inf.
func (v *Volatility) pad(x float32) {
	beyond := v.values[v.n : len(v.values)+5]
	for i := range beyond {
		beyond[i] = x
	}
}

func total(x []float32) float64 {
	var a, b, c, d float32
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	return float64(a+b) + float64(c+d)
}

// Autocovariances returns the squares' at lag 0, and the sum of those at lags 1 to 5.
// They may overflow.
func (v *Volatility) Autocovariances(mean float64) (variance, lagged float64) {
	centres := [2]float32{float32(mean), float32(5 * mean)}
	var sums [2 * singleBlock]float32
	v.pad(centres[0])
	lagAsm(v.values, &centres, &sums)
	v.pad(float32(math.Inf(1)))
	return total(sums[:singleBlock]) / float64(v.n), total(sums[singleBlock:]) / float64(v.n)
}

// CountBelow counts the squares that are less than limit.
func (v *Volatility) CountBelow(limit float32) int { return int(countBelowAsm(v.values, limit)) }

// MaskBelow is [kernel.MaskBelow] on the squares.
func (v *Volatility) MaskBelow(mask []uint64, limit float32) {
	maskBelowAsm(mask[:len(v.values)/64], v.values, limit)
}

// Divide returns a limit that just count of the squares are less than, unless a tie leaves
// none. It starts from a guess, and expects about the given number of squares to a doubling.
//
// The search is on the bits of the limit, which stand in for its logarithm.
func (v *Volatility) Divide(count int, guess, perDoubling float32) (limit float32, ok bool) {
	const infinity = 0x7f800000
	low, below := int32(0), 0
	high, above := int32(infinity), v.n
	bits, step := int32(math.Float32bits(guess)), 0x1p23/perDoubling
	for pass := 0; high-low > 1; pass++ {
		bits = min(max(bits, low+1), high-1)
		limit = math.Float32frombits(uint32(bits))
		got := v.CountBelow(limit)
		if got == count {
			return limit, true
		}
		if got < count {
			low, below = bits, got
		} else {
			high, above = bits, got
		}
		switch width := float32(high - low); {
		case pass >= 16:
			bits = low + (high-low)/2
		case low == 0 || high == infinity:
			bits = int32(min(max(int64(bits)+int64(step*float32(count-got)), 0), math.MaxInt32))
			step *= 1.25
		default:
			bits = low + int32(width*float32(count-below)/float32(above-below))
		}
	}
	return 0, false
}
