package auto

import (
	"math"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/files/archive"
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
	densities []density // by point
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

// A density is a point's sum over the first few proposals, as sum × exp(top).
type density struct {
	top, sum  float64
	proposals int
}

// reserve makes room for the densities of n points.
func (s *sources) reserve(n int) {
	s.densities = append(s.densities, make([]density, n-len(s.densities))...)
}

// logDensity is the log of the density of the history's points at point id, which is theta, up
// to a constant. It is called between stages, and adds only those since its last call for that point.
func (s *sources) logDensity(id int, theta, scratch []float64) float64 {
	d := &s.densities[id]
	if d.proposals == 0 {
		d.top = math.Inf(-1)
	}
	for ; d.proposals < len(s.proposals); d.proposals++ {
		if term, draws := s.proposals[d.proposals].LogProb(theta, scratch), s.draws[d.proposals]; term > d.top {
			d.top, d.sum = term, d.sum*math.Exp(d.top-term)+draws
		} else {
			d.sum += draws * math.Exp(term-d.top)
		}
	}
	return d.top + math.Log(d.sum)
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
