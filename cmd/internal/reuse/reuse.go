// Package reuse gathers the simulations of earlier runs and tables, for a new problem.
package reuse

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"os"
	"slices"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/sim"
)

// Read returns the simulations that lie inside the problem's prior, each once.
func Read(ctx context.Context, paths []string, problem *job.Problem, note func(string)) (all sim.Batch, err error) {
	q, p := len(problem.Model.Names), len(problem.Model.Observed)
	firstIn := map[uint64]int{} // the source that each row came from
	for k, path := range paths {
		b, err := readOne(ctx, path, paths[:k], problem, note)
		if err != nil {
			return all, fmt.Errorf("cannot reuse %s: %w", path, err)
		}
		n, outside, repeated := len(b.Theta)/q, 0, 0
		for i := range n {
			theta, summaries := b.Theta[i*q:][:q], b.Summaries[i*p:][:p]
			if !flat.AllFinite(theta) || !flat.Finite(problem.Model.Prior.LogProb(theta)) {
				outside++
				continue
			}
			// Runs with one seed begin alike, and a run holds what it reused. Whole numbers may agree by chance.
			if len(paths) > 1 && (slices.ContainsFunc(theta, fractional) || slices.ContainsFunc(summaries, fractional)) {
				key := digest(theta, summaries)
				if first, seen := firstIn[key]; seen && first < k {
					repeated++
					continue
				}
				firstIn[key] = k
			}
			all.Theta, all.Summaries = append(all.Theta, theta...), append(all.Summaries, summaries...)
		}
		text := fmt.Sprintf("Reusing %d simulations from %s.", n-outside-repeated, path)
		if outside > 0 {
			text += fmt.Sprintf(" Another %d lie outside the prior.", outside)
		}
		if repeated > 0 {
			text += fmt.Sprintf(" Another %d had been read already.", repeated)
		}
		note(text)
	}
	return all, nil
}

func readOne(ctx context.Context, path string, before []string, problem *job.Problem, note func(string)) (sim.Batch, error) {
	info, err := os.Stat(path)
	if err != nil {
		return sim.Batch{}, errors.Unwrap(err)
	}
	for _, other := range before {
		if was, err := os.Stat(other); err == nil && os.SameFile(was, info) {
			return sim.Batch{}, errors.New("it is named twice")
		}
	}
	if info.IsDir() {
		return rundir.Simulations(path, problem)
	}
	simulator, err := tablefile.Simulator(path)
	if err == nil && simulator != "" {
		err = problem.CheckSimulator(simulator)
	}
	if err != nil {
		return sim.Batch{}, err
	}
	b, notes, err := tablefile.Simulations(ctx, path, problem.Model)
	if err == nil && simulator == "" {
		notes = append(notes, fmt.Sprintf("%s has no %s to say what made it, so it is trusted to be from this simulator.", path, tablefile.OriginPath(path)))
	}
	for _, text := range notes {
		note(text)
	}
	return b, err
}

func fractional(x float64) bool { return math.Abs(x-math.Trunc(x)) > 0 }

// digest works in single precision, since a round trip through coordinates changes the last digits.
func digest(parts ...[]float64) uint64 {
	h := fnv.New64a()
	var word [4]byte
	for _, x := range slices.Concat(parts...) {
		binary.LittleEndian.PutUint32(word[:], math.Float32bits(float32(x)))
		h.Write(word[:])
	}
	return h.Sum64()
}
