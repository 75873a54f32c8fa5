package kernel

import "math"

// singleBlock is the number of variates in one pass of the assembly's loops for single precision.
const singleBlock = 64

// Normal32 is [Lanes.Normal] in single precision. It leaves l in another state.
func (l *Lanes) Normal32(dst []float32) {
	if !useSingleAsm() {
		l.fillByDoubles(dst, normalVariate, nil)
		return
	}
	var uniforms, last [singleBlock]float32
	normalUniformsAsm(uniforms[:], l)
	for len(dst) >= singleBlock {
		n := min(len(dst), mathPiece) &^ (singleBlock - 1)
		normal32Asm(dst[:n], &uniforms, l)
		dst = dst[n:]
	}
	if len(dst) > 0 {
		normal32Asm(last[:], &uniforms, l)
		copy(dst, last[:])
	}
}

// Stable32 is [Lanes.Stable] in single precision. It leaves l in another state.
func (l *Lanes) Stable32(dst []float32, law *StableLaw) {
	if !useSingleAsm() || !law.suitsSingle() {
		l.fillByDoubles(dst, stableVariate, law)
		return
	}
	var uniforms [2 * singleBlock]float32
	var last [singleBlock]float32
	stableUniformsAsm(uniforms[:], l)
	constants := law.single()
	for len(dst) >= singleBlock {
		n := min(len(dst), mathPiece) &^ (singleBlock - 1)
		stable32Asm(dst[:n], &uniforms, l, &constants)
		dst = dst[n:]
	}
	if len(dst) > 0 {
		stable32Asm(last[:], &uniforms, l, &constants)
		copy(dst, last[:])
	}
}

// fillByDoubles rounds the normal or stable variates of [Lanes.fill].
func (l *Lanes) fillByDoubles(dst []float32, kind variate, law *StableLaw) {
	var ahead [2 * drawBlock]float64
	var block [drawBlock]float64
	l.uniformBlocks(ahead[:kind*drawBlock])
	for len(dst) > 0 {
		if kind == normalVariate {
			l.normalBlocks(block[:], (*[drawBlock]float64)(ahead[:]))
		} else {
			l.stableBlocks(block[:], &ahead, law)
		}
		n := min(len(dst), drawBlock)
		for i, x := range block[:n] {
			dst[i] = float32(clamp(x, -math.MaxFloat32, math.MaxFloat32))
		}
		dst = dst[n:]
	}
}

// A singleStableLaw holds the constants of the assembly's form of the transform, in its order.
type singleStableLaw struct {
	excess           float32 // α − 1
	phase, restPhase float32 // 1 − α/2 ∓ arctan(ζ)/π
	negatedPower     float32
	scale, shift     float32
}

// suitsSingle reports whether that form has the digits and the range. It subtracts ζ, which
// grows without bound as α nears 1. From α = 1.1 up, ζ is below 6.4 and a standard variate below 10¹⁷.
func (law *StableLaw) suitsSingle() bool {
	return law.epsilon <= -0.1 && law.scale >= 1e-20 && law.scale <= 1e20 && math.Abs(law.location) <= 1e37
}

func (law *StableLaw) single() singleStableLaw {
	alpha, size := 1-law.epsilon, math.Abs(law.beta)
	// The lesser phase is a difference of two arctangents, in a form that is exact where it vanishes.
	lesser := math.Atan(-law.tangent*(1-size)/(1+size*law.tangent*law.tangent)) / math.Pi
	phase, restPhase := lesser, 2-alpha-lesser
	if law.beta > 0 {
		phase, restPhase = restPhase, phase
	}
	return singleStableLaw{
		excess:       float32(alpha - 1),
		phase:        float32(phase),
		restPhase:    float32(restPhase),
		negatedPower: float32(1/alpha - 1),
		scale:        float32(law.scale * math.Exp(math.Log(1+law.skew*law.skew)/(2*alpha))),
		shift:        float32(law.location - law.scale*law.centre*law.skew),
	}
}
