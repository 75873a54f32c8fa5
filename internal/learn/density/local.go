package density

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
)

// Local is ABSL's model: a linear regression among the cases near a point, with a scale of its
// own. The regressions are fitted once, at fixed anchors, and blended between them.
type Local struct {
	inputs  []int // the leading ones, which say what is near, and then other regressors
	leading int
	// These have a row for each anchor, whose last entry is a constant.
	nearness, lines []float64
	logScales       []float64
	law             law
}

// FitLocal fits at the given number of anchors, on the inputs that like uses.
func FitLocal(like Polynomial, d Sample, anchors int, s *Scratch) Local {
	const steps = 6
	defer s.Release(s.Mark())
	n, q := d.Y.Len(), d.Leading
	l := Local{leading: q, law: like.law, logScales: make([]float64, anchors)}
	if _, mixed := l.law.(*mixture); mixed {
		l.law = logisticLaw
	}
	for i := range d.X {
		if i < q || like.Uses(i) {
			l.inputs = append(l.inputs, i)
		}
	}
	x := l.design(d.X, n, s)
	l.place(x, anchors, s)
	shares := l.shares(x, s)

	y, location, logScale, weight := s.Take(n), s.Take(n), s.Take(n), s.Take(n)
	d.Y.AsInput(y)
	for i := range y {
		if d.Y.isPoint(i) {
			y[i] = d.Y.Low[i]
		}
	}
	z, a := s.cellsLike(d.Y), s.assessment(n)
	fill(a.weight, 1)
	l.lines = make([]float64, anchors*len(x))
	for step := range steps {
		for m := 0; m < anchors && step%2 == 0; m++ {
			kernel.Mul(weight, shares[m], a.weight)
			regressLine(l.lines[m*len(x):][:len(x)], x, y, weight, s)
		}
		l.predict(location, logScale, x, shares, s)
		z.standardise(d.Y, location, logScale, s)
		l.law.assess(a, z, s)
		for m, share := range shares {
			// One case at the present scale keeps it from collapsing.
			count := kernel.Sum(share)
			l.logScales[m] += math.Log((count+kernel.Dot(share, a.stretch)+0.01)/max(count-float64(len(x))/2, 0.01)) / 2
			l.logScales[m] = min(max(l.logScales[m], -widestLogScale), 2)
		}
	}
	return l
}

// design returns the regressors at n cases, the constant last.
func (l Local) design(all [][]float64, n int, s *Scratch) (x [][]float64) {
	for _, input := range l.inputs {
		x = append(x, all[input][:n])
	}
	ones := s.Take(n)
	fill(ones, 1)
	return append(x, ones)
}

// place finds the anchors by k-means, from the first cases.
func (l *Local) place(x [][]float64, anchors int, s *Scratch) {
	const steps, cases = 5, 2000
	q, n := l.leading, min(len(x[0]), cases)
	x = panel.Cut(nil, x, 0, n)
	centres := make([]float64, anchors*q)
	for i := range centres {
		centres[i] = x[i%q][i/q]
	}
	l.nearness = make([]float64, anchors*(q+1))
	variance := 0.01 / float64(anchors)
	for step := 0; ; step++ {
		for m := range anchors {
			row, centre := l.nearness[m*(q+1):][:q+1], centres[m*q:][:q]
			kernel.Affine(row[:q], centre, 1/variance, 0)
			row[q] = -dense.Dot(centre, centre) / (2 * variance)
		}
		if step == steps {
			return
		}
		mark, within := s.Mark(), 0.0
		for _, row := range x[:q] {
			within += kernel.Dot(row, row)
		}
		for m, share := range l.shares(x, s) {
			for j, count := 0, kernel.Sum(share); j < q && count > 0.5; j++ {
				centres[m*q+j] = kernel.Dot(share, x[j]) / count
				within -= count * centres[m*q+j] * centres[m*q+j]
			}
		}
		if s.Release(mark); step == steps-1 {
			variance = max(within/float64(n*q), 1e-12)
		}
	}
}

// shares divides each case among the anchors.
func (l Local) shares(x [][]float64, s *Scratch) (shares [][]float64) {
	n := len(x[0])
	for range l.logScales {
		shares = append(shares, s.Take(n))
	}
	panel.Combine(shares, l.nearness, l.leading+1, 1, append(slices.Clone(x[:l.leading]), x[len(x)-1]))
	Softmax(s.Take(n), shares, s)
	return shares
}

func regressLine(line []float64, x [][]float64, y, weight []float64, s *Scratch) {
	defer s.Release(s.Mark())
	d := len(x)
	weighted, gram, moments := make([][]float64, d), make([]float64, d*d), make([]float64, d)
	for i, row := range x {
		weighted[i] = s.Take(len(y))
		kernel.Mul(weighted[i], row, weight)
	}
	panel.AddDots(gram, d, weighted, x)
	panel.AddDots(moments, 1, weighted, [][]float64{y})
	for i := range d {
		gram[i*d+i] += 1e-8
	}
	if factor := dense.Factor(gram, d, nil); factor != nil {
		for i, inverse := 0, dense.Inverse(factor, d); i < d; i++ {
			line[i] = dense.Dot(moments, inverse[i*d:])
		}
	}
}

func (l Local) predict(location, logScale []float64, x, shares [][]float64, s *Scratch) {
	defer s.Release(s.Mark())
	blended := make([][]float64, len(x))
	for i := range blended {
		blended[i] = s.Take(len(location))
	}
	panel.Combine(blended, l.lines, 1, len(x), shares)
	clear(location)
	for i, slope := range blended {
		kernel.Mul(slope, slope, x[i])
		kernel.AddScaled(location, location, 1, slope)
	}
	panel.Combine([][]float64{logScale}, l.logScales, 0, 1, shares)
}

func (l Local) LogProb(dst []float64, x [][]float64, y Cells, s *Scratch) {
	defer s.Release(s.Mark())
	n := y.Len()
	x = l.design(x, n, s)
	location, logScale, z, a := s.Take(n), s.Take(n), s.cellsLike(y), s.assessment(n)
	l.predict(location, logScale, x, l.shares(x, s), s)
	z.standardise(y, location, logScale, s)
	l.law.assess(a, z, s)
	kernel.AddScaled(dst, a.logProb, 1, logScale)
}

func (l Local) Uses(input int) bool { return slices.Contains(l.inputs, input) }

func (Local) Name() string { return "local" }
