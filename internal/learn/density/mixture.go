package density

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/single"
)

// mixtureCases is enough to shape a mixture.
const mixtureCases = 4096

// A mixture is a law made of normals, for residuals that are skewed or have several peaks.
type mixture struct{ components []component }

type component struct{ logWeight, mean, logScale float64 }

func (c component) bell() single.Bell {
	return single.Bell{Mean: float32(c.mean), InverseScale: float32(math.Exp(-c.logScale)), LogHeight: float32(c.logWeight - c.logScale)}
}

// mixturePiece is the number of cells whose parts fit in the cache.
const mixturePiece = 512

// parts assesses z under each component, in the component's own units. It turns each
// LogProb into that component's share of the cell, and writes the total to logProb.
func (m *mixture) parts(logProb []float32, z Cells, a *single.Arena) (parts [single.Components]single.Assessment) {
	var logs [single.Components][]float32
	for k, c := range m.components {
		parts[k] = newAssessment(z.Len(), a)
		c.bell().Assess(parts[k], z.Low, z.High)
		logs[k] = parts[k].LogProb
	}
	single.Softmax(logProb, logs[:len(m.components)], a)
	return parts
}

func (m *mixture) assess(into single.Assessment, z Cells, a *single.Arena) {
	for from := 0; from < z.Len(); from += mixturePiece {
		mark, to := a.Mark(), min(from+mixturePiece, z.Len())
		parts := m.parts(into.LogProb[from:to], z.Slice(from, to), a)
		shift, stretch, weight := into.Shift[from:to], into.Stretch[from:to], into.Weight[from:to]
		clear(shift)
		clear(stretch)
		clear(weight)
		for k, c := range m.components {
			part, share, inverse := parts[k], parts[k].LogProb, float32(math.Exp(-c.logScale))
			single.AddProduct(shift, inverse, share, part.Shift)
			single.AddProduct(stretch, 1, share, part.Stretch)
			single.AddProduct(stretch, float32(c.mean)*inverse, share, part.Shift)
			single.AddProduct(weight, inverse*inverse, share, part.Weight)
		}
		a.Release(mark)
	}
}

// step is one of EM. It returns the log-likelihood from before.
func (m *mixture) step(z Cells, a *single.Arena) (next *mixture, score float64) {
	// Each component starts with one case of this variance, so that none collapses.
	const priorVariance = 0.02
	var counts, shifts, stretches [single.Components]float64
	for from := 0; from < z.Len(); from += 2 * mixturePiece {
		mark, to := a.Mark(), min(from+2*mixturePiece, z.Len())
		logProb := a.Take(to - from)
		parts := m.parts(logProb, z.Slice(from, to), a)
		for k, part := range parts[:len(m.components)] {
			counts[k] += single.Sum(part.LogProb)
			shifts[k] += single.Dot(part.LogProb, part.Shift)
			stretches[k] += single.Dot(part.LogProb, part.Stretch)
		}
		score += single.Sum(logProb)
		a.Release(mark)
	}
	next = new(mixture)
	for k, c := range m.components {
		count, scale := counts[k]+1e-9, math.Exp(c.logScale)
		shift := shifts[k] / count
		squares := scale * scale * max(0, count+stretches[k]-count*shift*shift)
		next.components = append(next.components, component{
			logWeight: math.Log((count + 1) / float64(z.Len()+len(m.components))),
			mean:      c.mean + scale*shift,
			logScale:  math.Log((squares+priorVariance)/(count+1)) / 2,
		})
	}
	return next, score
}

// improve takes steps of EM. It returns the log-likelihood from before the last.
func (m *mixture) improve(z Cells, steps int, a *single.Arena) (_ *mixture, score float64) {
	const leastSteps = 4
	score = math.Inf(-1)
	for step := range steps {
		before := score
		m, score = m.step(z, a)
		if step >= leastSteps && score < before+0.05+float64(z.Len())/20000 {
			break
		}
	}
	return m, score
}

// split replaces a component by two, side by side or one inside the other.
func (m *mixture) split(k int, nested bool) *mixture {
	a := m.components[k]
	a.logWeight -= math.Ln2
	b := a
	if step := 0.7 * math.Exp(a.logScale); nested {
		a.logScale, b.logScale = a.logScale-1, b.logScale+0.3
	} else {
		a.mean, a.logScale, b.mean, b.logScale = a.mean-step, a.logScale-0.35, b.mean+step, b.logScale-0.35
	}
	return &mixture{slices.Replace(slices.Clone(m.components), k, k+1, a, b)}
}

// grow returns the best mixture with one more component.
func (m *mixture) grow(z Cells, a *single.Arena) (*mixture, float64) {
	const trialCases, trialSteps, steps = 768, 3, 20
	best, bestScore := m.split(0, true), math.Inf(-1)
	for i := range 2 * len(m.components) {
		if tried, score := m.split(i/2, i%2 == 1).improve(z.Slice(0, min(z.Len(), trialCases)), trialSteps, a); score > bestScore {
			best, bestScore = tried, score
		}
	}
	return best.improve(z, steps, a)
}

// FitMixture gives p a mixture of normals as its law, and refits it. It reports false if
// no mixture is worth its parameters.
func FitMixture(p Polynomial, d Sample, sweeps int, a *single.Arena) (Polynomial, bool) {
	const perComponent = 5
	defer a.Release(a.Mark())
	z, _ := p.Standardise(d.X, d.Head(mixtureCases).Y, a)
	assessed := newAssessment(z.Len(), a)
	p.law.assess(assessed, z, a)
	m, bestScore, found := &mixture{[]component{{}}}, single.Sum(assessed.LogProb), false
	// Heavy tails take a few components before a mixture can draw level.
	spare := 2
	if p.law == law(normalLaw) {
		spare = 1
	}
	for ; spare > 0 && len(m.components) < single.Components; spare-- {
		var score float64
		m, score = m.grow(z, a)
		score -= perComponent * float64(len(m.components)-1)
		if score > bestScore {
			p.law, bestScore, found, spare = m, score, true, 2
		}
	}
	if !found {
		return p, false
	}
	return p.Refit(d, sweeps, a), true
}
