//go:build unix

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

// busy divides the time that the simulators spend in calls by that which 32 workers have.
func (s study) busy() {
	const workers = 32
	log := s.path("log")
	spec := s.spec("", "-shortest="+shortest.String(), "-log="+log)
	for _, line := range []string{"table make --simulations 5000", "fit"} {
		if !strings.HasPrefix(line, *only) {
			continue
		}
		_, took := timed(s.nearlike("%s --json --spec %s --workers %d --seed %d --out %s", line, spec, workers, *seed, s.path(line[:3])))
		var simulating time.Duration
		for _, c := range takeLog(log) {
			simulating += c.ended.Sub(c.began)
		}
		fmt.Printf("%s: busy %.1f%% of %.1f s\n", line, 100*simulating.Seconds()/took.Seconds()/workers, took.Seconds())
	}
}

// batch times whole processes on the model of examples/batch.
func (s study) batch() {
	const simulations = 200_000
	for _, name := range []string{"simulate.py", "model.toml"} {
		text := string(must(os.ReadFile(filepath.Join("examples", "batch", name))))
		check(os.WriteFile(s.path(name), []byte(strings.Replace(text, `"python3"`, strconv.Quote(*python), 1)), 0o666))
	}
	loop := exec.Command(*python, "-c", fmt.Sprintf(`
import numpy as np
from simulate import simulate
for seed in range(%d):
    rng = np.random.default_rng(seed)
    simulate(rng, rng.uniform(0.5, 3, 1000), rng.uniform(0.1, 1, 1000))`, simulations/1000))
	loop.Dir = s.dir
	began := time.Now()
	must(loop.Output())
	plain := time.Since(began)
	spec := s.path("model.toml")
	_, ours := timed(s.nearlike("table make --json --spec %s --simulations %d --workers 1 --out %s", spec, simulations, s.path("table")))
	fmt.Printf("a simulation takes %v in a plain loop, and %v in table make: %.2f times\n", plain/simulations, ours/simulations, ours.Seconds()/plain.Seconds())

	var draws []string
	for _, workers := range []int{1, 3} {
		out := s.path(fmt.Sprint("fit", workers))
		_, took := timed(s.nearlike("fit --json --spec %s --workers %d --out %s", spec, workers, out))
		fmt.Printf("fit on %d worker(s): %.1f s\n", workers, took.Seconds())
		draws = append(draws, results(out, []string{"chain-1.csv"}))
	}
	fmt.Println("the draws are the same:", draws[0] == draws[1])
}

// journal times default fits on one worker, with and without one. The difference is far below the
// noise of a whole fit, so it is taken from the phase that simulates, with a simulator that costs nothing.
func (s study) journal() {
	const repeats = 9
	data := must(series.ReadFile(*prices, series.Options{Prices: true}))
	model := must(sim.StableSV(sim.LogSummaries).Model(data.Values))
	free := model
	free.New = sim.Func(func(dst, _ []float64, r *rng.Stream) error {
		for j := range dst {
			dst[j] = model.Observed[j] + r.Normal()
		}
		return nil
	})
	fit := func(m sim.Model, journal string) chain.Timing {
		return must(chain.Run(context.Background(), m, chain.AABC{}, chain.Settings{Seed: *seed, Workers: 1, Journal: journal})).Timing
	}
	var whole, wholeWith, without, with []time.Duration
	for i := range repeats {
		path := s.path(fmt.Sprint("journal", i))
		whole, wholeWith = append(whole, fit(model, "").Total), append(wholeWith, fit(model, path).Total)
		without, with = append(without, fit(free, "").Simulate), append(with, fit(free, path).Simulate)
	}
	added := slices.Min(with) - slices.Min(without)
	fmt.Printf("the fastest of %d fits takes %v, and %v with a journal, to which %d of them wrote\n",
		repeats, slices.Min(whole), slices.Min(wholeWith), len(must(filepath.Glob(s.path("journal*")))))
	fmt.Printf("with a free simulator, the journal adds %v, which is %.2f%% of the fit\n", added, 100*added.Seconds()/slices.Min(whole).Seconds())
}
