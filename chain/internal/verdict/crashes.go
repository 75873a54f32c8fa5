package verdict

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/rng"
)

// crashesInPosterior looks for skipped simulations among the draws, or right beside them: where
// a simulator always crashes the posterior is cut off, and has no draws.
func crashesInPosterior(r *driver.Result) warning.Warning {
	const mostTested = 2000
	var skipped [][]float64
	for _, f := range r.Failures {
		if f.Outcome == work.Skipped {
			skipped = append(skipped, f.Theta[:len(r.Model.Names)])
		}
	}
	// Fewer than these cannot move the posterior.
	matters := max(2, r.Simulations/1000)
	if len(skipped) < matters {
		return warning.Warning{}
	}
	posterior := newBulk(r)
	inverse, stream, point := r.Space.Inverse(), rng.New(0, 0), make([]float64, len(r.Coordinates))
	tested, inside := min(len(skipped), mostTested), 0
	var example []float64
	for i := range tested {
		theta := skipped[flat.Spaced(i, tested, len(skipped))]
		if inverse.Coordinates(point, theta, stream) && posterior.reaches(point) {
			inside++
			example = theta
		}
	}
	inside = inside * len(skipped) / tested
	if inside < matters {
		return warning.Warning{}
	}
	return warning.New(warning.FailuresInPosterior, "Failures reach into the posterior: %d of the %d simulations that were skipped lie in it or at its edge, such as the one at θ = %.4g. "+
		"They count as unlike the data, which does no harm if they strike at random, and otherwise moves the posterior away from them. Mend the simulator, or give it a longer timeout.",
		inside, len(skipped), example)
}

// A bulk is a sample of the draws, without the most outlying, in units of their spread.
type bulk struct {
	mean, factor []float64
	draws        [][]float64
	reach        float64 // how far from the nearest of them a point still belongs
}

func newBulk(r *driver.Result) bulk {
	const (
		size, kept = 500, 0.98
		leastReach = 0.25 // sd, for few parameters, where draws lie close
		usualShare = 0.95 // of the draws have another within reach
	)
	q := len(r.Coordinates)
	var rows []float64
	for i := range size {
		draws := r.Outcomes[i%len(r.Outcomes)].Draws
		rows = draws.AppendRow(rows, flat.Spaced(i, size, draws.Len()))
	}
	mean, cov := dense.Moments(rows, nil, q)
	b := bulk{mean: mean, factor: dense.Factor(cov, q, slices.Repeat([]float64{1e-300}, q))}
	if b.factor == nil {
		return b
	}
	for row := range slices.Chunk(rows, q) {
		dense.Whiten(row, row, b.mean, b.factor, q)
		b.draws = append(b.draws, row)
	}
	slices.SortStableFunc(b.draws, func(x, y []float64) int { return cmp.Compare(floats.Norm(x, 2), floats.Norm(y, 2)) })
	b.draws = b.draws[:int(kept*size)]
	var gaps []float64
	for _, draw := range b.draws {
		gaps = append(gaps, b.distance(draw))
	}
	b.reach = max(leastReach, flat.NthSmallest(gaps, int(usualShare*float64(len(gaps)))))
	return b
}

// distance is that to the nearest draw that is not at z itself, as a chain's repeats are.
func (b bulk) distance(z []float64) float64 {
	nearest := math.Inf(1)
	for _, draw := range b.draws {
		if d := floats.Distance(z, draw, 2); d > 0 {
			nearest = min(nearest, d)
		}
	}
	return nearest
}

// reaches overwrites the point.
func (b bulk) reaches(point []float64) bool {
	if b.factor == nil {
		return false
	}
	dense.Whiten(point, point, b.mean, b.factor, len(point))
	return b.distance(point) < b.reach
}
