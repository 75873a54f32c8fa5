package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/bench/baseline"
	"github.com/nearlike/nearlike/bench/internal/problems"
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/files/shareddata"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

func example(b *testing.B, name string) sim.Model {
	model, err := problems.Example(name)
	if err != nil {
		b.Fatal(err)
	}
	return model
}

// dowJones returns the main job, and its data.
func dowJones(b *testing.B, summaries string) (sim.Model, []float64) {
	returns, err := series.ReadFile(shareddata.Path(b, "data/dow-jones.csv"), series.Options{Prices: true})
	if err != nil {
		b.Fatal(err)
	}
	model, err := sim.StableSV(map[string]sim.SVSummaries{"log": sim.LogSummaries, "paper": sim.PaperSummaries}[summaries]).Model(returns.Values)
	if err != nil {
		b.Fatal(err)
	}
	return model, returns.Values
}

// timeFit returns a result, whose Timing.Total covers the whole of chain.Run.
func timeFit(b *testing.B, model sim.Model, sampler string, settings chain.Settings) *chain.Result {
	s, err := chain.Named(sampler)
	if err != nil {
		b.Fatal(err)
	}
	res, err := chain.Run(b.Context(), model, s, settings)
	if err != nil {
		b.Fatal(err)
	}
	return res
}

func leastESS(res *chain.Result) float64 {
	return slices.MinFunc(res.Parameters, func(a, b diag.Summary) int { return int(a.ESS - b.ESS) }).ESS
}

func perSimulation(res *chain.Result) float64 {
	return res.Timing.Total.Seconds() / float64(res.Simulations)
}

// BenchmarkChains runs every sampler at the paper's sizes, on one worker.
func BenchmarkChains(b *testing.B) {
	for _, name := range problems.Models() {
		for _, sampler := range []string{"aabc-u", "aabc-l", "absl-u", "absl-l", "abc-rw", "abc-is", "bsl-rw", "bsl-is", "smc"} {
			b.Run(name+"/"+sampler, func(b *testing.B) {
				model, settings := example(b, name), chain.Settings{Iterations: 50_000, Workers: 1}
				if sampler[:3] == "bsl" {
					settings.Iterations = 10_000
				}
				for b.Loop() {
					res := timeFit(b, model, sampler, settings)
					b.ReportMetric(leastESS(res)/res.Timing.Total.Seconds(), "ESS/s")
					b.ReportMetric(1e6*perSimulation(res), "µs/simulation")
				}
			})
		}
	}
}

// gonumStableSeconds is what gonum takes for the n stable draws of one simulation.
func gonumStableSeconds(n int) float64 {
	const repeats = 300
	law := distuv.AlphaStable{Alpha: 1.95, Beta: -1, C: 1, Src: rand.NewPCG(1, 2)}
	best := math.Inf(1)
	for range 3 {
		began := time.Now()
		for range repeats * n {
			law.Rand()
		}
		best = min(best, time.Since(began).Seconds()/repeats)
	}
	return best
}

// twoAtOnce is the mean time of two fits that run together, each on one worker. They share
// nothing, so it shows what the machine itself gives for a second core.
func twoAtOnce(b *testing.B, model sim.Model, sampler string, tuning chain.Tuning) float64 {
	var seconds [2]float64
	var fits sync.WaitGroup
	for i := range seconds {
		fits.Go(func() {
			seconds[i] = timeFit(b, model, sampler, chain.Settings{Tuning: tuning, Seed: 1, Workers: 1}).Timing.Total.Seconds()
		})
	}
	fits.Wait()
	return (seconds[0] + seconds[1]) / 2
}

// BenchmarkDowJones is the main job: 100,000 iterations, with everything that chain.Run does.
func BenchmarkDowJones(b *testing.B) {
	for _, c := range []struct {
		sampler, summaries string
		tuning             chain.Tuning
	}{{"aabc-u", "log", chain.Auto}, {"absl-u", "log", chain.Auto}, {"aabc-u", "paper", chain.Paper}} {
		b.Run(fmt.Sprint(c.sampler, "/", c.tuning), func(b *testing.B) {
			model, data := dowJones(b, c.summaries)
			for b.Loop() {
				gonum := gonumStableSeconds(len(data))
				one := timeFit(b, model, c.sampler, chain.Settings{Tuning: c.tuning, Seed: 1, Workers: 1})
				two := timeFit(b, model, c.sampler, chain.Settings{Tuning: c.tuning, Seed: 1, Workers: 2})
				b.ReportMetric(2*one.Timing.Total.Seconds()/twoAtOnce(b, model, c.sampler, c.tuning), "x-two-fits")
				b.ReportMetric(one.Timing.Total.Seconds(), "s/fit")
				b.ReportMetric(1e6*perSimulation(one), "µs/simulation")
				b.ReportMetric(leastESS(one)/one.Timing.Total.Seconds(), "ESS/s")
				b.ReportMetric(gonum/perSimulation(one), "x-gonum-draws")
				b.ReportMetric(one.Timing.Total.Seconds()/two.Timing.Total.Seconds(), "x-two-workers")
			}
		})
	}
}

// BenchmarkBaseline compares the time per simulation with plain Go on gonum. The
// baseline's share of searching grows with the length, so a short run flatters it.
func BenchmarkBaseline(b *testing.B) {
	for _, iterations := range []int{20_000, 100_000} {
		for _, sampler := range []string{"aabc-u", "absl-u"} {
			b.Run(fmt.Sprint(iterations, "/", sampler), func(b *testing.B) {
				model, data := dowJones(b, "log")
				for b.Loop() {
					ours := timeFit(b, model, sampler, chain.Settings{Iterations: iterations, Seed: 1, Workers: 1})
					plain := baseline.Chain{Data: data, Epsilon: ours.Epsilon, Iterations: iterations, BurnIn: ours.BurnIn, Seed: 1}
					if ours.Matrix != nil {
						plain.Matrix = mat.NewSymDense(len(ours.Matrix), slices.Concat(ours.Matrix...))
					}
					began := time.Now()
					_, simulations := plain.Run()
					took := time.Since(began).Seconds()
					b.ReportMetric(took/ours.Timing.Total.Seconds(), "x-per-fit")
					b.ReportMetric(took/float64(simulations)/perSimulation(ours), "x-per-simulation")
				}
			})
		}
	}
}

// BenchmarkCheckpoints reports the share of the main job that goes into checkpoints.
func BenchmarkCheckpoints(b *testing.B) {
	for _, sampler := range []string{"aabc-u", "absl-u"} {
		b.Run(sampler, func(b *testing.B) {
			model, _ := dowJones(b, "log")
			for b.Loop() {
				timing := timeFit(b, model, sampler, chain.Settings{Checkpoint: filepath.Join(b.TempDir(), "checkpoint")}).Timing
				b.ReportMetric(100*timing.Checkpoint.Seconds()/timing.Total.Seconds(), "%-of-run")
			}
		})
	}
}

// BenchmarkLongRun compares a million iterations with 100,000, on a simulator that costs next to nothing.
func BenchmarkLongRun(b *testing.B) {
	for _, sampler := range []string{"aabc-u", "absl-u"} {
		b.Run(sampler, func(b *testing.B) {
			for b.Loop() {
				seconds := func(iterations, workers int) float64 {
					return timeFit(b, problems.Free(), sampler, chain.Settings{Iterations: iterations, Seed: 1, Workers: workers}).Timing.Total.Seconds()
				}
				long := seconds(1_000_000, 1)
				b.ReportMetric(long, "s/fit")
				b.ReportMetric(long/seconds(100_000, 1), "x-time")
				b.ReportMetric(long/seconds(1_000_000, 2), "x-two-workers")
			}
		})
	}
}
