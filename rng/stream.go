// Package rng provides random streams keyed by a seed and an index.
//
// Give each piece of work its own key, and its random numbers do not depend on
// where or when it runs. Keying a stream costs about as much as a few draws,
// and neighbouring keys give unrelated streams.
//
// A law's parameters never cause a panic. A bad one gives NaN, which a run counts as a
// failed simulation, or −1 where the result is an int. Counts are float64, like summaries.
//
// The generator is Blackman and Vigna's xoshiro256++. The Fill methods are much
// faster than a loop of single draws, and give other values: FillUniform,
// FillNormal and FillExponential take 32 words from the stream, whatever the
// length, to seed eight xoshiro256+ generators that run in vector registers. So
// from the same state, a short fill is a prefix of a longer one. That is not so
// for the other laws, whose fills use more of the stream when they reject a trial.
//
// Integers and uniforms are the same on every machine and kernel. Other
// variates may differ between them by rounding, which very rarely changes a count.
// The streams are not fit for cryptography.
package rng

import (
	"math/bits"

	"github.com/nearlike/nearlike/kernel"
)

// A Stream is a sequence of random numbers. It is a [math/rand/v2.Source], so
// it can drive gonum's distributions. A copy continues from the same point.
//
// Reset a zero Stream before use, or its first draws are far from random. A
// Stream is not safe for concurrent use.
type Stream struct {
	// s2 is kept complemented. Otherwise the zero Stream would give zeros for
	// ever, and a rejection sampler that was handed one would never return.
	s0, s1, notS2, s3 uint64
}

// New returns the stream with the given key.
func New(seed, stream uint64) *Stream {
	r := new(Stream)
	r.Reset(seed, stream)
	return r
}

// golden is 2⁶⁴ over the golden ratio, the odd increment of SplitMix64.
const golden = 0x9e3779b97f4a7c15

// Reset moves r to the start of the stream with the given key.
func (r *Stream) Reset(seed, stream uint64) {
	// Every word depends on the whole key. The key can be recovered from s0 and
	// s1, so no two keys share a state; and s0 and s2 are never both zero.
	hashedSeed := splitMix(seed)
	r.s0 = splitMix(hashedSeed + stream*golden)
	r.s1 = splitMix(hashedSeed ^ r.s0)
	r.notS2 = ^splitMix(r.s0)
	r.s3 = splitMix(r.s1)
}

// splitMix is the output of SplitMix64 from state x. It is a bijection.
func splitMix(x uint64) uint64 {
	x += golden
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Uint64 returns 64 random bits.
func (r *Stream) Uint64() uint64 {
	s0, s1 := r.s0, r.s1
	notS2, s3 := r.notS2^s0, r.s3^s1
	out := bits.RotateLeft64(s0+r.s3, 23) + s0
	*r = Stream{s0 ^ s3, ^s1 ^ notS2, notS2 ^ s1<<17, bits.RotateLeft64(s3, 45)}
	return out
}

// Uniform returns a uniform variate on the open interval (0, 1): an odd
// multiple of 2⁻⁵³.
func (r *Stream) Uniform() float64 {
	return float64(int64(r.Uint64()>>11|1)) * 0x1p-53
}

// FillUniform fills dst with uniform variates on (0, 1), odd multiples of 2⁻⁵³.
func (r *Stream) FillUniform(dst []float64) {
	var lanes kernel.Lanes
	r.seed(&lanes)
	lanes.Uniform(dst)
}

// FillNormal fills dst with standard normal variates.
func (r *Stream) FillNormal(dst []float64) {
	var lanes kernel.Lanes
	r.seed(&lanes)
	lanes.Normal(dst)
}

// FillNormal32 is [Stream.FillNormal] in single precision, which is faster on x86. It uses the
// stream alike, and gives the same variates to about six decimal places.
func (r *Stream) FillNormal32(dst []float32) {
	var lanes kernel.Lanes
	r.seed(&lanes)
	lanes.Normal32(dst)
}

// FillExponential fills dst with exponential variates of mean 1.
func (r *Stream) FillExponential(dst []float64) {
	r.FillUniform(dst)
	kernel.Log(dst, dst)
	kernel.Affine(dst, dst, -1, 0)
}

func (r *Stream) seed(lanes *kernel.Lanes) {
	var words [32]uint64
	for i := range words {
		words[i] = r.Uint64()
	}
	lanes.Seed(&words)
}
