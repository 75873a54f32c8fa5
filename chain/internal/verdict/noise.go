package verdict

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
)

// A twin is a pair of simulations at one θ.
type twin struct{ first, second []float64 }

// twins finds the pairs among the run's first simulations, or those at its draws.
func twins(r *driver.Result) (pairs []twin) {
	q, p := len(r.Coordinates), len(r.Model.Observed)
	store := driver.Store{
		Q: q, P: p, Points: r.Trials.Points, Summaries: r.Trials.Summaries, PointStride: q, SummaryStride: p,
		Len: len(r.Trials.Points) / q, Replicates: 1,
	}
	if len(r.Kept.Stores) > 0 {
		store = r.Kept.Stores[0]
		store.Len = min(store.Len, store.Reused+driver.FirstTwin(r.Plan.Start)+driver.Twins)
	}
	var lastPoint, last []float64
	for point, summaries := range store.All {
		if slices.Equal(point, lastPoint) && !flat.Failed(last) && !flat.Failed(summaries) {
			pairs = append(pairs, twin{last, summaries})
		}
		lastPoint, last = point, summaries
	}
	return pairs
}

// noiseless looks for summaries that change with θ, and not between two simulations at one θ. That
// does no harm if they are discrete and match the data, or if the user's tolerance stands for the noise.
func noiseless(r *driver.Result) warning.Warning {
	// A summary with fewer distinct values than this may repeat itself by chance, unless the
	// pairs are very many, as they are at the draws of a chain that is stuck.
	const convincing, manyPairs = 4, 100
	pairs := twins(r)
	var names []string
	for j, observed := range r.Model.Observed {
		values := map[float64]bool{}
		noisy := false
		for _, pair := range pairs {
			values[pair.first[j]] = true
			noisy = noisy || pair.first[j] != pair.second[j]
		}
		varies := len(values) >= convincing || len(values) > 1 && len(pairs) >= manyPairs
		if !noisy && varies && !matchesAtom(r, j, observed, values) {
			names = append(names, r.Model.SummaryName(j))
		}
	}
	if len(names) == 0 || r.Given.HasEpsilon() {
		return warning.Warning{}
	}
	return warning.New(warning.NoNoise, "The simulator has no noise in %s: the same parameters give the same value, so the posterior's width means nothing. "+
		"State the data's measurement error, with noise = SD in a spec or Model.WithNoise in Go, or check that the simulator uses its seed.", strings.Join(names, ", "))
}

// matchesAtom reports whether simulations equal the observed summary j because it is discrete. A
// sampler that closes in on a point also comes to equal a continuous one, to the last digit, but it
// leaves near misses on its way. The values are those of the twins.
func matchesAtom(r *driver.Result, j int, observed float64, values map[float64]bool) bool {
	if !slices.ContainsFunc(r.Predictive, func(s []float64) bool { return s[j] == observed }) {
		return false
	}
	sorted := slices.Sorted(maps.Keys(values))
	if values[observed] || !slices.ContainsFunc(sorted, func(x float64) bool { return x != math.Trunc(x) }) {
		return true
	}
	const finestStep = 1e-3 // of a discrete summary, as a share of its range
	step := finestStep * (sorted[len(sorted)-1] - sorted[0])
	for _, store := range r.Kept.Stores {
		for _, summaries := range store.All {
			if miss := math.Abs(summaries[j] - observed); miss > 0 && miss < step {
				return false
			}
		}
	}
	return true
}
