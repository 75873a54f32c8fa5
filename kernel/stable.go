package kernel

import "math"

// A StableLaw holds the constants of the Chambers-Mallows-Stuck transform for one
// α-stable law. It is the engine of package stable, which is the one to use.
type StableLaw struct {
	// The assembly relies on the order of the fields.
	epsilon         float64 // ε = 1 − α, or a tiny number in place of 0
	negatedPower    float64 // −ε/α
	skew            float64 // ζ = β tan(πα/2)
	lowU, highU     float64 // the range to which u is held
	centre          float64 // 1 to subtract ζ from the variate, 0 not to
	scale, location float64

	// Single precision needs these too.
	beta, tangent float64 // β and tan(πα/2)
}

// NewStableLaw returns the law of scale·X + location, where X is standard in the
// parameterisation S0 or, if s1 is set, in S1. It does not check its arguments.
func NewStableLaw(alpha, beta, scale, location float64, s1 bool) StableLaw {
	epsilon := 1 - alpha
	if epsilon == 0 {
		// S0 is smooth in α, so this gives the limit to far below rounding error.
		// The standard laws of S0 and S1 are the same here.
		epsilon, s1 = 0x1p-100, false
	}
	// sin(πα/2) and cos(πα/2), each from an angle that is exact where it vanishes.
	sin, cos := math.Sin(math.Pi/2*min(alpha, 2-alpha)), math.Sin(math.Pi/2*epsilon)
	law := StableLaw{
		epsilon: epsilon, negatedPower: -min(epsilon/alpha, math.MaxFloat64), skew: beta * sin / cos,
		highU: 1, centre: 1, scale: scale, location: location, beta: beta, tangent: sin / cos,
	}
	if s1 {
		law.centre = 0
	}
	// At the ends of u's range N is sin(πα/2)(1 ∓ β), the weight of a power tail.
	// Where there is none, N/cos V tends to 0/0, and rounding errors swamp it.
	// The variate is flat in u there, so holding u back loses less: about 10⁻¹⁰.
	const noTail, margin = 0x1p-46, 0x1p-19
	if sin*(1-beta) < noTail {
		law.lowU = margin
	}
	if sin*(1+beta) < noTail {
		law.highU = 1 - margin
	}
	return law
}

// maxStableExponent keeps the power in the transform a normal, finite number.
const maxStableExponent = 1021 * math.Ln2

// stableBlocks takes w from the first half of the uniforms and u from the second.
//
//go:noinline
func (l *Lanes) stableBlocks(dst []float64, uniforms *[2 * drawBlock]float64, law *StableLaw) {
	if useAsm {
		stableAsm(dst, uniforms, l, law)
		return
	}
	for ; len(dst) > 0; dst = dst[drawBlock:] {
		for i := range drawBlock {
			dst[i] = law.variate(uniforms[drawBlock+i], uniforms[i])
		}
		l.uniformBlocks(uniforms[:])
	}
}

// wideStable is stableBlocks on most of dst, and returns the number of values that it did. One
// block fills too few registers of AVX-512 to hide their latency, so it draws two blocks ahead.
func (l *Lanes) wideStable(dst []float64, uniforms *[2 * drawBlock]float64, law *StableLaw) int {
	var two [4 * drawBlock]float64
	first, second := (*[2 * drawBlock]float64)(two[:]), (*[2 * drawBlock]float64)(two[2*drawBlock:])
	*first = *uniforms
	l.uniformBlocks(second[:])
	pairs := (len(dst) - drawBlock) &^ (2*drawBlock - 1)
	for at := 0; at < pairs; at += mathPiece {
		wideStableAsm(dst[at:min(at+mathPiece, pairs)], &two, l, law)
	}
	// Using up the first with a copy of the generators leaves them one block ahead again.
	spare := *l
	spare.stableBlocks(dst[pairs:pairs+drawBlock], first, law)
	*uniforms = *second
	return pairs + drawBlock
}

// variate transforms two uniforms, both multiples of 2⁻⁵³ in (0, 1).
//
// With V = π(u − ½), W = −log w, N = cos εV + ζ sin εV and
// E = (N / (W cos V))^(ε/α), the standard S0 variate is
//
//	(N tan V − sin εV − ζ(1 − cos εV)) E + ζ(E − 1).
//
// As α nears 1, ζ grows as 1/ε, but each factor that it multiplies shrinks with
// ε and is computed without cancellation. One formula thus serves every α.
func (law *StableLaw) variate(u, w float64) float64 {
	held := max(law.lowU, min(u, law.highU))
	v := math.Pi * (held - 0.5)
	// Taken from the nearer end of the range, cos V keeps its digits in the tails.
	cosV, sinV := math.Sincos(math.Pi * min(held, 1-held))
	sinV = math.Copysign(sinV, v)
	sinHalf, cosHalf := math.Sincos(law.epsilon * v / 2)
	sin, versine := 2*sinHalf*cosHalf, 2*sinHalf*sinHalf

	ratio := (1 - versine + law.skew*sin) / cosV
	exponent := law.negatedPower * math.Log(-math.Log(w)/ratio)
	exponent = max(-maxStableExponent, min(exponent, maxStableExponent))
	var power, centred float64
	if math.Abs(exponent) < 0.5 {
		growth := math.Expm1(exponent)
		power, centred = 1+growth, 1-law.centre+growth
	} else {
		power = math.Exp(exponent)
		centred = power - law.centre
	}
	x := (ratio*sinV-sin-law.skew*versine)*power + law.skew*centred
	return max(-math.MaxFloat64, min(x*law.scale+law.location, math.MaxFloat64))
}
