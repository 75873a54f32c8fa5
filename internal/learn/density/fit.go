package density

import (
	"math"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

const (
	// casesPerTerm keeps any one case from being fitted exactly, which the scale would follow.
	casesPerTerm = 8
	maxTerms     = 120
	// lowDegree is that of the polynomials that are safe anywhere.
	lowDegree = 2
	// lawCases is enough to tell one law from another.
	lawCases = 2000
	// perTermDropped is the log-likelihood that a step may lose for each term that it drops.
	perTermDropped = 10
)

// A fit is a Polynomial on its way to the maximum of the likelihood.
type fit struct {
	model Polynomial
	data  Sample
	arena *single.Arena

	// These are of the model as it stands.
	location, inverseScale, logInverse []float32
	z                                  Cells
	assessed                           single.Assessment
	score                              float64
}

func newFit(p Polynomial, d Sample, a *single.Arena) *fit {
	n := d.Y.Len()
	d.X = d.X[:len(d.X)-d.Trailing]
	f := &fit{model: p, data: d, arena: a, location: a.Take(n), inverseScale: a.Take(n), logInverse: a.Take(n), z: d.Y.Like(n, a), assessed: newAssessment(n, a)}
	f.predictLocation()
	f.predictScale()
	f.assess()
	return f
}

func (f *fit) assess() {
	f.z.standardise(f.data.Y, f.location, f.inverseScale)
	f.model.law.assess(f.assessed, f.z, f.arena)
	f.score = single.Sum(f.assessed.LogProb) + single.Sum(f.logInverse)
}

// move takes *p to next, or part of the way if Newton's method has overshot.
func (f *fit) move(p *regress.Polynomial, next regress.Polynomial, predict func()) {
	const halvings = 5
	start := *p
	floor := f.score - perTermDropped*float64(max(0, start.Len()-next.Len())) - 1
	for range halvings {
		*p = next
		predict()
		f.assess()
		if f.score >= floor {
			return
		}
		next = start.Midway(next)
	}
	*p = start
	predict()
	f.assess()
}

func (f *fit) predictLocation() { f.model.location.Predict(f.location, f.data.X) }
func (f *fit) predictScale()    { f.model.predictScale(f.logInverse, f.inverseScale, f.data.X) }

// A step proposes a polynomial from the derivatives of the log-likelihood with respect to p.
type step func(p regress.Polynomial, e regress.Evidence) regress.Polynomial

func (f *fit) choosing(limits regress.Limits) step {
	limits.Leading = f.data.Leading
	return func(p regress.Polynomial, e regress.Evidence) regress.Polynomial {
		return regress.Step(p, e, limits, f.arena)
	}
}

// sweep improves the location, the law and the scale in turn, with terms up to the given degree.
func (f *fit) sweep(degree int) {
	const scaleDegree = 6
	terms := min(len(f.location)/casesPerTerm, maxTerms)
	if f.data.Binary {
		// The ridge keeps the fit finite when a surface parts the two values.
		f.stepLocation(f.choosing(regress.Limits{Degree: degree, Terms: terms, Ridge: 0.01}))
		return
	}
	f.stepLocation(f.choosing(regress.Limits{Degree: degree, Terms: terms, Ridge: 1e-9}))
	f.rescale()
	f.stepLaw()
	f.stepScale(f.choosing(regress.Limits{Degree: min(degree, scaleDegree), Terms: terms / 3, Ridge: 0.25}))
}

// converged reports whether the score has gained next to nothing since it was before.
func (f *fit) converged(before float64) bool {
	const casesPerNat = 1500
	return f.score < before+1+float64(len(f.location))/casesPerNat
}

func (f *fit) converge(degree, sweeps int) {
	for range sweeps {
		before := f.score
		f.sweep(degree)
		if f.converged(before) {
			return
		}
	}
}

func (f *fit) stepLocation(take step) {
	a, n := f.arena, len(f.location)
	defer a.Release(a.Mark())
	e := regress.Evidence{X: f.data.X, Score: a.Take(n), Weight: a.Take(n)}
	single.Mul(e.Score, f.inverseScale, f.assessed.Shift)
	single.Mul(e.Weight, f.inverseScale, f.inverseScale)
	single.Mul(e.Weight, e.Weight, f.assessed.Weight)
	f.move(&f.model.location, take(f.model.location, e), f.predictLocation)
}

// rescale moves the scale as a whole, by EM: Newton's method would be slow from far off.
func (f *fit) rescale() {
	for range 4 {
		change := math.Log1p(max(single.Sum(f.assessed.Stretch)/float64(f.z.Len()), 1e-9-1)) / 2
		if !(math.Abs(change) > 0.05) {
			return
		}
		next := f.model.logScale
		next.Constant += change
		f.move(&f.model.logScale, next, f.predictScale)
	}
}

func (f *fit) stepScale(take step) {
	a, n := f.arena, len(f.location)
	defer a.Release(a.Mark())
	e := regress.Evidence{X: f.data.X, Score: f.assessed.Stretch, Weight: a.Take(n)}
	// For points, the information is the variance of the score, if the law is the true one.
	information := max(single.Dot(e.Score, e.Score)/float64(n), 0.5)
	if f.model.law == law(normalLaw) {
		information = 2
	}
	single.Fill(e.Weight, float32(information))
	// A wide cell tells of the scale only through its nearer end.
	for i, high := range f.z.High {
		if low := f.z.Low[i]; high-low > 2 {
			e.Weight[i] = min(2, f.assessed.Weight[i]*(min(low*low, high*high)+0.5))
		}
	}
	f.move(&f.model.logScale, take(f.model.logScale, e), f.predictScale)
}

// stepLaw improves a mixture, or picks the best of the bells.
func (f *fit) stepLaw() {
	const emSteps, normalsLead = 3, 2
	a := f.arena
	if m, mixed := f.model.law.(*mixture); mixed {
		f.model.law, _ = m.improve(f.z.Slice(0, min(f.z.Len(), mixtureCases)), emSteps, a)
		f.assess()
		return
	}
	defer a.Release(a.Mark())
	z := f.z.Slice(0, min(f.z.Len(), lawCases))
	assessed, before, best := newAssessment(z.Len(), a), f.model.law, math.Inf(-1)
	for i, b := range bells {
		b.assess(assessed, z, a)
		// Each is credited with what a scale of its own would gain.
		slope := single.Sum(assessed.Stretch)
		score := single.Sum(assessed.LogProb) + slope*slope/(2*max(single.Dot(assessed.Stretch, assessed.Stretch), float64(z.Len())))
		if i == 0 {
			score += normalsLead
		} else if score < best {
			break
		}
		f.model.law, best = b, score
	}
	if f.model.law != before {
		f.assess()
		f.rescale()
	}
}

// finish makes the model fit for new cases. Their residuals are larger than the fitted
// ones, and a scale beyond those seen is not to be trusted.
func (f *fit) finish(terms int) Polynomial {
	p, n := f.model, len(f.location)
	if f.data.Binary {
		return p
	}
	k := float64(min(terms+1, n/2))
	inflation := math.Log((float64(n)+k)/(float64(n)-k)) / 2
	p.logScale.Constant += inflation
	lowest, highest := single.Range(f.logInverse)
	if lowest < highest {
		const enough = 2048
		sample := single.Widen(f.logInverse[:min(n, enough)])
		highest = float32(kernel.Select(sample, max(len(sample)-len(sample)/200-3, 0)))
	}
	p.least, p.most = inflation-float64(highest), inflation+1-float64(lowest)
	return p
}
