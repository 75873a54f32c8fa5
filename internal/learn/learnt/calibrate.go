package learnt

import (
	"cmp"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/num/panel"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// lineUp is the number of held-out simulations that are matched with their parameters
// at a time. Its square is a block.
const lineUp = 16

// contrasts hold log densities of held-out summaries at their own parameters, in the
// first row, and at those of others in their line-up, in the rest.
type contrasts [][]float64

// score is the log probability that the contrasts give to the true parameters. It is a
// proper score of the posterior, blind to whatever does not depend on the parameters.
func (c contrasts) score(power float64, s *density.Scratch) (sum float64) {
	const outliers = 0.005
	defer s.Release(s.Mark())
	n := len(c[0])
	shares := make([][]float64, lineUp)
	for k := range shares {
		shares[k] = s.Take(n)
		kernel.Affine(shares[k], c[k], power, 0)
	}
	density.Softmax(s.Take(n), shares, s)
	kernel.Affine(shares[0], shares[0], 1-outliers, outliers/lineUp)
	kernel.Log(shares[0], shares[0])
	return kernel.Sum(shares[0])
}

// bestPower returns the highest that scores about as well as any.
func (c contrasts) bestPower(s *density.Scratch) (power, score float64) {
	const chance = 1
	var powers, scores []float64
	best := math.Inf(-1)
	for power := 1.0; power > 0.02; power *= 0.98 - 0.2*(1-power) {
		score := c.score(power, s)
		if powers, scores, best = append(powers, power), append(scores, score), max(best, score); score < best-10 {
			break
		}
	}
	i := slices.IndexFunc(scores, func(score float64) bool { return score >= best-chance })
	return powers[max(i, 0)], scores[max(i, 0)]
}

// telling reports whether the true parameters beat their rivals beyond doubt.
func (c contrasts) telling() bool {
	const standardErrors = 3
	_, errors := lead(c[0], c[1])
	return errors > standardErrors
}

func (c contrasts) add(scale float64, other contrasts) {
	for k, row := range c {
		kernel.AddScaled(row, row, scale, other[k])
	}
}

// calibrate weakens the factors that mislead, and then all of them if they are too sure
// together. It uses at most limit rows, and returns the power that it gave to all, and their score.
func (e *ensemble) calibrate(t *table, closeness []float64, limit int, r *rng.Stream, w *Workers) (trust, score float64) {
	const evidence = 3
	each := e.contrast(t, closeness, limit, r, w)
	n, s := len(each[0][0]), &w.scratch[0]
	if n == 0 {
		return 1, 0
	}
	total := contrasts(panel.New(lineUp, n))
	for j, c := range each {
		// Far in a tail, a slight and false dependence on the parameters would count for much.
		if t.columns[j].outlying && !c.telling() {
			e.weights[j] = 0
		}
		total.add(e.weights[j], c)
	}
	trust, score = total.bestPower(s)
	for j := 0; j < len(each) && len(each) > 1; j++ {
		kept, keptScore := e.weights[j], score+evidence
		for _, weight := range []float64{0.5, 0} {
			if weight < e.weights[j] {
				total.add(weight-e.weights[j], each[j])
				if v := total.score(trust, s); v > keptScore {
					kept, keptScore, score = weight, v, v
				}
				total.add(e.weights[j]-weight, each[j])
			}
		}
		total.add(kept-e.weights[j], each[j])
		e.weights[j] = kept
	}
	trust, score = total.bestPower(s)
	kernel.Affine(e.weights, e.weights, trust, 0)
	e.rare = trust * kernel.Select(total[0], n/200)
	return trust, score
}

// contrast returns each factor's contrasts, over the held-out rows nearest the posterior.
func (e *ensemble) contrast(t *table, closeness []float64, limit int, r *rng.Stream, w *Workers) []contrasts {
	type group struct {
		member *member
		rows   []int
	}
	var groups []group
	for _, m := range e.members {
		rows := slices.Clone(m.heldOut)
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(closeness[b], closeness[a]) })
		rows = rows[:min(len(rows), max(4*lineUp, 2*len(rows)/3))]
		rand.New(r).Shuffle(len(rows), reflect.Swapper(rows))
		rows = rows[:min(len(rows), 200+len(rows)/6, limit/len(e.members))/lineUp*lineUp]
		for rows := range slices.Chunk(rows, lineUp) {
			groups = append(groups, group{m, rows})
		}
	}
	each := make([]contrasts, len(t.columns))
	for j := range each {
		each[j] = panel.New(lineUp, lineUp*len(groups))
	}
	w.do(len(groups), func(g int, s *density.Scratch) {
		m, rows := groups[g].member, groups[g].rows
		var own, others []int
		for k := range lineUp {
			own, others = append(own, rows...), append(append(others, rows[k:]...), rows[:k]...)
		}
		theta, values := make([][]float64, len(t.theta)), make([]warped, len(each))
		for j, x := range t.theta {
			theta[j] = density.Pick(x, others)
		}
		for j, c := range t.columns {
			values[j] = warp(m.factors[j].warp, c.cells.Pick(own))
		}
		f, logs := m.newFrame(theta, nil, values, s), s.Take(len(own))
		for j, c := range each {
			f.logProb(logs, j, m.factors[j], s)
			for i, v := range logs {
				if !(v > -1e6) {
					v = -1e6
				}
				c[i/lineUp][g*lineUp+i%lineUp] = v
			}
		}
	})
	return each
}
