package driver

import (
	"cmp"

	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// A Purpose keeps a chain's random streams apart. There is room for 16.
type Purpose uint64

const (
	ForHistory    Purpose = iota // the point that a recycler simulates
	ForProposal                  // a recycler's proposal and its uniform
	ForFit                       // fitting a mixture
	ForPrior                     // prior draws that start something off
	ForMove                      // the other samplers' proposals and uniforms
	ForResampling                // SMC's resampling and fitting
	forMoments                   // prior draws for the prior's own moments
	ForWalk                      // the uniforms of a recycler whose draws are deferred
	ForLearning                  // learning from a recycler's history
)

// PilotChain is the chain number of a pilot with streams of its own, above any real one.
const PilotChain = maxChains

// Key points stream at (seed, chain, purpose, n). The top bit keeps these keys
// apart from those of simulations.
func (l *Lane) Key(stream *rng.Stream, chain int, why Purpose, n int) *rng.Stream {
	stream.Reset(l.Plan.key(), 1<<63|uint64(chain)<<48|uint64(why)<<44|uint64(n))
	return stream
}

// PriorDraws fills points with the chain's prior draws from number first on, and
// returns their log densities.
func (l *Lane) PriorDraws(points []float64, chain int, why Purpose, first int) []float64 {
	logPrior, stream := make([]float64, len(points)/l.Q), new(rng.Stream)
	for i := range logPrior {
		theta := flat.Row(points, i, l.Q)
		l.Prior.Sample(theta, l.Key(stream, chain, why, first+i))
		logPrior[i] = l.Prior.LogPrior(theta)
	}
	return logPrior
}

func (l *Lane) priorSample() []float64 {
	const draws = 2000
	points := make([]float64, draws*l.Q)
	l.PriorDraws(points, 0, forMoments, 0)
	return points
}

// PriorGaussian has the prior's mean and covariance. It is nil if the prior has
// none, or a singular one.
func (l *Lane) PriorGaussian() *mixture.Mixture {
	return mixture.Gaussian(dense.Moments(l.priorSample(), nil, l.Q))
}

// PriorSpread returns the prior's medians and a diagonal covariance from its
// quartiles, which every prior has.
func (l *Lane) PriorSpread() (centre, cov []float64) {
	var variances []float64
	points := l.priorSample()
	for j := range l.Q {
		middle, sd := flat.RobustMoments(flat.Column(points, j, l.Q))
		centre, variances = append(centre, middle), append(variances, cmp.Or(min(sd*sd, 1e300), 1))
	}
	return centre, dense.Diagonal(variances)
}
