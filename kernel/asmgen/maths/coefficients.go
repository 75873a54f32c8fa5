package main

import (
	"math"
	"math/big"
)

// Each polynomial is a long Taylor series, cut down by Chebyshev economisation
// in high precision. That comes close to the minimax error, and
// gives the same bits on every machine.
const (
	precision   = 400
	seriesTerms = 30
)

var (
	pi  = parse("3.14159265358979323846264338327950288419716939937510582097494459230781640628620899862803482534211706798")
	ln2 = parse("0.69314718055994530941723212145817656807550013436025525412068000949339362196969471560586332699641868754")
)

// The polynomials of the elementary functions are good to below 1 ULP.
var (
	// (eʳ − 1 − r)/r², for |r| up to a little over ½ log 2.
	expPoly = economise(10, -0.3466, 0.3466, func(n int) *big.Float { return inverseFactorial(n + 2) })

	// (2 atanh s − 2s)/s³, in s².
	logPoly = economise(7, 0, maxLogSquare, func(n int) *big.Float { return atanhTerm(n + 1) })

	// (sin r − r)/r³ in r², for |r| up to a little over π/2.
	sinPoly = economise(8, 0, 2.4675, func(n int) *big.Float { return mul(alternating(n+1), inverseFactorial(2*n+3)) })
)

// The polynomials of the variates are good to a few parts in 10¹⁴.
var (
	// (2ʳ − 1)/r, for |r| ≤ ½.
	exp2Poly = economise(10, -0.5, 0.5, func(n int) *big.Float { return expTerm(ln2, n+1) })

	// 2 atanh(s)/(s log 2), in s².
	log2Poly = economise(7, 0, maxLogSquare, func(n int) *big.Float { return quo(atanhTerm(n), ln2) })

	// sin(πt)/t, (1 − cos πt)/t² and cos(πt)/(¼ − t²), in t², for |t| ≤ ½.
	sinPiPoly     = economise(8, 0, 0.25, func(n int) *big.Float { return mul(alternating(n), expTerm(pi, 2*n+1)) })
	versinePiPoly = economise(7, 0, 0.25, func(n int) *big.Float { return mul(alternating(n), expTerm(pi, 2*n+2)) })
	cosPiPoly     = economise(7, 0, 0.25, func(n int) *big.Float {
		quotient := number(0)
		for i := range n + 1 {
			quotient = mul(number(4), add(quotient, mul(alternating(i), expTerm(pi, 2*i))))
		}
		return quotient
	})
)

// The polynomials for single precision are good to about a part in 10⁷.
var (
	singleExpPoly   = economise(5, -0.3466, 0.3466, func(n int) *big.Float { return inverseFactorial(n + 2) })
	singleExp2Poly  = economise(6, -0.5, 0.5, func(n int) *big.Float { return expTerm(ln2, n) })
	singleLog2Poly  = economise(3, 0, maxLogSquare, func(n int) *big.Float { return quo(atanhTerm(n), ln2) })
	singleSinPiPoly = economise(5, 0, 0.25, func(n int) *big.Float { return mul(alternating(n), expTerm(pi, 2*n+1)) })
)

// The polynomials of the counts and of the gamma law.
var (
	// 2 atanh(s)/s in s², for |s| ≤ ⅓, to a part in 10¹⁶.
	wideLogPoly = economise(11, 0, 1.0/9, atanhTerm)

	// The same for |s| up to a little over ⅕, to 3 parts in 10¹¹.
	roughLogPoly = economise(5, 0, 0.0402, atanhTerm)
)

// maxLogSquare bounds s², where s = (m − 1)/(m + 1) and m is from √½ to √2.
const maxLogSquare = 0.02944

// economise returns the given number of coefficients, lowest first, of a
// polynomial close on [low, high] to the series whose coefficient n is term(n).
func economise(coefficients int, low, high float64, term func(n int) *big.Float) []float64 {
	series := make([]*big.Float, seriesTerms)
	for n := range series {
		series[n] = term(n)
	}
	chebyshev := chebyshevOn(low, high)
	for n := seriesTerms - 1; n >= coefficients; n-- {
		multiple := quo(series[n], chebyshev[n][n])
		for i := range n {
			series[i] = sub(series[i], mul(multiple, chebyshev[n][i]))
		}
	}
	rounded := make([]float64, coefficients)
	for i := range rounded {
		rounded[i], _ = series[i].Float64()
	}
	return rounded
}

// chebyshevOn returns the coefficients of the Chebyshev polynomials of [low, high].
func chebyshevOn(low, high float64) (t [seriesTerms][seriesTerms]*big.Float) {
	for n := range t {
		for i := range t[n] {
			t[n][i] = number(0)
		}
	}
	width := sub(number(high), number(low))
	t[0][0] = number(1)
	t[1][0], t[1][1] = quo(sub(number(-high), number(low)), width), quo(number(2), width)
	for n := 2; n < seriesTerms; n++ {
		for i := range n + 1 {
			product := mul(t[1][0], t[n-1][i])
			if i > 0 {
				product = add(product, mul(t[1][1], t[n-1][i-1]))
			}
			t[n][i] = sub(add(product, product), t[n-2][i])
		}
	}
	return t
}

// split returns float64 values, largest first, whose sum is nearest to x.
func split(x *big.Float, pieces int) []float64 {
	parts := make([]float64, pieces)
	for i := range parts {
		parts[i], _ = x.Float64()
		x = sub(x, number(parts[i]))
	}
	return parts
}

// atanhTerm is the coefficient of s²ⁿ⁺¹ in 2 atanh s.
func atanhTerm(n int) *big.Float { return quo(number(2), number(float64(2*n+1))) }

// expTerm is xⁿ/n!.
func expTerm(x *big.Float, n int) *big.Float {
	term := inverseFactorial(n)
	for range n {
		term = mul(term, x)
	}
	return term
}

func inverseFactorial(n int) *big.Float {
	return quo(number(1), number(0).SetInt(new(big.Int).MulRange(1, int64(n))))
}

func alternating(n int) *big.Float { return number(math.Pow(-1, float64(n))) }

func parse(digits string) *big.Float {
	x, _ := number(0).SetString(digits)
	return x
}

func number(x float64) *big.Float    { return new(big.Float).SetPrec(precision).SetFloat64(x) }
func add(x, y *big.Float) *big.Float { return number(0).Add(x, y) }
func sub(x, y *big.Float) *big.Float { return number(0).Sub(x, y) }
func mul(x, y *big.Float) *big.Float { return number(0).Mul(x, y) }
func quo(x, y *big.Float) *big.Float { return number(0).Quo(x, y) }
