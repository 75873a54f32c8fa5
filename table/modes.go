package table

import (
	"context"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/kernel"
)

// A regression describes a posterior by one mean and one spread. If the posterior has separate
// modes, the correction can therefore move draws into the valley between them, where none of the
// nearest rows lie. So each correction is checked against a histogram of those rows.
const (
	bins = 32
	// A valley's bins have under 1/valleyDepth of the rows of the lower peak beside it.
	valleyDepth = 8
	// leastDeficit is how many rows a valley must lack, at that peak's height, not to be chance.
	leastDeficit = 30
)

// A histogram has equal bins over the range of the nearest rows' values.
type histogram struct{ low, width float64 }

func (h histogram) count(values []float64) (counts [bins]int) {
	for _, x := range values {
		if at := (x - h.low) / h.width; at >= 0 && at <= bins {
			counts[min(int(at), bins-1)]++
		}
	}
	return counts
}

// A valley is the values between two modes.
type valley struct{ from, to float64 }

// valleys returns those among the nearest rows' values, in ascending order, if the corrected draws fill any.
func valleys(nearest, corrected []float64) []valley {
	low, high := kernel.Range(nearest)
	h := histogram{low, (high - low) / bins}
	before, after := h.count(nearest), h.count(corrected)
	var peaks [bins]int // the lower of the highest bins on the two sides
	for b := 1; b < bins-1; b++ {
		peaks[b] = min(slices.Max(before[:b]), slices.Max(before[b+1:]))
	}
	var found []valley
	filled := false
	for b := 0; b < bins; b++ {
		from, rows, draws, deficit := b, 0, 0, 0
		for ; valleyDepth*before[b] < peaks[b]; b++ { // the last bin ends any run, since its peak is 0
			rows, draws, deficit = rows+before[b], draws+after[b], deficit+peaks[b]-before[b]
		}
		if deficit >= leastDeficit {
			found = append(found, valley{low + float64(from)*h.width, low + float64(b)*h.width})
			// Two standard errors of a difference between counts, so any draw fills a valley that was empty.
			filled = filled || float64(draws-rows) > 2*math.Sqrt(float64(2*rows))
		}
	}
	if !filled {
		return nil
	}
	return found
}

// keepModes checks the corrected draws of a parameter. If they fill a valley, it corrects the weight and
// the rows of each mode by regressions of their own instead.
func (s *scratch) keepModes(p *variable, draws, nearest []float64, fit *localFit) {
	if p.grid {
		return
	}
	between := valleys(nearest, draws)
	if between == nil {
		return
	}
	if !s.multimodal {
		s.multimodal = true
		s.taper(fit.design[1:])
	}
	between = slices.Concat([]valley{{math.Inf(-1), math.Inf(-1)}}, between, []valley{{math.Inf(1), math.Inf(1)}})
	total := kernel.Sum(s.weights)
	for m, above := range between[1:] {
		var members []int
		for i, x := range nearest {
			if (between[m].from+between[m].to)/2 <= x && x < (above.from+above.to)/2 {
				members = append(members, i)
			}
		}
		s.weighMode(members, fit, total)
		for k, x := range s.correctMode(members, nearest, fit.design) {
			i := members[k]
			// A draw may not go further into a valley than its row was.
			if x < min(between[m].to, nearest[i]) || x > max(above.from, nearest[i]) {
				x = nearest[i]
			}
			draws[i] = p.confine(x)
		}
	}
}

// showsModesBetter reports whether e often finds separate modes in held-out posteriors, and puts clearly more
// draws close to the true values than other does. A learnt mean and sd may be the same for posteriors with
// different modes, and the usual score, which is of distances to all the draws, hardly sees that.
func (x *examiner) showsModesBetter(ctx context.Context, e, other estimator) bool {
	n := min(x.cases.len(), 400)
	// A loss is minus the log density at the truth, by the distance to the nearest twentieth of the draws.
	score := func(e estimator) (losses [][]float64, multimodal []float64, err error) {
		losses, multimodal = flat.Rows(len(x.parameters), n), make([]float64, n)
		err = x.each(ctx, e, x.cases.len()-n, n, func(i, j int, truth float64, s *scratch) {
			distances := make([]float64, len(s.weights))
			for a, draw := range s.draws[j] {
				distances[a] = math.Abs(draw - truth)
			}
			p := x.parameters[j]
			least := 1e-6*(p.high-p.low) + 1e-200 // for draws that equal the truth
			losses[j][i] = math.Log(kernel.Select(distances, len(distances)/20) + least)
			if s.multimodal {
				multimodal[i] = 1
			}
		})
		return losses, multimodal, err
	}
	losses, multimodal, err := score(e)
	if err != nil || kernel.Sum(multimodal) <= float64(n)/20 {
		return false
	}
	otherLosses, _, err := score(other)
	return err == nil && clearlyLess(losses, otherLosses)
}

// taper takes weight from the furthest neighbours, which stray into a valley and which no mode's regression can bring back.
func (s *scratch) taper(differences [][]float64) {
	squares := make([]float64, len(s.weights))
	for _, row := range differences {
		for i, x := range row {
			squares[i] += x * x
		}
	}
	closest, furthest := kernel.Range(squares)
	for i := 0; i < len(squares) && closest < furthest; i++ {
		s.weights[i] *= 1 - squares[i]/furthest
	}
}

// weighMode gives the mode's neighbours together the share of total that a regression of their indicator finds at the data.
func (s *scratch) weighMode(members []int, fit *localFit, total float64) {
	indicator := make([]float64, len(s.weights))
	for _, i := range members {
		indicator[i] = 1
	}
	weight := kernel.Dot(indicator, s.weights)
	if weight == 0 {
		return
	}
	// A line may pass below 0, but should not remove a mode that the rows show.
	const leastFactor = 0.1
	factor := max(leastFactor, fit.removeTrend(indicator)*total/weight)
	for _, i := range members {
		s.weights[i] *= factor
	}
}

// correctMode returns the values of the given neighbours without their trend, or as they are if they are too few to show it.
func (s *scratch) correctMode(members []int, nearest []float64, design [][]float64) []float64 {
	pick := func(all []float64) (some []float64) {
		for _, i := range members {
			some = append(some, all[i])
		}
		return some
	}
	const rowsPerSlope = 10
	values := pick(nearest)
	if len(members) < rowsPerSlope*len(design) {
		return values
	}
	var own [][]float64
	for _, row := range design {
		own = append(own, pick(row))
	}
	mode := scratch{weights: pick(s.weights)}
	mode.newLocalFit(own).removeTrend(values)
	return values
}

// isGrid reports whether a parameter was simulated at a few values that stand for a continuous range.
// Draws between those are wanted. The sample must be long enough to show more.
func isGrid(p variable, sample []float64) bool {
	const most = 100
	values := len(slices.Compact(slices.Sorted(slices.Values(sample))))
	consecutive := p.whole && p.high-p.low < 2*float64(values)
	return values <= min(most, len(sample)/3) && !consecutive
}
