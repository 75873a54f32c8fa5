// Accuracy measures whether the samplers give the right posterior. Each check prints
// a table, and exits with status 1 if a figure is outside its limits.
//
//	reference     AABC and ABSL, with defaults, against reference posteriors
//	standard      the other samplers against the same
//	mcse          the spread of posterior means over seeds against the reported error
//	sbibm         whether runs that miss the sbibm tasks' posteriors warn
//	calibration   coverage of the truth on data sets drawn from the prior
//	gauntlet      right, wrong and silent runs on random problems with known posteriors
//
// All but the last two need the reference results: see package shareddata.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/job"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/sim"
)

var (
	onlyData    = flag.String("data", "", "run these data sets or models only, separated by commas")
	onlySampler = flag.String("sampler", "", "run these samplers only, separated by commas")
	repeats     = flag.Int("repeats", 0, "seeds or data sets; each check has its own default")
	iterations  = flag.Int("iterations", 0, "length of each chain; the library's default if 0")
	budget      = flag.Int("simulations", 0, "budget of each run; none if 0")
	verbose     = flag.Bool("v", false, "describe each run on standard error")
	firstSeed   = flag.Uint64("seed", 1, "first seed")
	tuning      = flag.String("tuning", "auto", "auto or paper")
)

func main() {
	flag.Parse()
	check := map[string]func() (bool, error){
		"reference": checkRecyclers, "standard": checkStandard, "mcse": checkMCSE, "calibration": checkCalibration, "gauntlet": checkGauntlet, "sbibm": checkSbibm,
	}[flag.Arg(0)]
	if check == nil || flag.NArg() != 1 {
		log.Fatal("usage: accuracy [flags] reference|standard|mcse|calibration|gauntlet|sbibm")
	}
	passed, err := check()
	if err != nil {
		log.Fatal(err)
	}
	if !passed {
		fmt.Println("\nA figure is outside its limits.")
		os.Exit(1)
	}
}

// chosen keeps the names that a flag lists, or all if it is empty.
func chosen(flag string, names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return flag != "" && !slices.Contains(strings.Split(flag, ","), name) })
}

// recyclers are the samplers that -sampler names, or else AABC and ABSL.
func recyclers() []string { return strings.Split(cmp.Or(*onlySampler, "aabc-u,absl-u"), ",") }

// repeat calls f for n seeds, several at once.
func repeat[T any](n int, f func(seed uint64) (T, error)) ([]T, error) {
	workers := pool.New(runtime.GOMAXPROCS(0))
	defer workers.Close()
	results, errs := make([]T, n), make([]error, n)
	workers.Do(n, func(_, i int) { results[i], errs[i] = f(*firstSeed + uint64(i)) })
	return results, errors.Join(errs...)
}

// fit runs one chain on one worker.
func fit(model sim.Model, sampling job.Sampling, seed uint64) (*chain.Result, error) {
	if sampling.Seed, sampling.Tuning = seed, *tuning; *iterations > 0 {
		sampling.Iterations = iterations
	}
	sampler, settings, err := sampling.Build()
	if err != nil {
		return nil, err
	}
	settings.Workers, settings.MaxSimulations = 1, cmp.Or(settings.MaxSimulations, *budget)
	return chain.Run(context.Background(), model, sampler, settings)
}

func printHeader(columns ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

// list prints numbers with two decimals.
func list(values []float64) string { return strings.Trim(fmt.Sprintf("%.2f", values), "[]") }
