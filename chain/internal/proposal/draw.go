// Package proposal fits proposals to weighted points, and draws from them.
package proposal

import (
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// A Drawer draws from independence proposals. A nil proposal is the prior.
type Drawer struct {
	Prior *space.Space
	// Tries is the number of draws that may be spent on finding a point inside the prior.
	// Drawing again loses no iteration at an edge, and only scales the proposal's
	// density, which cancels.
	Tries int
}

// Draw fills theta. It returns the score, with the likelihood left at 0, and the number of draws.
func (d Drawer) Draw(theta []float64, from *mixture.Mixture, stream *rng.Stream, scratch []float64) (walk.Score, int) {
	logPrior, draws := d.Point(theta, from, stream)
	return withProposal(logPrior, from, theta, scratch), draws
}

// Point is Draw for a point that needs only the prior's part of its score.
func (d Drawer) Point(theta []float64, from *mixture.Mixture, stream *rng.Stream) (logPrior float64, draws int) {
	for draws = 1; ; draws++ {
		if from == nil {
			d.Prior.Sample(theta, stream)
		} else {
			from.Sample(theta, stream)
		}
		if logPrior = d.Prior.LogPrior(theta); flat.Finite(logPrior) || draws >= d.Tries {
			return logPrior, draws
		}
	}
}

// Score gives the prior's and an independence proposal's parts of the score at theta.
func Score(prior *space.Space, from *mixture.Mixture, theta, scratch []float64) walk.Score {
	return withProposal(prior.LogPrior(theta), from, theta, scratch)
}

func withProposal(logPrior float64, from *mixture.Mixture, theta, scratch []float64) walk.Score {
	s := walk.Score{Prior: logPrior, Proposal: logPrior}
	if from != nil && flat.Finite(logPrior) {
		s.Proposal = from.LogProb(theta, scratch)
	}
	return s
}
