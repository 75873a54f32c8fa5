package drift

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/rng"
)

// A cloud places simulations by the ranks of their parameters, which no units or tails disturb.
type cloud struct {
	Simulations
	points []float64
	index  index.Index
	search index.Search
	random *rand.Rand
}

// neighbors is the number that a regression on q parameters rests on.
func neighbors(q int) int { return 12 + 3*q }

func newCloud(s Simulations) *cloud {
	n := s.len()
	c := &cloud{Simulations: s, points: make([]float64, n*s.Q), index: index.New(s.Q, n), random: rand.New(rng.New(0, 0))}
	for j := range s.Q {
		order := c.random.Perm(n) // ties fall at random, and so favour neither set
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.theta[a*s.Q+j], s.theta[b*s.Q+j]) })
		for rank, i := range order {
			c.points[i*s.Q+j] = float64(rank)
		}
	}
	for i := range n {
		c.index.Insert(c.point(i)) // ranks are finite, so there is no error
	}
	return c
}

func (c *cloud) point(i int) []float64    { return flat.Row(c.points, i, c.Q) }
func (c *cloud) summary(i, j int) float64 { return c.summaries[i*c.P+j] }

// nearest is in order of distance, and lasts until the next call.
func (c *cloud) nearest(point []float64) []index.Neighbor {
	near, _ := c.index.Nearest(&c.search, point, neighbors(c.Q))
	slices.SortFunc(near, func(a, b index.Neighbor) int {
		return cmp.Or(cmp.Compare(a.SqDist, b.SqDist), cmp.Compare(a.ID, b.ID))
	})
	return near
}

// residuals measures the given rows from a linear regression on the others that lie near centre.
func (c *cloud) residuals(centre []float64, rows ...int) (residuals [][]float64) {
	var others []int
	for _, n := range c.nearest(centre) {
		if !slices.Contains(rows, n.ID) {
			others = append(others, n.ID)
		}
	}
	mean, cov := dense.Moments(flat.Pick(c.points, others, c.Q), nil, c.Q)
	factor := dense.Factor(cov, c.Q, slices.Repeat([]float64{1}, c.Q)) // ranks differ by 1 or more
	whiten := func(i int) []float64 {
		z := make([]float64, c.Q)
		dense.Whiten(z, c.point(i), mean, factor, c.Q)
		return z
	}
	var whitened [][]float64
	for _, other := range others {
		whitened = append(whitened, whiten(other))
	}
	// A least-squares prediction is a weighted mean of the responses, with the same weights for every summary.
	k := float64(len(others))
	for _, row := range rows {
		z, residual := whiten(row), slices.Clone(flat.Row(c.summaries, row, c.P))
		for i, other := range others {
			floats.AddScaled(residual, -(1+dense.Dot(z, whitened[i]))/k, flat.Row(c.summaries, other, c.P))
		}
		residuals = append(residuals, residual)
	}
	return residuals
}

// logOdds gives each row's of being among those below inFirst, up to a constant. It takes the
// normal scores of each set to be Gaussian.
func (c *cloud) logOdds(inFirst int) []float64 {
	n := c.len()
	scores := make([]float64, len(c.points))
	for i, rank := range c.points {
		scores[i] = distuv.UnitNormal.Quantile((rank + 0.5) / float64(n))
	}
	odds, z := make([]float64, n), make([]float64, c.Q)
	for k, set := range [][]float64{scores[:inFirst*c.Q], scores[inFirst*c.Q:]} {
		mean, cov := dense.Moments(set, nil, c.Q)
		factor := dense.Factor(cov, c.Q, slices.Repeat([]float64{1 / float64(n*n)}, c.Q))
		for i := range n {
			dense.Whiten(z, flat.Row(scores, i, c.Q), mean, factor, c.Q)
			odds[i] += (float64(k) - 0.5) * dense.Dot(z, z)
		}
	}
	return odds
}
