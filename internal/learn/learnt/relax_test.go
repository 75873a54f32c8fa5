package learnt

import (
	"math"
	"testing"

	"github.com/nearlike/nearlike/internal/num/single"
)

// level gives every point, and every member, the same log-likelihood.
type level struct {
	model
	log float32
}

func (l level) addLogProb(together []float32, byMember [][]float32, _ []float64, _ *single.Arena) {
	for _, row := range append(byMember, together) {
		single.Affine(row, row, 1, l.log)
	}
}

func TestOnlyAnAverageThatWasMildlyWidenedIsRelaxed(t *testing.T) {
	for _, c := range []struct {
		members     int
		trust, want float64
	}{{3, 0.9, -10}, {3, 0.5, -5}, {1, 0.9, -9}} {
		l := &Likelihood{Trust: c.trust, q: 1, members: c.members, values: level{log: float32(-10 * c.trust)}}
		l.Relax()
		together, first := make([]float64, 1), make([]float64, 1)
		l.MemberLogProbs(together, [][]float64{first}, []float64{0}, new(single.Arena))
		if math.Abs(together[0]-c.want) > 1e-5 || first[0] != together[0] || l.Trust != c.want/-10 {
			t.Errorf("%+v gives %v and %v, at the trust %v", c, together, first, l.Trust)
		}
	}
}
