// Profile runs a named workload, writes its CPU, heap and mutex profiles and an
// execution trace, and prints the time spent in each phase. With several workers, it
// also reads from the trace how much of the work was serial.
//
//	go run ./cmd/profile -workers 1 svs-absl-u
//	go tool pprof -top profiles/cpu.pprof
//
// A workload is a model and a sampler, joined by a hyphen. The model "main" is the
// main job: stable volatility on a series as long as the paper's Dow Jones.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"runtime/trace"
	"strings"
	"time"

	"github.com/klauspost/cpuid/v2"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

var (
	out        = flag.String("out", "profiles", "folder for the profiles")
	workers    = flag.Int("workers", 0, "workers (default one per core)")
	iterations = flag.Int("iterations", 0, "length of the chain (default the sampler's own)")
	refine     = flag.Bool("refine", false, "refine AABC or ABSL")
	tuning     = flag.String("tuning", "auto", "auto or paper")
)

func main() {
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "usage: profile [flags] [MODEL-SAMPLER]   (default main-aabc-u)\nmodels: main, %s\nsamplers: %s\n",
			strings.Join(job.Models(), ", "), strings.Join(catalog.Names(), ", "))
		flag.PrintDefaults()
	}
	flag.Parse()
	name := "main-aabc-u"
	if flag.NArg() > 1 {
		flag.Usage()
		os.Exit(2)
	} else if flag.NArg() == 1 {
		name = flag.Arg(0)
	}
	run, err := workload(name)
	if err != nil {
		fmt.Fprintln(os.Stderr, "profile:", err)
		os.Exit(2)
	}
	res, err := profile(*out, run)
	if err != nil {
		fmt.Fprintln(os.Stderr, "profile:", err)
		os.Exit(1)
	}
	printPhases(os.Stdout, name, res)
	if cmp.Or(*workers, runtime.GOMAXPROCS(0)) > 1 {
		o, err := readOccupancy(filepath.Join(*out, "trace.out"))
		if err != nil {
			fmt.Fprintln(os.Stderr, "profile:", err)
			os.Exit(1)
		}
		fmt.Printf("By the trace, at most one worker ran for %.3f s, which is %.1f%% of the work.\n", o.alone.Seconds(), 100*o.serial())
	}
}

func workload(name string) (func() (*chain.Result, error), error) {
	modelName, samplerName, _ := strings.Cut(name, "-")
	model, err := workloadModel(modelName)
	if err != nil {
		return nil, err
	}
	sampler, settings, err := job.Sampling{Sampler: samplerName, Refine: refine, Tuning: *tuning, Seed: 1}.Build()
	settings.Workers, settings.Iterations = *workers, *iterations
	return func() (*chain.Result, error) { return chain.Run(context.Background(), model, sampler, settings) }, err
}

func workloadModel(name string) (sim.Model, error) {
	if err := job.Choose("model", name, append(job.Models(), "main")...); err != nil {
		return sim.Model{}, err
	}
	if name != "main" {
		problem, err := job.Source{Model: name}.Load()
		if err != nil {
			return sim.Model{}, err
		}
		return problem.Model, nil
	}
	family := sim.StableSV(sim.LogSummaries)
	y, err := family.Series([]float64{0.9, -0.15, -0.8, 1.92}, 2262, rng.New(1, 0)) // the paper's Table 5
	if err != nil {
		return sim.Model{}, err
	}
	return family.Model(y)
}

// profile runs the workload under every profiler.
func profile(dir string, run func() (*chain.Result, error)) (res *chain.Result, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	files := map[string]*os.File{}
	for _, name := range []string{"cpu.pprof", "heap.pprof", "mutex.pprof", "trace.out"} {
		f, createErr := os.Create(filepath.Join(dir, name))
		if createErr != nil {
			return nil, createErr
		}
		defer func() { err = errors.Join(err, f.Close()) }()
		files[name] = f
	}
	runtime.SetMutexProfileFraction(1)
	if err := errors.Join(pprof.StartCPUProfile(files["cpu.pprof"]), trace.Start(files["trace.out"])); err != nil {
		return nil, err
	}
	res, err = run()
	trace.Stop()
	pprof.StopCPUProfile()
	runtime.GC() // the heap profile is as of the last collection
	return res, errors.Join(err, pprof.Lookup("allocs").WriteTo(files["heap.pprof"], 0), pprof.Lookup("mutex").WriteTo(files["mutex.pprof"], 0))
}

func printPhases(w io.Writer, name string, res *chain.Result) {
	cpu, t := cpuid.CPU, res.Timing
	fmt.Fprintf(w, "%s, %d cores, L1d %d KiB, L2 %d KiB; kernel %s; %s\n", cpu.BrandName, runtime.NumCPU(), cpu.Cache.L1D>>10, cpu.Cache.L2>>10, kernel.Name(), runtime.Version())
	fmt.Fprintf(w, "%s: %d iterations, %d simulations\n\n", name, res.Iterations, res.Simulations)
	other := t.Total - t.Simulate - t.Store - t.Estimate - t.Decide - t.Adapt - t.Diagnose
	for _, phase := range []struct {
		name string
		took time.Duration
	}{{"simulate", t.Simulate}, {"store", t.Store}, {"estimate", t.Estimate}, {"decide", t.Decide}, {"adapt", t.Adapt}, {"diagnose", t.Diagnose}, {"other", other}, {"total", t.Total}} {
		seconds := phase.took.Seconds()
		fmt.Fprintf(w, "%-9s %8.3f s %6.1f%% %8.2f µs/iteration\n", phase.name, seconds, 100*seconds/t.Total.Seconds(), 1e6*seconds/float64(res.Iterations))
	}
	fmt.Fprintf(w, "\nProfiles are in %s.\n", *out)
}
