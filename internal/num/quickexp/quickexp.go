// Package quickexp is an exponential for code that must wait for each result, such as the step
// of a population. It takes about a third as long to answer as [math.Exp]. Its relative error
// is below 10⁻¹⁵(1 + |x|).
package quickexp

import "math"

// Range bounds the size of the arguments of WholeSteps.
const Range = 700

// octaveSteps is how finely WholeSteps divides a doubling.
const octaveSteps = 256

// stepBits are the bits of 2^(i/octaveSteps), less i in the place below the
// exponent, so that adding a count of steps there scales by its whole octaves.
var stepBits = func() (table [octaveSteps]uint64) {
	for i := range table {
		table[i] = math.Float64bits(math.Exp2(float64(i)/octaveSteps)) - uint64(i)<<44
	}
	return table
}()

// Exp is e to the power x. Its two halves are small enough for the compiler
// to inline, so a loop that can spare no call may use them itself.
func Exp(x float64) float64 {
	if !(math.Abs(x) < Range) {
		return math.Exp(x)
	}
	power, rest := WholeSteps(x)
	return power * NearZero(rest)
}

// WholeSteps takes the exponential of the whole step nearest to x from a table, and returns the rest of x.
func WholeSteps(x float64) (power, rest float64) {
	const (
		step    = math.Ln2 / octaveSteps
		rounder = 0x1.8p52 // adding it leaves the nearest integer in the low bits
	)
	steps := x*(1/step) + rounder
	k := math.Float64bits(steps)
	return math.Float64frombits(stepBits[k%octaveSteps] + k<<44), x - (steps-rounder)*step
}

// NearZero is the exponential of such a rest, by Taylor's series.
func NearZero(x float64) float64 {
	square := x * x
	return (1 + x) + square*(1.0/2+x*(1.0/6)) + square*square*(1.0/24)
}
