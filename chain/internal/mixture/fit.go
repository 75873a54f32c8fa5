package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

const (
	maxComponents = 8
	// A proposal need not be a converged fit, and the next one starts from it.
	emSteps    = 6
	splitTries = 4
)

// Fit returns a Gaussian mixture for the weighted points, rows of dim values, or
// nil if they do not span the space. It starts from previous, which may be nil,
// and splits or merges components for as long as the Bayesian information criterion
// improves. The result does not depend on the units of the coordinates.
func Fit(points, weights []float64, dim int, previous *Mixture, r *rng.Stream, workers *pool.Pool) *Mixture {
	s := sample{points: points, weights: slices.Clone(weights), dim: dim, size: dense.EffectiveSize(weights)}
	if s.size < float64(dim+2) {
		return nil
	}
	floats.Scale(s.size/floats.Sum(weights), s.weights)
	for j := range dim {
		s.columns = append(s.columns, flat.Column(points, j, dim)...)
	}
	scratchSize := len(points) + len(weights)
	scratches := make([]float64, (splitTries+1)*scratchSize)
	s.scratch = scratches[:scratchSize]
	best := s.improve([][]float64{s.weights})
	if best.mixture == nil {
		return nil
	}
	if previous != nil && previous.Len() > 1 {
		if warm := s.improve(s.assess(previous, nil).shares); warm.score > best.score {
			best = warm
		}
	}
	for {
		var starts []func() [][]float64
		for i := 0; i < splitTries && best.mixture.Len() < maxComponents; i++ {
			starts = append(starts, s.split(best, r))
		}
		if best.mixture.Len() > 2 {
			starts = append(starts, func() [][]float64 { return s.merge(best) })
		}
		tries := make([]candidate, len(starts))
		workers.Do(len(starts), func(_, i int) {
			own := s
			own.scratch = flat.Row(scratches, i, scratchSize)
			tries[i] = own.improve(starts[i]())
		})
		before := best
		for _, try := range tries {
			if try.score > best.score {
				best = try
			}
		}
		if best.mixture.Len() == before.mixture.Len() || best.score < before.score+1 {
			return best.mixture
		}
	}
}

// sample holds points whose weights sum to their effective number.
type sample struct {
	points, weights []float64
	columns         []float64 // the points again, a coordinate at a time
	scratch         []float64 // as long as points and weights together
	dim             int
	size            float64
}

type candidate struct {
	mixture *Mixture
	shares  [][]float64 // each point's weight, divided among the components
	score   float64     // penalised log-likelihood
}

func (s sample) point(i int) []float64 { return s.points[i*s.dim : (i+1)*s.dim] }

// improve runs expectation-maximisation from a division of the weights.
func (s sample) improve(shares [][]float64) candidate {
	var c candidate
	for step := 1; ; step++ {
		m := s.maximise(shares)
		if m == nil {
			return candidate{score: math.Inf(-1)}
		}
		c = s.assess(m, c.shares)
		if step == emSteps || len(shares) == 1 {
			return c
		}
		shares = c.shares
	}
}

// maximise fits a component to each share that is not nearly empty. One point is
// enough to keep a mode alive.
func (s sample) maximise(shares [][]float64) *Mixture {
	enough := float64(s.dim + 2)
	var counts []float64
	var means, covs [][]float64
	pooled := make([]float64, s.dim*s.dim)
	for _, share := range shares {
		if count := kernel.Sum(share); count >= 0.25 {
			mean, cov := dense.Moments(s.points, share, s.dim)
			counts, means, covs = append(counts, count), append(means, mean), append(covs, cov)
			floats.AddScaled(pooled, count, cov)
		}
	}
	if len(counts) == 0 {
		return nil
	}
	m, total := new(Mixture), floats.Sum(counts)
	for k, count := range counts {
		// A component borrows its shape from the others, so that it cannot collapse,
		// and its size too if it has next to no points.
		borrowed, size := enough/(count+enough), 1/(count*count)
		for j := 0; j < len(pooled); j += s.dim + 1 {
			size += covs[k][j] * total / pooled[j] / float64(s.dim)
		}
		floats.Scale(1-borrowed, covs[k])
		floats.AddScaled(covs[k], borrowed*min(size, 1)/total, pooled)
		factor := dense.Factor(covs[k], s.dim, nil)
		if factor == nil {
			return nil
		}
		m.components = append(m.components, newComponent(count/total, means[k], factor))
	}
	return m
}

// assess divides the weights among the components of m, which is Gaussian, and scores it.
// It may overwrite room, the shares of an earlier candidate.
func (s sample) assess(m *Mixture, room [][]float64) candidate {
	n, scratch := len(s.weights), s.scratch
	c := candidate{mixture: m, shares: room[:min(len(room), m.Len())]}
	for len(c.shares) < m.Len() {
		c.shares = append(c.shares, make([]float64, n))
	}
	for k, share := range c.shares {
		m.components[k].gaussianLogTerms(share, s.columns, scratch)
	}
	top, sum := scratch[:n], scratch[n:2*n]
	copy(top, c.shares[0])
	for _, share := range c.shares[1:] {
		for i, term := range share {
			top[i] = max(top[i], term)
		}
	}
	clear(sum)
	for _, share := range c.shares {
		kernel.AddScaled(share, share, -1, top)
		kernel.Exp(share, share)
		kernel.AddScaled(sum, sum, 1, share)
	}
	logLikelihood := kernel.Dot(s.weights, top)
	perSum := floats.DivTo(top, s.weights, sum)
	for _, share := range c.shares {
		kernel.Mul(share, share, perSum)
	}
	kernel.Log(sum, sum)
	logLikelihood += kernel.Dot(s.weights, sum)
	parameters := m.Len() * (s.dim + 1) * (s.dim + 2) / 2
	c.score = logLikelihood - float64(parameters)/2*math.Log(s.size)
	return c
}

// split cuts a random component in two through its mean: across a coordinate,
// or across the direction of one of its points. It chooses the cut, and returns what makes it.
func (s sample) split(c candidate, r *rng.Stream) func() [][]float64 {
	pivot := Resample(s.weights, 1, r.Uniform())[0]
	k := 0
	for j, share := range c.shares {
		if share[pivot] > c.shares[k][pivot] {
			k = j
		}
	}
	mean, cov := c.mixture.components[k].mean, dense.Square(c.mixture.components[k].factor, s.dim)
	normal := make([]float64, s.dim)
	if r.Uniform() < 0.5 {
		normal[int(r.Uniform()*float64(s.dim))] = 1
	} else {
		for j, x := range s.point(pivot) {
			normal[j] = (x - mean[j]) / cov[j*s.dim+j]
		}
	}
	return func() [][]float64 {
		near, far, level := slices.Clone(c.shares[k]), make([]float64, len(s.weights)), dense.Dot(normal, mean)
		for i := range near {
			if dense.Dot(normal, s.point(i)) > level {
				near[i], far[i] = 0, near[i]
			}
		}
		shares := append(slices.Clone(c.shares), far)
		shares[k] = near
		return shares
	}
}

// merge joins the two components whose union loses the least, by Runnalls' bound.
func (s sample) merge(c candidate) [][]float64 {
	cost := func(share []float64) float64 {
		_, cov := dense.Moments(s.points, share, s.dim)
		if factor := dense.Factor(cov, s.dim, nil); factor != nil {
			return floats.Sum(share) * dense.LogDiagonal(factor, s.dim, 0)
		}
		return math.Inf(1)
	}
	apart := func(k int) float64 {
		return floats.Sum(c.shares[k]) * dense.LogDiagonal(c.mixture.components[k].factor, s.dim, 0)
	}
	least, shares := math.Inf(1), c.shares
	for k := range c.shares {
		for j := range k {
			union := floats.AddTo(make([]float64, len(s.weights)), c.shares[j], c.shares[k])
			if loss := cost(union) - apart(j) - apart(k); loss < least {
				least, shares = loss, slices.Delete(slices.Clone(c.shares), k, k+1)
				shares[j] = union
			}
		}
	}
	return shares
}

// Resample picks n indices in proportion to weights, in order, by systematic
// resampling with the offset u in (0, 1).
func Resample(weights []float64, n int, u float64) []int {
	picks := make([]int, 0, n)
	spacing, passed := floats.Sum(weights)/float64(n), 0.0
	last := 0
	for i, w := range weights {
		if w > 0 {
			last = i
		}
		for passed += w; len(picks) < n && (float64(len(picks))+u)*spacing < passed; {
			picks = append(picks, i)
		}
	}
	for len(picks) < n { // rounding can leave the last pick just past the end
		picks = append(picks, last)
	}
	return picks
}
