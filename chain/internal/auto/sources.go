package auto

import (
	"math"

	"github.com/nearlike/nearlike/chain/internal/archive"
	"github.com/nearlike/nearlike/chain/internal/mixture"
)

// sources records the proposals that a history was drawn from. Weighing a point
// against all of them together, and not only its own, keeps the weights even, and
// lets the wide early stages vouch for tails and modes that later ones pass over.
type sources struct {
	// first is the first point that a proposal drew. Those before it come from the
	// prior, whose density is known only up to a constant.
	first     int
	proposals []*mixture.Mixture
	draws     []float64 // from each, those outside the prior included
}

// begin starts a stage, whose first point will be number next.
func (s *sources) begin(proposal *mixture.Mixture, next int) {
	if len(s.proposals) == 0 {
		s.first = next
	}
	s.proposals, s.draws = append(s.proposals, proposal), append(s.draws, 0)
}

func (s *sources) count(draws int) {
	if n := len(s.draws); n > 0 {
		s.draws[n-1] += float64(draws)
	}
}

// logDensity is the log of the density of the history's points at theta, up to a constant.
func (s *sources) logDensity(theta, scratch []float64) float64 {
	top, sum := math.Inf(-1), 0.0
	for k, proposal := range s.proposals {
		if term := proposal.LogProb(theta, scratch); term > top {
			top, sum = term, sum*math.Exp(top-term)+s.draws[k]
		} else {
			sum += s.draws[k] * math.Exp(term-top)
		}
	}
	return top + math.Log(sum)
}

func (s *sources) archive(a *archive.Archive) {
	a.Int(&s.first)
	if a.Floats(&s.draws); a.Loading() {
		s.proposals = make([]*mixture.Mixture, len(s.draws))
	}
	for k := range s.proposals {
		mixture.Archive(a, &s.proposals[k])
	}
}
