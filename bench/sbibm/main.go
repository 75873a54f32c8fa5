// Sbibm scores a sampler, with default settings, on the ten tasks of the sbibm benchmark,
// beside the best published scores. It needs the benchmark's files (see package shareddata),
// and Python with scikit-learn. It exits with status 1 if the sampler loses over four cells.
//
// With -time it scores nothing, and times the sampler beside AABC on one core.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/bench/internal/tasks"
	"github.com/nearlike/nearlike/chain"
)

var (
	name   = flag.String("sampler", "surrogate", "surrogate, aabc or absl")
	only   = flag.String("task", "", "run these tasks only, separated by commas")
	budget = flag.Int("simulations", 0, "1000, 10000 or 100000; all by default")
	seed   = flag.Uint64("seed", 1, "seed")
	timed  = flag.Bool("time", false, "time the first observation, and score nothing")
	python = flag.String("python", "python3", "a Python that has scikit-learn")
)

const (
	// perfect is a score that one fold cannot tell from 0.5.
	perfect = 0.53
	mayLose = 4
)

func main() {
	flag.Parse()
	sampler, known := map[string]chain.Sampler{"surrogate": chain.Surrogate{}, "aabc": chain.AABC{}, "absl": chain.ABSL{}}[*name]
	if !known {
		log.Fatalf("there is no sampler %q", *name)
	}
	all, err := tasks.All()
	if err != nil {
		log.Fatal(err)
	}
	all = slices.DeleteFunc(all, func(t tasks.Task) bool { return *only != "" && !slices.Contains(strings.Split(*only, ","), t.Name) })
	row := scoreRow
	if *timed {
		runtime.GOMAXPROCS(1)
		row = timeRow
		fmt.Printf("| task | simulations | %s, seconds | AABC, seconds | MB so far |\n|---|---|---|---|---|\n", *name)
	} else {
		fmt.Println("| task | simulations | each observation | mean | record | runs that warn |\n|---|---|---|---|---|---|")
	}
	lost := 0
	for _, n := range []int{1000, 10_000, 100_000} {
		for i := 0; i < len(all) && cmp.Or(*budget, n) == n; i++ {
			cells, won, err := row(all[i], sampler, n)
			if err != nil {
				log.Fatal(err)
			}
			if fmt.Printf("| %s | %d | %s |\n", all[i].Name, n, cells); !won {
				lost++
			}
		}
	}
	if lost > mayLose {
		os.Exit(1)
	}
}

func fit(t tasks.Task, observation int, sampler chain.Sampler, simulations int) (*chain.Result, error) {
	model, err := t.Model(observation)
	if err != nil {
		return nil, err
	}
	return chain.Run(context.Background(), model, sampler, chain.Settings{MaxSimulations: simulations, Seed: *seed, Workers: 1})
}

// timeRow leaves out the time spent simulating.
func timeRow(t tasks.Task, sampler chain.Sampler, simulations int) (cells string, won bool, err error) {
	var memory runtime.MemStats
	var seconds [2]float64
	for i, s := range []chain.Sampler{sampler, chain.AABC{}} {
		res, err := fit(t, 1, s, simulations)
		if err != nil {
			return "", false, err
		}
		if seconds[i] = (res.Timing.Total - res.Timing.Simulate).Seconds(); i == 0 {
			runtime.ReadMemStats(&memory)
		}
	}
	return fmt.Sprintf("%.2f | %.2f | %d", seconds[0], seconds[1], memory.Sys>>20), true, nil
}

func scoreRow(t tasks.Task, sampler chain.Sampler, simulations int) (cells string, won bool, err error) {
	record, err := t.Record(simulations)
	if err != nil {
		return "", false, err
	}
	var each [tasks.Observations]float64
	mean, warned := 0.0, 0
	for i := range each {
		reference, err := t.Reference(i + 1)
		if err != nil {
			return "", false, err
		}
		res, err := fit(t, i+1, sampler, simulations)
		if err != nil {
			return "", false, err
		}
		if each[i], err = c2st(reference, thin(res.Chains[0], len(reference))); err != nil {
			return "", false, err
		}
		mean, warned = mean+each[i]/tasks.Observations, warned+min(len(res.Warnings), 1)
	}
	verdict := ""
	if won = mean <= record.C2ST || mean < perfect; !won {
		verdict = " (lost)"
	}
	return fmt.Sprintf("%.3f, %.3f | %.3f%s | %.3f | %d", each[0], each[1], mean, verdict, record.C2ST, warned), won, nil
}

// thin returns n evenly spaced rows.
func thin(draws chain.Draws, n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		for _, x := range draws.Theta {
			rows[i] = append(rows[i], x[int64(i)*int64(draws.Len())/int64(n)])
		}
	}
	return rows
}
