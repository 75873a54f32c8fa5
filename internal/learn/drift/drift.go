// Package drift tells whether two sets of simulations plainly come from different simulators.
//
// The sets may cover different parameters, as a prior and a posterior do. So each simulation of
// one is paired with a close neighbour from the other, and both are measured from a local linear
// regression on the simulations around them. If the simulators agree, either of a pair is as likely
// to have the higher residual, and as likely to have the larger. Sign tests count both.
package drift

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/rng"
)

// Simulations are a sample of rows with Q parameters and P summaries.
type Simulations struct {
	Q, P int

	theta, summaries []float64
	offered          int
	random           rng.Stream
}

func (s Simulations) len() int { return len(s.theta) / s.Q }

// Add offers a row. Beyond mostRows, each has the same chance to be in the sample. One that failed
// is left out, since a mended simulator is meant to fail less.
func (s *Simulations) Add(theta, summaries []float64) {
	if !flat.AllFinite(theta) || !flat.AllFinite(summaries) {
		return
	}
	s.offered++
	if s.offered <= mostRows {
		s.theta = append(s.theta, theta...)
		s.summaries = append(s.summaries, summaries...)
		return
	}
	s.random.Reset(0, uint64(s.offered))
	if slot := int(s.random.Uniform() * float64(s.offered)); slot < mostRows {
		copy(flat.Row(s.theta, slot, s.Q), theta)
		copy(flat.Row(s.summaries, slot, s.P), summaries)
	}
}

const (
	// mostRows of each set give close enough neighbours.
	mostRows = 5000
	// mostPairs shows a shift of half an sd, and takes a few hundredths of a second.
	mostPairs = 600
	// falseAlarms is the chance that sign tests part two sets from one simulator.
	falseAlarms = 0.001
	// plainShare of the pairs must lean one way, so that the small errors of the pairing never
	// count. A shift of 0.43 sd gives this, and so does an sd that is 1.5 times as large.
	plainShare = 0.62
)

// Differing returns the summaries whose level, spread or slope plainly differs between the sets.
func Differing(a, b Simulations) (summaries []int) {
	if a.len() > b.len() {
		a, b = b, a
	}
	pooled := Simulations{Q: a.Q, P: a.P, theta: slices.Concat(a.theta, b.theta), summaries: slices.Concat(a.summaries, b.summaries)}
	if a.len() == 0 || pooled.len() <= neighbors(a.Q) {
		return nil
	}
	c := newCloud(pooled)
	pairs := c.pairs(a.len())
	if len(pairs) == 0 {
		return nil
	}
	var middles []float64
	for _, pair := range pairs {
		for k := range a.Q {
			middles = append(middles, (c.point(pair[0])[k]+c.point(pair[1])[k])/2)
		}
	}
	medians := make([]float64, a.Q)
	for k := range medians {
		medians[k] = flat.Median(flat.Column(middles, k, a.Q))
	}

	// A summary has a test of its level, one of its spread, and one of its slope in each parameter.
	const level, spread, firstSlope = 0, 1, 2
	each := firstSlope + a.Q
	tests := make([]signs, a.P*each)
	for i, pair := range pairs {
		middle := flat.Row(middles, i, a.Q) // seen from here, curvature moves both residuals alike
		residuals := c.residuals(middle, pair[:]...)
		for j := range a.P {
			if c.summary(pair[0], j) == c.summary(pair[1], j) {
				continue
			}
			first, second := residuals[0][j], residuals[1][j]
			tests[j*each+level].add(first - second)
			tests[j*each+spread].add(math.Abs(first) - math.Abs(second))
			for k, median := range medians {
				tests[j*each+firstSlope+k].add((first - second) * (middle[k] - median))
			}
		}
	}
	alarm := falseAlarms / float64(len(tests))
	for j := range a.P {
		if slices.ContainsFunc(tests[j*each:][:each], func(s signs) bool { return s.lean(alarm) }) {
			summaries = append(summaries, j)
		}
	}
	return summaries
}

// Warning tells of what Differing has found.
func Warning(summaries []int, name func(j int) string) warning.Warning {
	const mostNamed = 5
	var names []string
	for _, j := range summaries[:min(len(summaries), mostNamed)] {
		names = append(names, name(j))
	}
	if len(summaries) > mostNamed {
		names = append(names, fmt.Sprintf("%d more", len(summaries)-mostNamed))
	}
	return warning.New(warning.SimulationsDiffer, "The new simulations plainly differ from the earlier ones that were kept: at like parameters, they have another level or spread in %s. "+
		"The result mixes two simulators, so start again without the earlier simulations.", strings.Join(names, ", "))
}

// pairs matches rows below inFirst with rows from there on. Each of a pair is among the other's
// neighbours, so there are none where only one set has simulations. They also have about the same
// odds of being in the first set, given their parameters (a propensity score). Otherwise the first
// would tend to lie on one side, and the errors of the regressions would not cancel.
func (c *cloud) pairs(inFirst int) (pairs [][2]int) {
	const caliper = 0.25 // in log odds: it leaves a sign test's share within 0.44 to 0.56
	odds, taken := c.logOdds(inFirst), map[int]bool{}
	for _, first := range c.random.Perm(inFirst) {
		near := c.nearest(c.point(first))
		at := slices.IndexFunc(near, func(n index.Neighbor) bool {
			return n.ID >= inFirst && !taken[n.ID] && math.Abs(odds[n.ID]-odds[first]) < caliper
		})
		if at < 0 {
			continue
		}
		second := near[at].ID
		if !slices.ContainsFunc(c.nearest(c.point(second)), func(n index.Neighbor) bool { return n.ID == first }) {
			continue
		}
		taken[second] = true
		pairs = append(pairs, [2]int{first, second})
		if len(pairs) == mostPairs {
			break
		}
	}
	return pairs
}

type signs struct{ above, below int }

func (s *signs) add(x float64) {
	if x > 0 {
		s.above++
	} else if x < 0 {
		s.below++
	}
}

// lean is a two-sided sign test, at the given chance of a false alarm.
func (s signs) lean(alarm float64) bool {
	n := s.above + s.below
	if flat.Share(max(s.above, s.below), n) < plainShare {
		return false
	}
	return 2*distuv.Binomial{N: float64(n), P: 0.5}.CDF(float64(min(s.above, s.below))) < alarm
}

// NoiseBound estimates for each summary an sd that its noise does not exceed, from the median error
// of predicting a simulation from its neighbours. It is nil if there are too few to tell.
func NoiseBound(s Simulations) (sds []float64) {
	const fewest, medianOfNormal = 50, 0.6745
	if s.len() < max(fewest, 2*neighbors(s.Q)) {
		return nil
	}
	c, sizes := newCloud(s), make([][]float64, s.P)
	for _, i := range c.random.Perm(s.len())[:min(s.len(), mostPairs)] {
		for j, residual := range c.residuals(c.point(i), i)[0] {
			sizes[j] = append(sizes[j], math.Abs(residual))
		}
	}
	for _, size := range sizes {
		sds = append(sds, flat.Median(size)/medianOfNormal)
	}
	return sds
}
