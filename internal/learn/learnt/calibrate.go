package learnt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/learn/density"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/kernel"
)

// lineUp is the number of held-out simulations that are matched with their parameters at a time.
const lineUp = 16

// contrasts hold log densities of held-out summaries at their own parameters, in the
// first row, and at those of others in their line-up, in the rest.
type contrasts [][]float32

func newContrasts(n int) contrasts {
	c := make(contrasts, lineUp)
	for k := range c {
		c[k] = single.Make(n)
	}
	return c
}

// score is the log probability that the contrasts give to the true parameters, as in noise-contrastive
// estimation (Durkan, Murray and Papamakarios, 2020). It is a proper score of the posterior, blind to
// whatever does not depend on the parameters. If other is not nil, so much of it is added first.
func (c contrasts) score(power float64, share float64, other contrasts, a *single.Arena) float64 {
	const outliers = 0.005 // the share of cases that may be of any parameters
	defer a.Release(a.Mark())
	n := len(c[0])
	shares := a.Rows(lineUp, n)
	for k, row := range shares {
		single.Affine(row, c[k], float32(power), 0)
		if other != nil {
			single.AddScaled(row, row, float32(power*share), other[k])
		}
	}
	single.Softmax(a.Take(n), shares, a)
	single.Affine(shares[0], shares[0], 1-outliers, outliers/lineUp)
	single.Log(shares[0], shares[0])
	return single.Sum(shares[0])
}

// bestPower returns the highest that scores about as well as any.
func (c contrasts) bestPower(a *single.Arena) (power, score float64) {
	const chance, hopeless, leastPower = 1, 10, 0.02
	var powers, scores []float64
	best := math.Inf(-1)
	// The steps lengthen as the power falls.
	for power := 1.0; power > leastPower; power *= 0.98 - 0.2*(1-power) {
		score := c.score(power, 0, nil, a)
		powers, scores, best = append(powers, power), append(scores, score), max(best, score)
		if score < best-hopeless {
			break
		}
	}
	i := slices.IndexFunc(scores, func(score float64) bool { return score >= best-chance })
	return powers[max(i, 0)], scores[max(i, 0)]
}

// telling reports whether the true parameters beat their rivals beyond doubt.
func (c contrasts) telling(a *single.Arena) bool {
	const standardErrors = 3
	_, errors := density.Lead(c[0], c[1], a)
	return errors > standardErrors
}

// rare is a log density that few of the simulations fall below, at their own parameters.
func (c contrasts) rare() float64 {
	const rarity = 200 // one in so many
	return kernel.Select(single.Widen(c[0]), len(c[0])/rarity)
}

func (c contrasts) add(scale float64, other contrasts) {
	for k, row := range c {
		single.AddScaled(row, row, float32(scale), other[k])
	}
}

// A calibration is what the line-ups showed of a model.
type calibration struct {
	// trust is the power that it was raised to, and score is that of the contrasts then.
	trust, score float64
	// rare is a log density that few held-out simulations fall below.
	rare float64
	// contrasts are those of all its factors together, before it was raised to that power.
	contrasts contrasts
}

// calibrate also leaves out a factor whose observed value is beyond the simulated ones, unless it tells
// much. Far in a tail, a slight and false dependence on the parameters would count for much.
func (e *ensemble) calibrate(t *table, lineUps []lineUpOf, workers *regress.Workers) calibration {
	each := e.contrast(t, lineUps, workers)
	for j, c := range each {
		if len(lineUps) > 0 && t.columns[j].outlying && !c.telling(workers.Arena()) {
			e.weights[j] = 0
		}
	}
	return calibrate(each, e.weights, workers)
}

// calibrate lowers the weights of the factors that mislead, and then all of them if they are too sure together.
func calibrate(each []contrasts, weights []float64, workers *regress.Workers) calibration {
	const evidence = 3 // in log score, that a factor misleads
	n, a := len(each[0][0]), workers.Arena()
	if n == 0 {
		return calibration{trust: 1, rare: math.Inf(-1)}
	}
	total := newContrasts(n)
	for j, c := range each {
		total.add(weights[j], c)
	}
	trust, score := total.bestPower(a)

	// Few factors mislead, so all are tried at once, and only those again in turn.
	suspects := make([]bool, len(each))
	workers.Do(len(each), func(j int, a *single.Arena) {
		suspects[j] = len(each) > 1 && weights[j] > 0 && total.score(trust, -0.5, each[j], a) > score
	})
	for j, c := range each {
		kept, keptScore := weights[j], score+evidence
		for _, weight := range []float64{0.5, 0} {
			if !suspects[j] {
				break
			}
			if v := total.score(trust, weight-weights[j], c, a); v > keptScore {
				kept, keptScore = weight, v
			}
		}
		if kept != weights[j] {
			total.add(kept-weights[j], c)
			weights[j], score = kept, keptScore
		}
	}
	if slices.Contains(suspects, true) {
		trust, score = total.bestPower(a)
	}
	floats.Scale(trust, weights)
	return calibration{trust, score, trust * total.rare(), total}
}

// A lineUpOf is some cases of a table that one member has held out.
type lineUpOf struct {
	member int
	cases  []int
}

// chooseLineUps takes at most limit of the held-out cases, from those nearest the posterior.
func chooseLineUps(closeness []float64, limit int, effort Effort) (lineUps []lineUpOf) {
	const (
		nearShare = 2.0 / 3
		// Beyond least cases, each further one brings less.
		least, laterShare = 200, 1.0 / 6
	)
	n := len(closeness)
	for member := range effort.Members {
		var cases []int
		var distances []float64
		for i := n - n/effort.Folds; i < n; i++ {
			cases = append(cases, (member*n/effort.Folds+i)%n)
			distances = append(distances, -closeness[cases[len(cases)-1]])
		}
		near := max(4*lineUp, int(nearShare*float64(len(cases))))
		furthest := flat.NthSmallest(distances, near)
		cases = slices.DeleteFunc(cases, func(i int) bool { return -closeness[i] > furthest })
		wanted := min(len(cases), least+int(laterShare*float64(near)), limit/effort.Members)
		for cases := range slices.Chunk(cases[:wanted/lineUp*lineUp], lineUp) {
			lineUps = append(lineUps, lineUpOf{member, cases})
		}
	}
	return lineUps
}

// contrast returns each factor's contrasts.
func (e *ensemble) contrast(t *table, lineUps []lineUpOf, workers *regress.Workers) []contrasts {
	each := make([]contrasts, len(t.columns))
	for j := range each {
		each[j] = newContrasts(lineUp * len(lineUps))
	}
	workers.Do(len(lineUps), func(g int, a *single.Arena) {
		m, cases := e.members[lineUps[g].member], lineUps[g].cases
		// Part k of the pairs has the cases' summaries in order, and their parameters moved on by k.
		turned := func(values []float32, step int) []float32 {
			var twice [2 * lineUp]float32
			for i, c := range cases {
				twice[i], twice[lineUp+i] = values[c], values[c]
			}
			pairs := a.Take(lineUp * lineUp)
			for k := range lineUp {
				copy(pairs[k*lineUp:][:lineUp], twice[k*step:])
			}
			return pairs
		}
		theta, values := make([][]float32, len(t.theta)), make([]view, len(each))
		for k, x := range t.theta {
			theta[k] = turned(x, 1)
		}
		for j, c := range t.columns {
			values[j] = c.values.each(func(values []float32) []float32 { return turned(values, 0) })
		}
		f := m.newFrame(theta, nil, values, a)
		for j, c := range each {
			mark := a.Mark()
			logs := f.logProbs(j, m.factors[j], a)
			bound(logs)
			for k, row := range c {
				copy(row[g*lineUp:][:lineUp], logs[k*lineUp:])
			}
			a.Release(mark)
		}
	})
	return each
}

// bound makes log densities fit to be added up.
func bound(logs []float32) {
	const impossible = -1e5 // a log density that leaves single precision some digits for the others
	single.Clamp(logs, logs, impossible, -impossible)
	if math.IsNaN(single.Sum(logs)) {
		single.Fill(logs, impossible)
	}
}
