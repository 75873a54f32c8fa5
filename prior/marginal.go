package prior

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/law"
)

// A Marginal is the distribution of one parameter. The continuous distributions
// of gonum's distuv are Marginals as they stand; their Src is not used. One whose
// two methods describe different distributions is refused.
type Marginal interface {
	// LogProb is the log density or probability, and -Inf outside the support.
	LogProb(x float64) float64
	// Quantile is the inverse of the distribution function.
	Quantile(p float64) float64
}

// Uniform is flat between low and high.
func Uniform(low, high float64) Marginal {
	if !positive(high - low) {
		return law.Invalid{Err: fmt.Errorf("uniform(%v, %v) needs finite bounds with low < high", low, high)}
	}
	return distuv.Uniform{Min: low, Max: high}
}

// Normal has the given mean and standard deviation.
func Normal(mean, sd float64) Marginal {
	if !flat.Finite(mean) || !positive(sd) {
		return law.Invalid{Err: fmt.Errorf("normal(%v, %v) needs a finite mean and a positive sd", mean, sd)}
	}
	return distuv.Normal{Mu: mean, Sigma: sd}
}

// LogNormal is the distribution whose logarithm is Normal(mean, sd).
func LogNormal(mean, sd float64) Marginal {
	if !flat.Finite(mean) || !positive(sd) {
		return law.Invalid{Err: fmt.Errorf("lognormal(%v, %v) needs a finite mean and a positive sd", mean, sd)}
	}
	return law.Exponentiated{Log: Normal(mean, sd)}
}

// LogUniform lies between low and high, and its logarithm is uniform.
func LogUniform(low, high float64) Marginal {
	if !positive(low) || !positive(high-low) {
		return law.Invalid{Err: fmt.Errorf("loguniform(%v, %v) needs finite bounds with 0 < low < high", low, high)}
	}
	return law.Exponentiated{Log: Uniform(math.Log(low), math.Log(high))}
}

// Exponential has mean 1/rate.
func Exponential(rate float64) Marginal {
	if !positive(rate) {
		return law.Invalid{Err: fmt.Errorf("exponential(%v) needs a positive rate", rate)}
	}
	return distuv.Exponential{Rate: rate}
}

// Gamma has mean shape/rate.
func Gamma(shape, rate float64) Marginal {
	if !positive(shape) || !positive(rate) {
		return law.Invalid{Err: fmt.Errorf("gamma(%v, %v) needs a positive shape and rate", shape, rate)}
	}
	return law.Gamma{Shape: shape, Rate: rate}
}

// Beta lies between 0 and 1 and has mean a/(a+b).
func Beta(a, b float64) Marginal {
	if !positive(a) || !positive(b) {
		return law.Invalid{Err: fmt.Errorf("beta(%v, %v) needs two positive shapes", a, b)}
	}
	return law.Beta{A: a, B: b}
}

// InverseGamma is the distribution of 1/X, where X is Gamma(shape, scale).
func InverseGamma(shape, scale float64) Marginal {
	if !positive(shape) || !positive(scale) {
		return law.Invalid{Err: fmt.Errorf("inversegamma(%v, %v) needs a positive shape and scale", shape, scale)}
	}
	return law.InverseGamma{Shape: shape, Scale: scale}
}

// StudentT is Student's t with df degrees of freedom, times scale, plus location.
func StudentT(df, location, scale float64) Marginal {
	if !positive(df) || !flat.Finite(location) || !positive(scale) {
		return law.Invalid{Err: fmt.Errorf("studentt(%v, %v, %v) needs a finite location, and a positive df and scale", df, location, scale)}
	}
	return law.StudentT{Freedom: df, Location: location, Scale: scale}
}

// Cauchy has its quartiles at location ± scale.
func Cauchy(location, scale float64) Marginal {
	if !flat.Finite(location) || !positive(scale) {
		return law.Invalid{Err: fmt.Errorf("cauchy(%v, %v) needs a finite location and a positive scale", location, scale)}
	}
	return StudentT(1, location, scale)
}

// HalfCauchy is the positive half of Cauchy(0, scale).
func HalfCauchy(scale float64) Marginal {
	if !positive(scale) {
		return law.Invalid{Err: fmt.Errorf("halfcauchy(%v) needs a positive scale", scale)}
	}
	return Truncate(Cauchy(0, scale), 0, math.Inf(1))
}

// HalfNormal is the positive half of Normal(0, sd).
func HalfNormal(sd float64) Marginal {
	if !positive(sd) {
		return law.Invalid{Err: fmt.Errorf("halfnormal(%v) needs a positive sd", sd)}
	}
	return Truncate(Normal(0, sd), 0, math.Inf(1))
}

// maxWhole leaves a float room for the fractions between whole numbers, which samplers use.
const maxWhole = 1e12

// Integers gives the whole numbers from low to high, both included, equal chances.
func Integers(low, high int) Marginal {
	d := law.Integers{Low: float64(low), High: float64(high)}
	if low >= high || d.Low < -maxWhole || d.High > maxWhole {
		return law.Invalid{Err: fmt.Errorf("integers(%v, %v) needs low < high, both within ±%v", low, high, maxWhole)}
	}
	return d
}

// Poisson is a count with the given mean.
func Poisson(mean float64) Marginal {
	if !positive(mean) || mean > maxWhole {
		return law.Invalid{Err: fmt.Errorf("poisson(%v) needs a positive mean, up to %v", mean, maxWhole)}
	}
	return law.Poisson{Mean: mean}
}

// Truncate cuts m to the values from lower to upper, both included. Either may be infinite.
func Truncate(m Marginal, lower, upper float64) Marginal {
	return law.Truncate(law.Mend(m), lower, upper)
}

func positive(x float64) bool { return x > 0 && flat.Finite(x) }
