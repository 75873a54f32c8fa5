package verdict

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/warning"
)

// tooManyTimes is the factor on a posterior's width that needs a warning.
const tooManyTimes = 1.55

const (
	tolerated = "The tolerance"
	tighten   = "Use absl-u or surrogate, which have no tolerance; or give a smaller one, or a longer burn-in"
	transform = "Transform those summaries (a log or a square root often does it), or use aabc-u or surrogate"
)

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
