package study

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/bench/internal/problems"
	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/rng"
)

// A replicate holds each sampler's fit to one data set.
type replicate map[string]fit

// fit is what the tables need of one run. Stores keep it as JSON.
type fit struct {
	Failure string `json:"failure,omitempty"`

	Mean        []float64 `json:"mean"`
	Covariance  []float64 `json:"covariance"`
	TV          float64   `json:"tv"`  // from the reference, averaged over parameters
	ESS         float64   `json:"ess"` // averaged over parameters
	Seconds     float64   `json:"seconds"`
	Simulations int       `json:"simulations"`
}

// dataStream is far from the streams that a run's simulations count up from.
const dataStream = 1 << 62

func (d Design) replicate(ctx context.Context, name string, i int) (replicate, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	family, err := d.family(name)
	if err != nil {
		return nil, err
	}
	stream := rng.New(d.Seed, dataStream+uint64(i))
	seed := stream.Uint64()
	truth, n := family.Truth()
	y, err := family.Series(truth, n, stream)
	if err != nil {
		return nil, err
	}
	model, err := family.Model(y)
	if err != nil {
		return nil, err
	}

	// One run tunes A and ε for all, and is counted in nobody's time.
	tuned, err := chain.Run(ctx, model, chain.AABC{}, d.settings("aabc-u", seed))
	if tuned == nil || tuned.Matrix == nil {
		return nil, fmt.Errorf("%s, replicate %d: tuning A and ε: %w", name, i+1, err)
	}
	fits, against := replicate{}, [][]float64(nil)
	for _, sampler := range append([]string{reference(name)}, d.rows(name)...) {
		if _, done := fits[sampler]; done {
			continue
		}
		named, err := chain.Named(sampler)
		if err != nil {
			return nil, err
		}
		epsilon := &tuned.Epsilon
		if catalog.Of(sampler).Scheme == catalog.Rejection {
			epsilon = nil // the prior's own draws would seldom reach it
		}
		res, err := chain.Run(ctx, model, problems.WithTolerance(named, epsilon, tuned.Matrix), d.settings(sampler, seed))
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil && against == nil:
			return nil, fmt.Errorf("%s, replicate %d: the reference sampler %s: %w", name, i+1, sampler, err)
		case err != nil:
			fits[sampler] = fit{Failure: err.Error()}
			continue
		case against == nil:
			against = firstChain(res)
		}
		fits[sampler] = measure(res, against)
	}
	return fits, nil
}

func measure(res *chain.Result, against [][]float64) fit {
	draws := firstChain(res)
	f := fit{Seconds: (res.Timing.Total - res.Timing.Diagnose).Seconds(), Simulations: res.Simulations}
	q := float64(len(draws))
	for j, x := range draws {
		if slices.Min(x) == slices.Max(x) {
			return fit{Failure: "the chain never moved"}
		}
		f.Mean = append(f.Mean, stat.Mean(x, nil))
		for _, other := range draws {
			f.Covariance = append(f.Covariance, stat.Covariance(x, other, nil))
		}
		f.TV += diag.TotalVariation(x, against[j]) / q
		f.ESS += float64(len(x)) / diag.AutocorrelationTime(x) / q
	}
	return f
}
