// Limits measures the weak points that docs/surrogate.md lists, on small models whose posteriors are known.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func main() {
	lightMode()
	spreadOfMeans()
	peakOnBase()
	widerPrior()
}

// lightMode has data that cannot tell θ from −θ. The prior gives the negative mode about 2% of the mass.
func lightMode() {
	const seeds, lost = 20, 0.002
	model := sim.Model{
		Names: []string{"a", "b"}, Prior: prior.Independent(prior.Normal(1, 1), prior.Normal(1, 1)), Observed: []float64{1, 1},
		New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
			sign := math.Copysign(1, r.Normal())
			dst[0], dst[1] = sign*theta[0]+0.1*r.Normal(), sign*theta[1]+0.1*r.Normal()
			return nil
		}),
	}
	for _, simulations := range []int{1000, 2000, 10_000} {
		losses := 0
		for _, res := range overSeeds(seeds, fitOf(model, simulations)) {
			draws := res.Chains[0].Theta[0]
			if flat.Share(floats.Count(math.Signbit, draws), len(draws)) < lost {
				losses++
			}
		}
		fmt.Printf("A light mode, %d simulations: lost in %d of %d runs.\n", simulations, losses, seeds)
	}
}

func spreadOfMeans() {
	const seeds, simulations = 150, 2000
	model := scalar(prior.Gamma(3, 1), 0, func(x float64, r *rng.Stream) float64 { return r.Poisson(x) })
	var means, reported []float64
	for _, res := range overSeeds(seeds, fitOf(model, simulations)) {
		means, reported = append(means, res.Parameters[0].Mean), append(reported, res.Parameters[0].MCSE)
	}
	slices.Sort(reported)
	fmt.Printf("A Poisson count of 0, %d simulations: the mean has an sd of %.2f over %d seeds, and nine in ten report %.2f to %.2f.\n",
		simulations, stat.StdDev(means, nil), seeds, reported[seeds/20], reported[seeds-1-seeds/20])
}

func peakOnBase() {
	const seeds, simulations, peak, base = 100, 1000, 0.1, 1.0
	model := scalar(prior.Uniform(-10, 10), 0, func(x float64, r *rng.Stream) float64 {
		return x + []float64{peak, base}[r.IntN(2)]*r.Normal()
	})
	printWidths("A sharp peak on a broad base", overSeeds(seeds, fitOf(model, simulations)), math.Sqrt((peak*peak+base*base)/2))
}

// widerPrior refits under a conjugate prior that reaches far beyond the earlier simulations, with no more than one new one.
func widerPrior() {
	const seeds, simulations, exposure, count, shape, rate = 200, 3000, 10, 36, 2, 0.2
	simulate := func(x float64, r *rng.Stream) float64 { return r.Poisson(exposure * x) }
	earlier := fitOf(scalar(prior.Uniform(0, 8), 30, simulate), simulations)
	results := overSeeds(seeds, func(seed uint64) (*chain.Result, error) {
		first, err := earlier(seed)
		if err != nil {
			return nil, err
		}
		model := scalar(prior.Gamma(shape, rate), count, simulate)
		return chain.Run(context.Background(), model, chain.Surrogate{Reuse: first.Kept()}, chain.Settings{Iterations: 1, Seed: seed, Workers: 1})
	})
	printWidths("Reuse under a wider prior", results, math.Sqrt(shape+count)/(rate+exposure))
}

func printWidths(name string, results []*chain.Result, trueSD float64) {
	const tooWide = 1.25
	silent, widest := 0, 0.0
	for _, res := range results {
		ratio := res.Parameters[0].SD / trueSD
		widest = max(widest, ratio)
		if ratio > tooWide && res.Warnings == nil {
			silent++
		}
	}
	fmt.Printf("%s: the sd is over %.2f times the true one, with no warning, in %d of %d runs. The widest is %.2f times.\n", name, tooWide, silent, len(results), widest)
}

// scalar is a model of one parameter and one summary.
func scalar(marginal prior.Marginal, observed float64, simulate func(x float64, r *rng.Stream) float64) sim.Model {
	return sim.Model{
		Names: []string{"x"}, Prior: prior.Independent(marginal), Observed: []float64{observed},
		New: sim.Func(func(dst, theta []float64, r *rng.Stream) error {
			dst[0] = simulate(theta[0], r)
			return nil
		}),
	}
}

type seededFit func(seed uint64) (*chain.Result, error)

func fitOf(model sim.Model, simulations int) seededFit {
	return func(seed uint64) (*chain.Result, error) {
		return chain.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{Iterations: simulations, Seed: seed, Workers: 1})
	}
}

func overSeeds(n int, fit seededFit) []*chain.Result {
	results := make([]*chain.Result, n)
	err := pool.Each(context.Background(), runtime.GOMAXPROCS(0), n, func(_ context.Context, _, i int) (err error) {
		results[i], err = fit(uint64(i + 1))
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	return results
}
