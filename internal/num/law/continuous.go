package law

import (
	"math"
	"reflect"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// A quantile beyond what a float can hold stops here, inside the support.
const tiny, huge = 1e-300, 1e300

// Exponentiated is the distribution of exp(X).
type Exponentiated struct{ Log Marginal }

func (d Exponentiated) Quantile(p float64) float64 { return math.Exp(d.Log.Quantile(p)) }

func (d Exponentiated) LogProb(x float64) float64 {
	if x <= 0 {
		return math.Inf(-1)
	}
	logX := math.Log(x)
	return d.Log.LogProb(logX) - logX
}

// Mend replaces those of gonum's distributions that are wrong in version 0.17: the logistic
// density ignores its parameters, and quantiles that rest on the incomplete gamma and beta
// functions fail at small shapes.
func Mend(m Marginal) Marginal {
	switch d := m.(type) {
	case distuv.Logistic:
		return logistic(d)
	case distuv.Gamma:
		return Gamma{d.Alpha, d.Beta}
	case distuv.ChiSquared:
		return Gamma{d.K / 2, 0.5}
	case distuv.Chi:
		return chi(d)
	case distuv.InverseGamma:
		return InverseGamma{d.Alpha, d.Beta}
	case distuv.Beta:
		return Beta{d.Alpha, d.Beta}
	case distuv.StudentsT:
		return StudentT{d.Nu, d.Mu, d.Sigma}
	}
	if v := reflect.ValueOf(m); v.Kind() == reflect.Pointer && !v.IsNil() && v.Elem().Type().PkgPath() == reflect.TypeFor[distuv.Normal]().PkgPath() {
		if d, ok := reflect.TypeAssert[Marginal](v.Elem()); ok {
			return Mend(d)
		}
	}
	return m
}

type logistic distuv.Logistic

func (d logistic) Quantile(p float64) float64 { return d.Mu + d.S*(math.Log(p)-math.Log1p(-p)) }

func (d logistic) LogProb(x float64) float64 {
	z := (x - d.Mu) / d.S
	return logSigmoid(z) + logSigmoid(-z) - math.Log(d.S)
}

type chi distuv.Chi

func (d chi) LogProb(x float64) float64 {
	if !(x > 0) {
		return math.Inf(-1)
	}
	logGamma, _ := math.Lgamma(d.K / 2)
	return (d.K-1)*math.Log(x) - x*x/2 - (d.K/2-1)*math.Ln2 - logGamma
}

func (d chi) Quantile(p float64) float64 {
	return max(math.Exp((math.Ln2+logGammaQuantile(d.K/2, p, 1-p))/2), tiny)
}

// Gamma has mean Shape/Rate.
type Gamma struct{ Shape, Rate float64 }

func (d Gamma) LogProb(x float64) float64 {
	return distuv.Gamma{Alpha: d.Shape, Beta: d.Rate}.LogProb(x)
}

func (d Gamma) Quantile(p float64) float64 {
	return min(max(math.Exp(logGammaQuantile(d.Shape, p, 1-p)-math.Log(d.Rate)), tiny), huge)
}

// InverseGamma is the distribution of Scale over a gamma variate with rate 1.
type InverseGamma struct{ Shape, Scale float64 }

func (d InverseGamma) LogProb(x float64) float64 {
	return distuv.InverseGamma{Alpha: d.Shape, Beta: d.Scale}.LogProb(x)
}

func (d InverseGamma) Quantile(p float64) float64 {
	return min(max(math.Exp(math.Log(d.Scale)-logGammaQuantile(d.Shape, 1-p, p)), tiny), huge)
}

// Beta has mean A/(A+B).
type Beta struct{ A, B float64 }

func (d Beta) LogProb(x float64) float64 { return distuv.Beta{Alpha: d.A, Beta: d.B}.LogProb(x) }

func (d Beta) Quantile(p float64) float64 {
	return min(max(math.Exp(logSigmoid(logitBetaQuantile(d.A, d.B, p, 1-p))), tiny), 1-0x1p-53)
}

// StudentT is Student's t, moved and scaled. With one degree of freedom it is Cauchy's.
type StudentT struct{ Freedom, Location, Scale float64 }

func (d StudentT) LogProb(x float64) float64 {
	root := math.Sqrt(d.Freedom) * d.Scale
	return -(d.Freedom+1)*math.Log(math.Hypot(1, (x-d.Location)/root)) - mathext.Lbeta(d.Freedom/2, 0.5) - math.Log(root)
}

func (d StudentT) Quantile(p float64) float64 {
	tails := 2 * min(p, 1-p)
	t := 1 / math.Tan(math.Pi/2*tails)
	if d.Freedom != 1 { // t²/ν is the odds of a Beta(½, ν/2)
		t = math.Sqrt(d.Freedom) * math.Exp(logitBetaQuantile(0.5, d.Freedom/2, 1-tails, tails)/2)
	}
	return d.Location + math.Copysign(min(d.Scale*t, huge), p-0.5)
}
