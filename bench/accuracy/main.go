// Accuracy measures whether the samplers give the right posterior. Each check prints
// a table, and exits with status 1 if a figure is outside its limits.
//
//	dow-jones     each method against the Dow Jones posterior given the summaries, and its time
//	reference     AABC and ABSL, with defaults, against reference posteriors
//	standard      the other samplers against the same
//	mcse          the spread of posterior means over seeds against the reported error
//	sbibm         whether runs that miss the sbibm tasks' posteriors warn
//	calibration   coverage of the truth on data sets drawn from the prior
//	gauntlet      right, wrong and silent runs on random problems with known posteriors
//	raw           the same for the surrogate, on problems whose summaries are raw data
//	evidence      log evidences and predictions of models with exact answers
//	forecasts     coverage of hidden summaries on data sets drawn from the prior
//	influenza     the manual's worked example, over seeds, against a particle filter
//
// The first four need the reference results: see package shareddata.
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

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/sys/pool"
	"github.com/nearlike/nearlike/sim"
)

var (
	onlyData    = flag.String("data", "", "run these data sets or models only, separated by commas")
	onlySampler = flag.String("sampler", "", "run these samplers only, separated by commas; aabc-u+refine is refined")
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
		"dow-jones": checkDowJones, "reference": checkRecyclers, "standard": checkStandard, "mcse": checkMCSE, "calibration": checkCalibration, "gauntlet": checkGauntlet, "sbibm": checkSbibm,
		"raw": checkRaw, "evidence": checkEvidence, "forecasts": checkForecasts, "influenza": checkInfluenza,
	}[flag.Arg(0)]
	if check == nil || flag.NArg() != 1 {
		log.Fatal("usage: accuracy [flags] dow-jones|reference|standard|mcse|calibration|gauntlet|raw|sbibm|evidence|forecasts|influenza")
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
	results := make([]T, n)
	return results, pool.Each(context.Background(), runtime.GOMAXPROCS(0), n, func(_ context.Context, _, i int) (err error) {
		results[i], err = f(*firstSeed + uint64(i))
		return err
	})
}

// A method is a sampler, with the settings that a check fixes.
type method struct {
	sampler  chain.Sampler
	settings chain.Settings
}

// named has the default settings. The name of AABC or ABSL may end in "+refine".
func named(name string) method {
	name, refine := strings.CutSuffix(name, "+refine")
	sampler, err := chain.Named(name)
	if err != nil {
		log.Fatal(err)
	}
	return method{sampler, chain.Settings{Refine: refine}}
}

// flagged is the method's settings, with those of the flags.
func (m method) flagged(seed uint64) chain.Settings {
	s := m.settings
	s.Seed, s.Tuning = seed, chain.Tuning(*tuning)
	s.Iterations, s.MaxSimulations = cmp.Or(*iterations, s.Iterations), cmp.Or(s.MaxSimulations, *budget)
	return s
}

// fit runs one chain on one worker.
func fit(model sim.Model, m method, seed uint64) (*chain.Result, error) {
	settings := m.flagged(seed)
	settings.Workers = 1
	return chain.Run(context.Background(), model, m.sampler, settings)
}

func printHeader(columns ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

// list prints numbers with two decimals.
func list(values []float64) string { return strings.Trim(fmt.Sprintf("%.2f", values), "[]") }
