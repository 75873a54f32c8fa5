package main

import (
	"errors"
	"math"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// These equal the constants of the same names, but for their case, in package simd.
const (
	trialBlock = 16
	rejected   = -1
	undecided  = -2
)

const (
	// inversionSteps reach all but about 1 in 3,000 of the counts that have a mean of 10.
	inversionSteps = 23

	// largestCount keeps every count, and the sum of two, exact.
	largestCount = 0x1p52

	// roughError is the error allowed for in each unit of a term that comes from roughLog.
	// It is some ten times what a few such terms can add up to.
	roughError = 0x1p-30
)

// saveTrials writes the kernels of simd's trials.go. Each follows the function of package rng
// that it names, and leaves to that function whatever it cannot be sure of.
func saveTrials(stem string) error {
	loops := []*vector.Loop{invertPoissonLoop(), invertBinomialLoop(), tryPoissonLoop(), tryBinomialLoop(), tryGammaLoop()}
	amd64 := x86.NewFile()
	vector.WriteX86(amd64, loops...)
	return errors.Join(amd64.Save(stem+"_amd64.s"), vector.SaveNEON(stem+"_arm64.s", loops...))
}

// invert returns the quantile u of a count whose mass at k is ratio(k) times that at
// k − 1, and a mask of the lanes in which inversionSteps were enough to find it.
func invert(u, massAtZero vector.Value, ratio func(k float64) vector.Value) (count, found vector.Value) {
	l := u.Loop
	mass, surplus := massAtZero, massAtZero.Sub(u)
	// A count is the low bits of 2⁵² + count.
	steps := surplus.ShiftRight(63).AddInt(l.Float(0x1p52))
	for k := 1.0; k < inversionSteps; k++ {
		// The addend is far too small to count, and keeps slow subnormal numbers away.
		mass = mass.MulAdd(ratio(k), l.Float(0x1p-200))
		surplus = surplus.Add(mass)
		steps = steps.AddInt(surplus.ShiftRight(63))
	}
	count = steps.Sub(l.Float(0x1p52))
	return count, count.Less(l.Float(inversionSteps))
}

// invertPoissonLoop follows rng's invertPoisson.
func invertPoissonLoop() *vector.Loop {
	l := vector.NewElementwiseLoop("invertPoissonAsm", trialBlock)
	dst, means, uniforms := l.Slice("dst"), l.Slice("means"), l.Slice("u")
	// No uniform can tell a smaller mean from this one, whose products are not subnormal.
	mean := means.Load(0).AtLeast(l.Float(0x1p-200))
	massAtZero := exp(mean.Xor(l.Bits(signBit)))
	count, found := invert(uniforms.Load(0), massAtZero, func(k float64) vector.Value { return mean.Mul(l.Float(1 / k)) })
	dst.Store(0, found.Choose(count, l.Float(undecided)))
	return l
}

// A binomial is counted by the rarer of success and failure.
type binomial struct {
	trials, chance vector.Value // the chance is at most ½
	flipped, valid vector.Value // masks
}

func newBinomial(trials, chance vector.Value) binomial {
	l := trials.Loop
	rarer := chance.AtMost(l.Float(1).Sub(chance))
	whole := trials.LessOrEqual(trials.Floor()).And(trials.Less(l.Float(largestCount)))
	notNegative := l.Float(0).LessOrEqual(rarer).And(l.Float(0).LessOrEqual(trials))
	return binomial{trials, rarer, l.Float(0.5).Less(chance), whole.And(notNegative)}
}

func (b binomial) successes(rarer vector.Value) vector.Value {
	return b.flipped.Choose(b.trials.Sub(rarer), rarer)
}

// invertBinomialLoop follows rng's binomial.invert.
func invertBinomialLoop() *vector.Loop {
	l := vector.NewElementwiseLoop("invertBinomialAsm", trialBlock)
	dst, trials, chances, uniforms := l.Slice("dst"), l.Slice("trials"), l.Slice("chances"), l.Slice("u")
	law := newBinomial(trials.Load(0), chances.Load(0))
	n, p := law.trials, law.chance

	// log(1 − p) = 2 atanh s keeps the digits of a small chance.
	s := p.Div(p.Sub(l.Float(2)))
	massAtZero := exp(polynomial(s.Mul(s), 1, wideLogPoly).Mul(s.Mul(n)))
	negatedOdds := p.Div(p.Sub(l.Float(1)))
	numerator := l.Float(-1).Sub(n).Mul(negatedOdds)
	count, found := invert(uniforms.Load(0), massAtZero, func(k float64) vector.Value {
		return numerator.MulAdd(l.Float(1/k), negatedOdds)
	})
	sure := found.And(law.valid).And(count.LessOrEqual(n))
	dst.Store(0, sure.Choose(law.successes(count), l.Float(undecided)))
	return l
}

// roughLog is log(a/b) to 3 parts in 10¹¹, for positive a and b far from the limits of float64.
// It takes one division, and keeps its digits where a is close to b.
func roughLog(a, b vector.Value) vector.Value {
	l := a.Loop
	// The difference of the bits is within 0.09 of log₂(a/b), in units of the exponent field.
	// Rounding it gives the power of two that brings b within a factor of 1.5 of a.
	biased := a.SubInt(b).AddInt(l.Float(1.5)).And(l.Bits(math.MaxUint64 &^ mantissaMask))
	near := b.Mul(biased)
	s := a.Sub(near).Div(a.Add(near))
	k := biased.ShiftRight(mantissaBits).Or(l.Float(0x1p52)).Sub(l.Float(exponentOffset))
	return polynomial(s.Mul(s), 1, roughLogPoly).MulAdd(s, k.Mul(l.Float(math.Ln2)))
}

// verdict is the outcome of a trial. The lead is the log of the density at the proposal over the
// threshold that it must reach, and is known to within the margin. Proposals that are not
// possible are rejected, and lanes that are not valid are left undecided.
func verdict(proposal, lead, margin, possible, valid vector.Value) vector.Value {
	l := lead.Loop
	impossible := possible.Xor(l.Bits(math.MaxUint64))
	sure := margin.Less(abs(lead)).Or(impossible).And(valid)
	accepted := l.Float(0).Less(lead).And(possible)
	return sure.Choose(accepted.Choose(proposal, l.Float(rejected)), l.Float(undecided))
}

// transform returns Hörmann's (2a/edge + b)·h, with h = u − ½ and edge = ½ − |h|, and
// its derivative as a fraction.
func transform(u, a, b vector.Value) (offset, slopeAbove, slopeBelow vector.Value) {
	l := u.Loop
	h := u.Sub(l.Float(0.5))
	edge := l.Float(0.5).Sub(abs(h))
	square := edge.Mul(edge)
	return a.Add(a).Div(edge).Add(b).Mul(h), b.MulAdd(square, a), square
}

// stirlingMargin bounds what Stirling's series for log Γ(x) lacks when it stops at 1/12x. Given the
// sum of several values of 1/x, it bounds what they lack together.
func stirlingMargin(reciprocal vector.Value) vector.Value {
	return reciprocal.Mul(reciprocal).Mul(reciprocal.Mul(reciprocal.Loop.Float(1.0 / 360)))
}

// tryPoissonLoop follows rng's tryPoisson. With K = k + 1, the log of the mass at k is
//
//	k log(mean/K) + K − mean − ½ log 2πK − 1/12K.
func tryPoissonLoop() *vector.Loop {
	l := vector.NewElementwiseLoop("tryPoissonAsm", trialBlock)
	dst, means, us, vs := l.Slice("dst"), l.Slice("means"), l.Slice("u"), l.Slice("v")
	mean := means.Load(0)
	b := mean.Sqrt().MulAdd(l.Float(2.53), l.Float(0.931))
	a := b.MulAdd(l.Float(0.02483), l.Float(-0.059))
	offset, slopeAbove, slopeBelow := transform(us.Load(0), a, b)
	whole := mean.Floor()
	proposal := whole.Add(offset.Add(l.Float(0.43)).Add(mean.Sub(whole)).Floor())

	k := proposal.AtLeast(l.Float(0))
	next := k.Add(l.Float(1))
	shifted := b.Sub(l.Float(3.4))
	above := shifted.MulAdd(l.Float(1.1239), l.Float(1.1328)).Mul(slopeBelow).Mul(vs.Load(0))
	below := shifted.Mul(slopeAbove)
	// Squaring the threshold lets it share its logarithm with 2πK.
	twiceThreshold := roughLog(above.Mul(above).Mul(next.Mul(l.Float(2*math.Pi))), below.Mul(below))
	excess, reciprocal := next.Sub(mean), l.Float(1).Div(next)
	lead := roughLog(mean, next).MulAdd(k, excess)
	lead = twiceThreshold.NegMulAdd(l.Float(0.5), reciprocal.NegMulAdd(l.Float(1.0/12), lead))

	margin := abs(excess).Add(l.Float(1)).MulAdd(l.Float(roughError), stirlingMargin(reciprocal))
	dst.Store(0, verdict(k, lead, margin, l.Float(0).LessOrEqual(proposal), mean.Less(l.Float(largestCount))))
	return l
}

// tryBinomialLoop follows rng's binomial.try. Let K and M be one more than the count k and the mode m,
// and K′ and M′ one more than the trials that they leave. The log of the mass at k over that at m is
//
//	(M − ½) log(M/K) + (M′ − ½) log(M′/K′) + (k − m) log(pK′/qK) + (1/M + 1/M′ − 1/K − 1/K′)/12.
func tryBinomialLoop() *vector.Loop {
	// modeMargin is stirlingMargin for M and M′, which are at least 11, with room to spare.
	const modeMargin = 1e-5
	l := vector.NewElementwiseLoop("tryBinomialAsm", trialBlock)
	dst, trials, chances, us, vs := l.Slice("dst"), l.Slice("trials"), l.Slice("chances"), l.Slice("u"), l.Slice("v")
	law := newBinomial(trials.Load(0), chances.Load(0))
	n, p, one := law.trials, law.chance, l.Float(1)
	mean, q := n.Mul(p), one.Sub(p)
	sd := mean.Mul(q).Sqrt()
	b := sd.MulAdd(l.Float(2.53), l.Float(1.15))
	a := p.MulAdd(l.Float(0.01), b.MulAdd(l.Float(0.0248), l.Float(-0.0873)))
	offset, slopeAbove, slopeBelow := transform(us.Load(0), a, b)
	threshold := roughLog(b.MulAdd(l.Float(2.83), l.Float(5.1)).Mul(sd).Mul(slopeBelow.Mul(vs.Load(0))), b.Mul(slopeAbove))
	mode := mean.Add(p).Floor()
	steps := offset.Add(mean.Sub(mode).Add(l.Float(0.5))).Floor()
	proposal := mode.Add(steps)

	k := proposal.AtLeast(l.Float(0)).AtMost(n)
	possible := abs(proposal.Sub(k)).Less(one)
	total := n.Add(l.Float(2))
	bigK, bigM := k.Add(one), mode.Add(one)
	restK, restM := total.Sub(bigK), total.Sub(bigM)
	lead := roughLog(bigM, bigK).Mul(bigM.Sub(l.Float(0.5))).Sub(threshold)
	lead = roughLog(restM, restK).MulAdd(restM.Sub(l.Float(0.5)), lead)
	lead = roughLog(p.Mul(restK), q.Mul(bigK)).MulAdd(steps, lead)
	// 1/K + 1/K′ is (n + 2)/KK′, and one division serves for M too.
	productK, productM := bigK.Mul(restK), bigM.Mul(restM)
	share := total.Div(productK.Mul(productM))
	lead = productK.Sub(productM).Mul(share).MulAdd(l.Float(1.0/12), lead)

	margin := abs(steps).MulAdd(l.Float(roughError), l.Float(modeMargin)).Add(stirlingMargin(share.Mul(productM)))
	dst.Store(0, verdict(law.successes(k), lead, margin, possible, law.valid))
	return l
}

// tryGammaLoop follows rng's marsagliaTsang.try.
func tryGammaLoop() *vector.Loop {
	l := vector.NewElementwiseLoop("tryGammaAsm", trialBlock)
	dst, normals, us, law := l.Slice("dst"), l.Slice("normals"), l.Slice("u"), l.Pointer("law")
	d, c, one := law.Broadcast(0), law.Broadcast(1), l.Float(1)
	normal := normals.Load(0)
	root := normal.MulAdd(c, one)
	// The test must see the very t that the logarithm does, since their difference is small.
	t := root.Sub(one)
	taylor := t.MulAdd(l.Float(1.0/3), l.Float(-0.5)).MulAdd(t, one).Mul(t)
	remainder := roughLog(root, one).Sub(taylor)
	lead := remainder.Mul(d).Mul(l.Float(3)).Sub(roughLog(us.Load(0), one))

	// The term 3d·t is normal/3c.
	margin := abs(normal).MulAdd(law.Broadcast(2), one).Mul(l.Float(roughError))
	proposal := root.Mul(root).Mul(root).Mul(d)
	dst.Store(0, verdict(proposal, lead, margin, l.Float(0).Less(root), d.Less(l.Float(largestCount))))
	return l
}
