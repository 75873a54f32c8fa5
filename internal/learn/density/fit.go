package density

import (
	"math"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/kernel"
)

const (
	// casesPerTerm keeps any one case from being fitted exactly, which the scale would follow.
	casesPerTerm = 8
	maxTerms     = 120
	// lawCases is enough to tell one law from another.
	lawCases = 2000
)

// A fit is a Polynomial on its way to the maximum of the likelihood.
type fit struct {
	model   Polynomial
	data    Sample
	scratch *Scratch

	// These are of the model as it stands.
	location, logScale []float64
	z                  Cells
	assessed           assessment
	score              float64
}

func newFit(p Polynomial, d Sample, s *Scratch) *fit {
	n := d.Y.Len()
	f := &fit{model: p, data: d, scratch: s, location: s.Take(n), logScale: s.Take(n), z: s.cellsLike(d.Y), assessed: s.assessment(n)}
	p.location.Predict(f.location, d.X)
	p.predictLogScale(f.logScale, d.X)
	f.assess()
	return f
}

func (f *fit) assess() {
	s := f.scratch
	defer s.Release(s.Mark())
	logJacobian := s.Take(len(f.logScale))
	copy(logJacobian, f.logScale)
	f.z.standardise(f.data.Y, f.location, logJacobian, s)
	f.model.law.assess(f.assessed, f.z, s)
	f.score = kernel.Sum(f.assessed.logProb) + kernel.Sum(logJacobian)
}

// move takes *p to next, or part of the way if Newton's method has overshot.
func (f *fit) move(p *regress.Polynomial, next regress.Polynomial, predict func()) {
	const halvings, perTermDropped = 5, 10
	start := *p
	floor := f.score - perTermDropped*float64(max(0, start.Len()-next.Len())) - 1
	for range halvings {
		*p = next
		predict()
		if f.assess(); f.score >= floor {
			return
		}
		next = start.Midway(next)
	}
	*p = start
	predict()
	f.assess()
}

func (f *fit) predictLogScale() { f.model.predictLogScale(f.logScale, f.data.X) }

// A step proposes a polynomial from the derivatives of the log-likelihood with respect to p.
type step func(p regress.Polynomial, score, weight []float64) regress.Polynomial

func (f *fit) choosing(limits regress.Limits) step {
	limits.Leading = f.data.Leading
	return func(p regress.Polynomial, score, weight []float64) regress.Polynomial {
		return f.scratch.search.Step(p, f.data.X, score, weight, limits)
	}
}

// sweep improves the location, the law and the scale in turn.
func (f *fit) sweep() {
	terms := min(len(f.location)/casesPerTerm, maxTerms)
	if f.data.Binary {
		// The ridge keeps the fit finite when a surface parts the two values.
		f.stepLocation(f.choosing(regress.Limits{Degree: regress.MaxDegree, Terms: terms, Ridge: 0.01}))
	} else {
		f.stepLocation(f.choosing(regress.Limits{Degree: regress.MaxDegree, Terms: terms, Ridge: 1e-9}))
		f.rescale()
		f.stepLaw()
		f.stepScale(f.choosing(regress.Limits{Degree: 6, Terms: terms / 3, Ridge: 0.25}))
	}
}

func (f *fit) stepLocation(take step) {
	s, n := f.scratch, len(f.location)
	defer s.Release(s.Mark())
	score, weight := s.Take(n), s.Take(n)
	kernel.Affine(score, f.logScale, -1, 0)
	kernel.Exp(score, score)
	kernel.Mul(weight, score, score)
	kernel.Mul(weight, weight, f.assessed.weight)
	kernel.Mul(score, score, f.assessed.shift)
	f.move(&f.model.location, take(f.model.location, score, weight), func() { f.model.location.Predict(f.location, f.data.X) })
}

// rescale moves the scale as a whole, by EM: Newton's method would be slow from far off.
func (f *fit) rescale() {
	for range 4 {
		change := math.Log1p(max(kernel.Sum(f.assessed.stretch)/float64(f.z.Len()), 1e-9-1)) / 2
		if !(math.Abs(change) > 0.05) {
			return
		}
		next := f.model.logScale
		next.Constant += change
		f.move(&f.model.logScale, next, f.predictLogScale)
	}
}

func (f *fit) stepScale(take step) {
	s, n := f.scratch, len(f.location)
	defer s.Release(s.Mark())
	stretch, weight := f.assessed.stretch, s.Take(n)
	// For points, the information is the variance of the score, if the law is the true one.
	information := max(kernel.Dot(stretch, stretch)/float64(n), 0.5)
	if f.model.law == law(normalLaw) {
		information = 2
	}
	fill(weight, information)
	for i, high := range f.z.High {
		if low := f.z.Low[i]; high-low > 2 {
			edge := min(math.Abs(low), math.Abs(high))
			weight[i] = min(2, f.assessed.weight[i]*(edge*edge+0.5))
		}
	}
	f.move(&f.model.logScale, take(f.model.logScale, stretch, weight), f.predictLogScale)
}

// stepLaw improves a mixture, or picks the best of the symmetric laws.
func (f *fit) stepLaw() {
	s := f.scratch
	if m, mixed := f.model.law.(*mixture); mixed {
		f.model.law, _ = m.improve(f.z.Slice(0, min(f.z.Len(), mixtureCases)), 5, s)
		f.assess()
		return
	}
	defer s.Release(s.Mark())
	z := f.z.Slice(0, min(f.z.Len(), lawCases))
	a, before, best := s.assessment(z.Len()), f.model.law, math.Inf(-1)
	for i, l := range symmetricLaws {
		l.assess(a, z, s)
		// Each is credited with what a scale of its own would gain. The normal wins ties.
		slope := kernel.Sum(a.stretch)
		score := kernel.Sum(a.logProb) + slope*slope/(2*max(kernel.Dot(a.stretch, a.stretch), float64(z.Len())))
		if i == 0 {
			score += 2
		} else if score < best {
			break
		}
		f.model.law, best = l, score
	}
	if f.model.law != before {
		f.assess()
		f.rescale()
	}
}

// finish makes the model fit for new cases. Their residuals are larger than the fitted
// ones, and a scale beyond those seen is not to be trusted.
func (f *fit) finish(terms int) Polynomial {
	p, n := f.model, len(f.logScale)
	if f.data.Binary {
		return p
	}
	k := float64(min(terms+1, n/2))
	inflation := math.Log((float64(n)+k)/(float64(n)-k)) / 2
	p.logScale.Constant += inflation
	_, most := kernel.Range(f.logScale)
	p.least, p.most = kernel.Select(f.logScale, min(n/200+2, n-1))+inflation, most+inflation+1
	return p
}
