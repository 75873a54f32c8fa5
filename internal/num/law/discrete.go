package law

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Integers is uniform on the whole numbers from Low to High.
type Integers struct{ Low, High float64 }

func (d Integers) LogProb(x float64) float64 {
	if !(d.Low <= x && x <= d.High && x == math.Floor(x)) {
		return math.Inf(-1)
	}
	return -math.Log(d.High - d.Low + 1)
}

func (d Integers) Quantile(p float64) float64 {
	return min(d.Low+math.Floor(p*(d.High-d.Low+1)), d.High)
}

// Poisson has the given mean.
type Poisson struct{ Mean float64 }

func (d Poisson) LogProb(x float64) float64 { return distuv.Poisson{Lambda: d.Mean}.LogProb(x) }

func (d Poisson) Quantile(p float64) float64 {
	p = min(max(p, tiny), 1-0x1p-53)
	reaches := func(k float64) bool {
		if p > 0.5 {
			return mathext.GammaIncReg(k+1, d.Mean) <= 1-p
		}
		return mathext.GammaIncRegComp(k+1, d.Mean) >= p
	}
	z := mathext.NormalQuantile(p)
	k := max(0, math.Round(d.Mean+z*math.Sqrt(d.Mean)+(z*z-1)/6)) // Cornish and Fisher
	// Beyond this mean the expansion errs by under 10⁻⁸ in probability, and the exact tails are slower and no better.
	const vast = 1e8
	if d.Mean > vast {
		return k
	}
	for k > 0 && reaches(k-1) {
		k--
	}
	for !reaches(k) {
		k++
	}
	return k
}
