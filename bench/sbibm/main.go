// Sbibm scores a sampler, with default settings, on the ten tasks of the sbibm
// benchmark, beside the best published scores. It needs the benchmark's files (see
// package shareddata), and Python with scikit-learn.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"

	"github.com/nearlike/nearlike/bench/internal/tasks"
	"github.com/nearlike/nearlike/chain"
)

var (
	name   = flag.String("sampler", "aabc", "aabc or absl")
	only   = flag.String("task", "", "run this task only")
	budget = flag.Int("simulations", 0, "1000, 10000 or 100000; all by default")
	seed   = flag.Uint64("seed", 1, "seed")
	python = flag.String("python", "python3", "a Python that has scikit-learn")
)

func main() {
	flag.Parse()
	sampler, known := map[string]chain.Sampler{"aabc": chain.AABC{}, "absl": chain.ABSL{}}[*name]
	if !known {
		log.Fatalf("there is no sampler %q", *name)
	}
	all, err := tasks.All()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("| task | simulations | C2ST | mean | record |\n|---|---|---|---|---|")
	for _, t := range all {
		for _, n := range []int{1000, 10_000, 100_000} {
			if cmp.Or(*only, t.Name) != t.Name || cmp.Or(*budget, n) != n {
				continue
			}
			record, err := t.Record(n)
			if err != nil {
				log.Fatal(err)
			}
			var each [tasks.Observations]float64
			for i := range each {
				if each[i], err = score(t, i+1, sampler, n); err != nil {
					log.Fatal(err)
				}
			}
			fmt.Printf("| %s | %d | %.3f | %.3f | %.3f |\n", t.Name, n, each, (each[0]+each[1])/2, record.C2ST)
		}
	}
}

// score fits one observation, and returns its C2ST.
func score(t tasks.Task, observation int, sampler chain.Sampler, simulations int) (float64, error) {
	model, err := t.Model(observation)
	if err != nil {
		return 0, err
	}
	reference, err := t.Reference(observation)
	if err != nil {
		return 0, err
	}
	res, err := chain.Run(context.Background(), model, sampler, chain.Settings{MaxSimulations: simulations, Seed: *seed, Workers: 1})
	if err != nil {
		return 0, err
	}
	thinned, draws := make([][]float64, len(reference)), res.Chains[0]
	for i := range thinned {
		for _, x := range draws.Theta {
			thinned[i] = append(thinned[i], x[i*draws.Len()/len(reference)])
		}
	}
	return c2st(reference, thinned)
}
