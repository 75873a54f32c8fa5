package density

import (
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
)

// FitDense adds to p all the low terms in the first inputs, shrunk together. It reports
// false if they have nothing to add.
func FitDense(p Polynomial, d Sample, inputs int, a *single.Arena) (_ Polynomial, found bool) {
	defer a.Release(a.Mark())
	fill := func(p regress.Polynomial, e regress.Evidence) regress.Polynomial {
		next, ok := regress.Fill(p, e, inputs, a)
		if !ok {
			return p
		}
		found = true
		return next
	}
	f := newFit(p, d, a)
	f.stepLocation(fill)
	if !d.Binary {
		f.stepScale(fill)
	}
	// A shrunk term is fitted only in part.
	return f.finish((2*p.location.Len() + f.model.location.Len()) / 3), found
}
