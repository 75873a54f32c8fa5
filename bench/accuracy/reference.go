package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/bench/internal/problems"
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/shareddata"
	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

// A reference is a data set with posteriors from an independent implementation.
type reference struct {
	Family          string `json:"model"`
	ABC, BSL, Exact posterior
	// GivenSummaries has no tolerance and assumes no Gaussian. Only the Dow Jones has one.
	GivenSummaries posterior `json:"given_summaries"`

	model  sim.Model
	matrix [][]float64
}

type posterior struct {
	Mean, SD []float64
	ESS      float64 // of the importance sample; 0 for a grid
	Epsilon  float64
	M        int
}

func dataSets() []string { return chosen(*onlyData, "ma2", "ricker", "svg", "svs", "dow-jones") }

func loadReference(name string) (ref reference, err error) {
	dir, err := shareddata.Find("reference")
	if err != nil {
		return ref, err
	}
	if err := folder.ReadJSON(dir+"/"+name+".json", &ref); err != nil {
		return ref, err
	}
	path, options := dir+"/"+name+".csv", series.Options{}
	if name == "dow-jones" {
		path, options.Prices = dir+"/../data/dow-jones.csv", true
	}
	data, errData := series.ReadFile(path, options)
	family, errFamily := sim.FamilyNamed(ref.Family, sim.LogSummaries)
	if err := errors.Join(errData, errFamily); err != nil {
		return ref, err
	}
	if ref.model, err = family.Model(data.Values); err != nil {
		return ref, err
	}
	ref.matrix, err = cells.ReadMatrix(dir+"/"+name+"-matrix.csv", cells.Options{})
	return ref, err
}

// target sets a sampler to aim at one of the reference posteriors, and returns that.
func (ref reference) target(sampler string) (method, posterior) {
	m := named(sampler)
	switch s := m.sampler.(type) {
	case chain.Exact:
		return m, ref.Exact
	case chain.ABSL:
		return m, ref.BSL
	case chain.BSL:
		s.Replicates = ref.BSL.M
		return method{s, chain.Settings{Iterations: 4000}}, ref.BSL
	case chain.Rejection:
		m.settings.Iterations = 4_000_000
	case chain.ABCMCMC:
		m.settings.Iterations, m.settings.BurnIn = 400_000, 20_000
	}
	m.sampler = problems.WithTolerance(m.sampler, &ref.ABC.Epsilon, ref.matrix)
	return m, ref.ABC
}

// compare fits each data set with each sampler, and hands judge the results.
func compare(samplers []string, seeds int, judge func([]*chain.Result, posterior) (string, bool)) (bool, error) {
	passed := true
	for _, name := range dataSets() {
		ref, err := loadReference(name)
		if err != nil {
			return false, err
		}
		for _, sampler := range samplers {
			sampling, want := ref.target(sampler)
			if want.Mean == nil {
				continue
			}
			results, err := repeat(cmp.Or(*repeats, seeds), func(seed uint64) (*chain.Result, error) { return fit(ref.model, sampling, seed) })
			if err != nil {
				return false, err
			}
			cells, ok := judge(results, want)
			fmt.Printf("| %s | %s | %s |\n", name, sampler, cells)
			passed = passed && ok
		}
	}
	return passed, nil
}

func checkRecyclers() (bool, error) {
	printHeader("data", "sampler", "worst error of a mean, in sd", "sd over the reference's", "least ESS", "runs that warn", "runs outside the limits")
	return compare(recyclers(), 5, func(results []*chain.Result, want posterior) (string, bool) {
		var errors, ratios, ess []float64
		warned, outside, passed := 0, 0, true
		for _, res := range results {
			within := true
			for j, p := range res.Parameters {
				shift, ratio := math.Abs(p.Mean-want.Mean[j])/want.SD[j], p.SD/want.SD[j]
				errors, ratios, ess = append(errors, shift), append(ratios, ratio), append(ess, p.ESS)
				within = within && shift <= 0.25 && ratio >= 0.8 && ratio <= 1.2
			}
			for i, warning := range res.Warnings {
				fmt.Fprintln(os.Stderr, warning)
				// The reference shares the sampler's approximation, so agreeing with it cannot refute a warning of that.
				passed = passed && res.WarningCodes[i] == "distorted"
			}
			if res.Warnings != nil {
				warned++
			}
			if !within {
				outside++
				passed = passed && res.Warnings != nil
			}
		}
		return fmt.Sprintf("%.2f | %.2f to %.2f | %.0f | %d | %d", slices.Max(errors), slices.Min(ratios), slices.Max(ratios), slices.Min(ess), warned, outside), passed
	})
}

func checkStandard() (bool, error) {
	printHeader("data", "sampler", "worst error of a mean, in standard errors", "sd over the reference's", "least ESS")
	samplers := chosen(*onlySampler, "rejection", "abc-rw", "abc-is", "smc", "bsl-rw", "bsl-is", "exact")
	return compare(samplers, 1, func(results []*chain.Result, want posterior) (string, bool) {
		var errors, ratios, ess []float64
		ok := true
		for _, res := range results {
			for j, p := range res.Parameters {
				standardError := math.Hypot(p.MCSE, want.SD[j]/math.Sqrt(cmp.Or(want.ESS, math.Inf(1))))
				errors, ratios, ess = append(errors, math.Abs(p.Mean-want.Mean[j])/standardError), append(ratios, p.SD/want.SD[j]), append(ess, p.ESS)
				ok = ok && math.Abs(p.SD-want.SD[j]) <= 5*standardError // a skewed posterior's sd is noisier than its mean
			}
		}
		return fmt.Sprintf("%.1f | %.2f to %.2f | %.0f", slices.Max(errors), slices.Min(ratios), slices.Max(ratios), slices.Min(ess)), ok && slices.Max(errors) <= 4
	})
}

func checkMCSE() (bool, error) {
	printHeader("data", "sampler", "spread over mcse", "spread over sd/√ESS")
	passed := true
	for _, name := range chosen(cmp.Or(*onlyData, "ma2,ricker"), dataSets()...) {
		ref, err := loadReference(name)
		if err != nil {
			return false, err
		}
		for _, sampler := range recyclers() {
			results, err := repeat(cmp.Or(*repeats, 20), func(seed uint64) (*chain.Result, error) { return fit(ref.model, named(sampler), seed) })
			if err != nil {
				return false, err
			}
			var ratios, naiveRatios []float64
			for j := range ref.model.Names {
				var means, reported, naive []float64
				for _, res := range results {
					p := res.Parameters[j]
					means, reported, naive = append(means, p.Mean), append(reported, p.MCSE), append(naive, p.SD/math.Sqrt(p.ESS))
				}
				spread := stat.StdDev(means, nil)
				ratios, naiveRatios = append(ratios, spread/stat.Mean(reported, nil)), append(naiveRatios, spread/stat.Mean(naive, nil))
			}
			fmt.Printf("| %s | %s | %s | %s |\n", name, sampler, list(ratios), list(naiveRatios))
			passed = passed && slices.Min(ratios) >= 0.6 && slices.Max(ratios) <= 1.6
		}
	}
	return passed, nil
}
