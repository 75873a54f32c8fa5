package density

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/single"
)

// ChooseWarp tries each of the column's warps on a few cases, by a polynomial in x. leading is as in [Sample].
func ChooseWarp(c Column, x [][]float32, leading int, a *single.Arena) Warp {
	const (
		fewLevels               = 3 // no warp can change so few
		trialCases, trialSweeps = 512, 3
		// A short trial flatters a warp, which can stand in for terms not yet found. So a small lead is tried again.
		smallLead                   = 0.2 // a case
		retrialCases, retrialSweeps = 1536, 6
		perTerm                     = 3
	)
	n, warps := len(x[0]), c.Warps()
	if c.Levels <= fewLevels {
		return warps[0]
	}
	try := func(w Warp, cases, sweeps int) (score float64, plain bool) {
		y := w.Apply(c.Head(min(cases, n)))
		p := FitPolynomial(Sample{X: x, Y: y.Cells, Leading: leading}, sweeps, a)
		return single.Sum(LogProbs(p, x, y, a)) - perTerm*float64(p.Terms()), p.Plain()
	}
	best, bestScore, straightScore := 0, math.Inf(-1), 0.0
	for i, w := range warps {
		score, plain := try(w, trialCases, trialSweeps)
		if i == 0 {
			straightScore = score
		}
		if score > bestScore+perTerm {
			best, bestScore = i, score
		}
		if plain {
			break
		}
	}
	if best > 0 && bestScore < straightScore+smallLead*float64(min(trialCases, n)) {
		warped, _ := try(warps[best], retrialCases, retrialSweeps)
		if straight, _ := try(warps[0], retrialCases, retrialSweeps); straight >= warped {
			return warps[0]
		}
	}
	return warps[best]
}

// LogProbs returns the log density of each case, in the variable's own units, taken from a.
func LogProbs(d Density, x [][]float32, y Warped, a *single.Arena) []float32 {
	logs := a.Take(y.Cells.Len())
	d.LogProb(logs, x, y.Cells, a)
	single.AddScaled(logs, logs, 1, y.LogJacobian)
	return logs
}

// Lead is how far the scores of some cases are ahead of others: in the mean, and in standard errors.
func Lead(scores, others []float32, a *single.Arena) (mean, errors float64) {
	const outlier = 10
	defer a.Release(a.Mark())
	gaps, n := a.Take(len(scores)), float64(len(scores))
	single.AddScaled(gaps, scores, -1, others)
	single.Clamp(gaps, gaps, -outlier, outlier)
	mean = single.Sum(gaps) / n
	if math.IsNaN(mean) {
		return -outlier, math.Inf(-1)
	}
	variance := max(single.Dot(gaps, gaps)/n-mean*mean, 0) * n / max(n-1, 1)
	return mean, mean * math.Sqrt(n) / (math.Sqrt(variance) + 1e-12)
}

// Average takes the log of the mean of the densities whose logs it overwrites. None counts
// for much more than the next highest, or one wild member could add a mode.
func Average(dst []float32, logs [][]float32, a *single.Arena) {
	const lead = 1
	if len(logs) == 1 {
		copy(dst, logs[0])
		return
	}
	defer a.Release(a.Mark())
	top, second, lower := a.Take(len(dst)), a.Take(len(dst)), a.Take(len(dst))
	single.Max(top, logs[0], logs[1])
	single.Min(second, logs[0], logs[1])
	for _, row := range logs[2:] {
		single.Min(lower, top, row)
		single.Max(second, second, lower)
		single.Max(top, top, row)
	}
	single.Affine(second, second, 1, lead)
	for _, row := range logs {
		single.Min(row, row, second)
	}
	single.Softmax(dst, logs, a)
	single.Affine(dst, dst, 1, float32(-math.Log(float64(len(logs)))))
}
