package density

import (
	"math"

	"github.com/nearlike/nearlike/internal/num/single"
)

// A law is the distribution of a standardised residual.
type law interface {
	assess(into single.Assessment, z Cells, a *single.Arena)
}

func newAssessment(n int, a *single.Arena) single.Assessment {
	return single.Assessment{LogProb: a.Take(n), Shift: a.Take(n), Stretch: a.Take(n), Weight: a.Take(n)}
}

// A bell is a symmetric law.
type bell single.Bell

func (b bell) assess(into single.Assessment, z Cells, _ *single.Arena) {
	single.Bell(b).Assess(into, z.Low, z.High)
}

// heavy has tails that fall by the given power, and the normal's quartiles, so that one law
// can take another's place in a fit.
func heavy(power float64) bell {
	const quartile = 0.6745
	return bell{InverseScale: 1, Power: float32(power), InverseWidth: float32(math.Sinh(math.Log(3)/power) / quartile)}
}

var (
	normalLaw = bell{InverseScale: 1}
	// These are close to the logistic, and to Student's t with three degrees of freedom and with one.
	logisticLaw, studentLaw, cauchyLaw = heavy(30), heavy(3), heavy(1)
	// bells are in order of their tails.
	bells = []bell{normalLaw, logisticLaw, studentLaw, cauchyLaw}
)
