package density

import "github.com/nearlike/nearlike/internal/learn/regress"

// FitDense adds to p all the low terms in the first inputs, shrunk together. It reports
// false if they have nothing to add.
func FitDense(p Polynomial, d Sample, inputs int, s *Scratch) (_ Polynomial, found bool) {
	defer s.Release(s.Mark())
	fill := func(p regress.Polynomial, score, weight []float64) regress.Polynomial {
		next, ok := s.search.Fill(p, d.X, inputs, score, weight)
		if !ok {
			return p
		}
		found = true
		return next
	}
	f := newFit(p, d, s)
	if f.stepLocation(fill); !d.Binary {
		f.stepScale(fill)
	}
	// A shrunk term is fitted only in part.
	return f.finish((2*p.location.Len() + f.model.location.Len()) / 3), found
}
