package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/proposal"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// The factors on a width that need a warning: any, and one from a tolerance that the user asked for.
const tooManyTimes, tooManyAsked = 1.55, 2.25

// distorted holds a chain that keeps its simulations to a second opinion from them, and
// names what has moved it.
func distorted(r *driver.Result) warning.Warning {
	excess := func(op opinion) float64 { return op.gap - op.chance }
	for _, o := range r.Outcomes {
		opinions := slices.DeleteFunc(secondOpinion(r, o), func(op opinion) bool { return !op.alarming(o.Closest.Reach) })
		if len(opinions) == 0 {
			continue
		}
		worst := slices.MaxFunc(opinions, func(a, b opinion) int { return cmp.Compare(excess(a), excess(b)) })
		names := parameters(r, func(j int, _ diag.Summary) bool {
			return slices.ContainsFunc(opinions, func(op opinion) bool { return op.parameter == j })
		})
		cause, remedy := blame(r, o, worst)
		if widest := slices.MaxFunc(opinions, func(a, b opinion) int { return cmp.Compare(a.ratio, b.ratio) }); cause == tolerated && r.Given.HasEpsilon() {
			// The user's own tolerance defines the target, so it matters only where it swamps the data.
			if worst = widest; widest.ratio < tooManyAsked {
				continue
			}
		}
		return warning.New(warning.Distorted, "%s distorts the posterior of %s. By the simulations closest to the data, that of %s is about %.1f times as wide as it should be, and %.1f sd off, and its probabilities are off by up to %.1f. %s.",
			cause, names, r.Coordinates[worst.parameter].Name, worst.ratio, math.Abs(worst.shift), worst.gap, remedy)
	}
	return warning.Warning{}
}

const (
	tolerated = "The tolerance"
	tighten   = "Use absl-u or surrogate, which have no tolerance; or give a smaller one, or a longer burn-in"
	transform = "Transform those summaries (a log or a square root often does it), or use aabc-u or surrogate"
)

func blame(r *driver.Result, o driver.Outcome, op opinion) (cause, remedy string) {
	const smoothing = "Smoothing over neighbours"
	if r.Sampler.Likelihood != catalog.Hits {
		// In a history that is still wide, the spread of θ alone can bend the summaries' shape.
		if names := nonGaussian(r, 0.1); names != "" && !o.Closest.Blurred() {
			return fmt.Sprintf("Taking %s to be Gaussian", names), transform
		}
		return smoothing + ", or taking the summaries to be Gaussian,", longerRun(r) + "; or use surrogate"
	}
	// The hits have the tolerance's error, and not the smoothing's.
	if worth := dense.EffectiveSize(o.Weighted.Weights); worth > 0 {
		q, draws := len(r.Coordinates), thinned(o.Draws)
		hits := newMarginal(flat.Column(snapped(r.Space, o.Weighted.Points), op.parameter, q), o.Weighted.Weights)
		ours := plain(flat.Column(snapped(r.Space, draws), op.parameter, q))
		if ours.gap(hits) > op.gap/2+1/math.Sqrt(worth) {
			return smoothing, longerRun(r) + "; or use abc-is or smc, which do not smooth"
		}
	}
	return tolerated, tighten
}

// tailRatios is, for each parameter, the sd that the near misses give it over that of the draws.
// They are many times the hits, and so reach tails that those miss. Where that sd rests on a
// few hits' worth of them, the draws' own tails are luck, and only their bulk counts.
func tailRatios(r *driver.Result, o driver.Outcome) []float64 {
	const fewHits = 10
	q, points := len(r.Coordinates), o.Closest.NearMisses
	ratios, weights := make([]float64, q), proposal.ClipWeights(logWeights(r, o, points), 1)
	// Only a proposal for hits has the skirt that bounds the weights. Without it, the heaviest terms are left out.
	flukes := 2
	if r.Sampler.Likelihood == catalog.Hits {
		flukes = 0
	}
	for j := 0; j < q && len(weights) >= 200; j++ {
		terms, s := flat.Column(points, j, q), r.Coordinates[j]
		for i, x := range terms {
			terms[i] = weights[i] * (x - s.Mean) * (x - s.Mean)
		}
		limit, width := flat.NthSmallest(terms, len(terms)-flukes), s.SD
		terms = slices.DeleteFunc(terms, func(term float64) bool { return term > limit })
		if r.Sampler.Likelihood == catalog.Hits && dense.EffectiveSize(terms)*flat.Share(len(o.Weighted.Weights), len(terms)) < fewHits {
			width = min(width, cmp.Or(plain(flat.Column(thinned(o.Draws), j, q)).width(), width))
		}
		ratios[j] = math.Sqrt(floats.Sum(terms)/floats.Sum(weights)) / width
	}
	return ratios
}

func thinTails(r *driver.Result) warning.Warning {
	const tooThin = 1.75 // near misses are themselves up to a quarter too wide
	for _, o := range r.Outcomes {
		ratios := tailRatios(r, o)
		if names := parameters(r, func(j int, _ diag.Summary) bool { return ratios[j] > tooThin }); names != "" {
			return warning.New(warning.MissingTail, "A tail or a mode of %s is missing, or rests on a few simulations: those that came near the data spread about %.1f times as far as the bulk of the draws, so the sd and the outer quantiles are unreliable. Run several times longer, or use surrogate.",
				names, slices.Max(ratios))
		}
	}
	return warning.Warning{}
}

// tooWide judges a sampler that keeps no simulations, by those at its draws. A posterior is no
// wider than the likelihood, so fresh summaries can explain at most half of its variance.
func tooWide(r *driver.Result) warning.Warning {
	if r.Sampler.Likelihood != catalog.Hits && r.Sampler.Likelihood != catalog.Gaussian {
		return warning.Warning{}
	}
	widths := make([]float64, len(r.Coordinates))
	if g := regress(r.Trials, r.Model.Observed, len(widths), r.Workers); g != nil {
		for j := range widths {
			odds, chance := g.odds(j)
			widths[j] = math.Sqrt(max(odds-3*chance, 0))
		}
	}
	names, odd := parameters(r, func(j int, _ diag.Summary) bool { return widths[j] > tooManyTimes }), ""
	if r.Sampler.Scheme != catalog.Recycling {
		odd = nonGaussian(r, 0.25)
	}
	switch width := slices.Max(widths); {
	case names != "" && r.Sampler.Likelihood == catalog.Hits:
		return warning.New(warning.TooWide, "%s widens the posterior of %s, to about %.1f times what the summaries allow. %s.", tolerated, names, width, tighten)
	case names != "":
		return warning.New(warning.TooWide, "Taking the summaries to be Gaussian widens the posterior of %s, to about %.1f times what they allow. %s.", names, width, transform)
	case odd != "":
		return warning.New(warning.NotGaussian, "Summaries far from Gaussian: %s. A synthetic likelihood assumes that they are. %s.", odd, transform)
	}
	return warning.Warning{}
}

func longerRun(r *driver.Result) string {
	if r.Plan.Tuning == "paper" {
		return "Use auto tuning, which corrects for that"
	}
	return "Run longer, with a longer burn-in"
}
