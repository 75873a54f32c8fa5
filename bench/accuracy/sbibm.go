package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/bench/internal/tasks"
	"github.com/nearlike/nearlike/chain"
)

// checkSbibm holds that a run warns whenever a mean or an sd is far from the reference's.
func checkSbibm() (bool, error) {
	const farMean, farSD = 0.75, 1.75
	all, err := tasks.All()
	if err != nil {
		return false, err
	}
	printHeader("task", "simulations", "sampler", "worst error of a mean, in sd", "worst factor of an sd", "warns")
	passed := true
	for _, task := range all {
		for _, simulations := range []int{1000, 10_000, 100_000} {
			if len(chosen(*onlyData, task.Name)) == 0 || cmp.Or(*budget, simulations) != simulations {
				continue
			}
			for _, sampler := range recyclers() {
				misses, err := repeat(tasks.Observations, func(seed uint64) (miss, error) {
					return missOf(task, int(seed-*firstSeed)+1, method{named(sampler).sampler, chain.Settings{MaxSimulations: simulations}}, seed)
				})
				if err != nil {
					return false, err
				}
				var means, sds []float64
				var warns []string
				for _, m := range misses {
					word := "no"
					if m.warned {
						word = "yes"
					} else if m.mean >= farMean || m.sd >= farSD {
						word, passed = "SILENT", false
					}
					means, sds, warns = append(means, m.mean), append(sds, m.sd), append(warns, word)
				}
				fmt.Printf("| %s | %d | %s | %s | %s | %s |\n", task.Name, simulations, sampler, list(means), list(sds), strings.Join(warns, " "))
			}
		}
	}
	return passed, nil
}

// A miss is how far a run is from a reference, in its worst parameters.
type miss struct {
	mean, sd float64
	warned   bool
}

func missOf(task tasks.Task, observation int, sampling method, seed uint64) (m miss, err error) {
	model, err1 := task.Model(observation)
	reference, err2 := task.Reference(observation)
	if err := errors.Join(err1, err2); err != nil {
		return m, err
	}
	res, err := fit(model, sampling, seed)
	if err != nil {
		return m, err
	}
	for j, p := range res.Parameters {
		var x []float64
		for _, theta := range reference {
			x = append(x, theta[j])
		}
		mean, sd := stat.MeanStdDev(x, nil)
		m.mean, m.sd = max(m.mean, math.Abs(p.Mean-mean)/sd), max(m.sd, p.SD/sd, sd/p.SD)
	}
	if m.warned = len(res.Warnings) > 0; *verbose {
		fmt.Fprintf(os.Stderr, "%s %d %d %s %.2f %.2f %q\n", task.Name, observation, res.Simulations, res.Sampler, m.mean, m.sd, res.Warnings)
	}
	return m, nil
}
