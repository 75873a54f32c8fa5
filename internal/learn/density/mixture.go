package density

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/kernel"
)

const (
	maxComponents = 8
	mixtureCases  = 8000
)

// A mixture is a law made of normals, for residuals that are skewed or have several peaks.
type mixture struct{ components []component }

type component struct{ logWeight, mean, logScale float64 }

// parts assesses z under each component, in the component's own units. It turns each
// logProb into that component's share of the cell, and writes the total to logProb.
func (m *mixture) parts(logProb []float64, z Cells, s *Scratch) (parts [maxComponents]assessment) {
	n := z.Len()
	for k, c := range m.components {
		parts[k] = s.assessment(n)
		mark := s.Mark()
		own, inverse := s.cellsLike(z), math.Exp(-c.logScale)
		kernel.Affine(own.Low, z.Low, inverse, -c.mean*inverse)
		kernel.Affine(own.High, z.High, inverse, -c.mean*inverse)
		normalLaw.assess(parts[k], own, s)
		kernel.Affine(parts[k].logProb, parts[k].logProb, 1, c.logWeight-c.logScale)
		for i := range z.High {
			if !z.isPoint(i) {
				parts[k].logProb[i] += c.logScale
			}
		}
		s.Release(mark)
	}
	var logs [maxComponents][]float64
	for k := range m.components {
		logs[k] = parts[k].logProb
	}
	Softmax(logProb, logs[:len(m.components)], s)
	return parts
}

// Softmax writes the log of the sum of the exponentials down each column of logs, and
// replaces logs by each one's share of its sum.
func Softmax(logSum []float64, logs [][]float64, s *Scratch) {
	defer s.Release(s.Mark())
	top := s.Take(len(logSum))
	copy(top, logs[0])
	for _, row := range logs[1:] {
		for i, v := range row {
			top[i] = max(top[i], v)
		}
	}
	clear(logSum)
	for _, row := range logs {
		kernel.AddScaled(row, row, -1, top)
		kernel.Exp(row, row)
		kernel.AddScaled(logSum, logSum, 1, row)
	}
	for _, row := range logs {
		floats.Div(row, logSum)
	}
	kernel.Log(logSum, logSum)
	kernel.AddScaled(logSum, logSum, 1, top)
}

func (m *mixture) assess(a assessment, z Cells, s *Scratch) {
	defer s.Release(s.Mark())
	parts := m.parts(a.logProb, z, s)
	clear(a.shift)
	clear(a.stretch)
	clear(a.weight)
	for k, c := range m.components {
		part, inverse := parts[k], math.Exp(-c.logScale)
		kernel.Mul(part.shift, part.shift, part.logProb)
		kernel.Mul(part.stretch, part.stretch, part.logProb)
		kernel.Mul(part.weight, part.weight, part.logProb)
		kernel.AddScaled(a.shift, a.shift, inverse, part.shift)
		kernel.AddScaled(a.stretch, a.stretch, 1, part.stretch)
		kernel.AddScaled(a.stretch, a.stretch, c.mean*inverse, part.shift)
		kernel.AddScaled(a.weight, a.weight, inverse*inverse, part.weight)
	}
}

// improve takes steps of EM. It returns the log-likelihood from before the last.
func (m *mixture) improve(z Cells, steps int, s *Scratch) (_ *mixture, score float64) {
	// Each component starts with one case of this variance, so that none collapses.
	const priorVariance = 0.02
	defer s.Release(s.Mark())
	logProb := s.Take(z.Len())
	score = math.Inf(-1)
	for step := range steps {
		mark := s.Mark()
		parts, next := m.parts(logProb, z, s), new(mixture)
		for k, c := range m.components {
			share, scale := parts[k].logProb, math.Exp(c.logScale)
			count := kernel.Sum(share) + 1e-9
			shift := kernel.Dot(share, parts[k].shift) / count
			squares := scale * scale * max(0, count+kernel.Dot(share, parts[k].stretch)-count*shift*shift)
			next.components = append(next.components, component{
				math.Log((count + 1) / float64(z.Len()+len(m.components))),
				c.mean + scale*shift,
				math.Log((squares+priorVariance)/(count+1)) / 2,
			})
		}
		s.Release(mark)
		before := score
		if m, score = next, kernel.Sum(logProb); step >= 4 && score < before+0.05+float64(z.Len())/40000 {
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
func (m *mixture) grow(z Cells, s *Scratch) (*mixture, float64) {
	const trialCases, trialSteps, steps = 1000, 4, 30
	best, bestScore := m.split(0, true), math.Inf(-1)
	for i := range 2 * len(m.components) {
		if tried, score := m.split(i/2, i%2 == 1).improve(z.Slice(0, min(z.Len(), trialCases)), trialSteps, s); score > bestScore {
			best, bestScore = tried, score
		}
	}
	return best.improve(z, steps, s)
}

// FitMixture gives p a mixture of normals as its law, and refits it. It reports false if
// no mixture is worth its parameters.
func FitMixture(p Polynomial, d Sample, sweeps int, s *Scratch) (Polynomial, bool) {
	const perComponent = 5
	defer s.Release(s.Mark())
	z, _ := p.Standardise(d.X, d.Head(mixtureCases).Y, s)
	a := s.assessment(z.Len())
	p.law.assess(a, z, s)
	m, bestScore, found := &mixture{[]component{{}}}, kernel.Sum(a.logProb), false
	// Heavy tails take a few components before a mixture can draw level.
	spare := 2
	if p.law == law(normalLaw) {
		spare = 1
	}
	for ; spare > 0 && len(m.components) < maxComponents; spare-- {
		var score float64
		m, score = m.grow(z, s)
		if score -= perComponent * float64(len(m.components)-1); score > bestScore {
			p.law, bestScore, found, spare = m, score, true, 2
		}
	}
	if !found {
		return p, false
	}
	return p.Refit(d, sweeps, s), true
}
