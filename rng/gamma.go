package rng

import (
	"math"
	"math/bits"

	"github.com/nearlike/nearlike/internal/num/quickexp"
	"github.com/nearlike/nearlike/internal/num/simd"
	"github.com/nearlike/nearlike/kernel"
)

// Gamma returns a gamma variate of the given shape and scale 1. It returns NaN if the shape is
// negative, infinite or NaN. A shape of 0 gives 0. So, often, does a tiny one: at a shape of
// 0.001, nearly half of the law lies below the least float64.
func (r *Stream) Gamma(shape float64) float64 {
	if !isSize(shape) {
		return math.NaN()
	}
	if shape >= 1 {
		return newMarsagliaTsang(shape).draw(r)
	}
	// A variate of shape + 1, times a uniform to the power 1/shape, has the smaller shape.
	// That shape may be −0.
	return newMarsagliaTsang(shape+1).draw(r) * quickexp.Exp(-r.Exponential()/math.Abs(shape))
}

// FillGamma fills dst with variates of [Stream.Gamma].
func (r *Stream) FillGamma(dst []float64, shape float64) {
	if !isSize(shape) {
		fillNaN(dst)
		return
	}
	if shape == 1 {
		r.FillExponential(dst)
		return
	}
	boosted := shape
	if shape < 1 {
		boosted++
	}
	method := newMarsagliaTsang(boosted)
	var batch gammaTrials
	r.seed(&batch.lanes)
	for len(dst) > 0 {
		n := min(len(dst), batchSize)
		batch.fill(dst[:n], method, r)
		if shape < 1 {
			batch.shrink(dst[:n], shape)
		}
		dst = dst[n:]
	}
}

// gammaTrials is the scratch space of FillGamma.
type gammaTrials struct {
	lanes                       kernel.Lanes
	normals, uniforms, outcomes column
}

// fill makes one trial for each variate. At most 5% are rejected, and single draws replace those.
func (b *gammaTrials) fill(dst []float64, method marsagliaTsang, r *Stream) {
	n := len(dst)
	b.lanes.Normal(b.normals[:n])
	b.lanes.Uniform(b.uniforms[:n])
	simd.TryGamma(b.outcomes[:n], b.normals[:n], b.uniforms[:n], method.d, method.c)
	copy(dst, b.outcomes[:])
	var unfinished selection
	kernel.MaskBelow(unfinished[:(n+63)/64], dst, 0)
	for w, word := range unfinished {
		for ; word != 0; word &= word - 1 {
			i := 64*w + bits.TrailingZeros64(word)
			if dst[i] == simd.Undecided {
				dst[i] = method.try(b.normals[i], b.uniforms[i])
			}
			if dst[i] == rejected {
				dst[i] = method.draw(r)
			}
		}
	}
}

// shrink turns variates of shape + 1 into those of the given shape, as [Stream.Gamma] does.
func (b *gammaTrials) shrink(x []float64, shape float64) {
	powers := b.uniforms[:len(x)]
	b.lanes.Uniform(powers)
	kernel.Log(powers, powers)
	kernel.Affine(powers, powers, 1/math.Abs(shape), 0)
	kernel.Exp(powers, powers)
	kernel.Mul(x, x, powers)
}

// A marsagliaTsang is the method of Marsaglia and Tsang, "A simple method for generating
// gamma variables" (2000), for shapes from 1 up. It proposes d(1 + cx)³ for a normal x.
type marsagliaTsang struct{ d, c float64 }

func newMarsagliaTsang(shape float64) marsagliaTsang {
	d := shape - 1.0/3
	return marsagliaTsang{d: d, c: 1 / (3 * math.Sqrt(d))}
}

func (m marsagliaTsang) draw(r *Stream) float64 {
	for {
		x := m.try(r.Normal(), r.Uniform())
		if x != rejected {
			return x
		}
	}
}

// try proposes a variate by a normal one, and accepts or rejects it by the uniform u.
func (m marsagliaTsang) try(normal, u float64) float64 {
	t := m.c * normal
	root, square := 1+t, normal*normal
	if root <= 0 {
		return rejected
	}
	// The first test is the paper's squeeze. The second is its full test, in a
	// form whose terms do not cancel when the shape is large.
	if u < 1-0.0331*square*square || math.Log(u) < 3*(m.d*logRemainder(t)) {
		return m.d * (root * root * root)
	}
	return rejected
}

// logRemainder is log(1 + t) less the first three terms of its Taylor series.
func logRemainder(t float64) float64 {
	if math.Abs(t) < 0.01 {
		return -t * t * t * t * (1.0/4 - t*(1.0/5-t*(1.0/6-t*(1.0/7-t*(1.0/8)))))
	}
	return math.Log1p(t) - t*(1-t*(1.0/2-t*(1.0/3)))
}
