// Package reuse gathers the simulations of earlier runs and tables, for a new problem.
package reuse

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/cmd/internal/rundir"
	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

// A Request names the sources, and what they are for.
type Request struct {
	Paths   []string
	Problem *job.Problem
	// SimulatorChanged accepts sources from another version of a spec's program.
	SimulatorChanged bool
	Note             func(string)
}

// Gathered is what the sources give.
type Gathered struct {
	// Simulations are those that lie inside the problem's prior, each once.
	Simulations sim.Batch
	// Changes has an entry for each source from another simulator.
	Changes  []job.Change
	Warnings warning.List
}

// A source is the simulations of a run or a table. Those whose seed and stream are not known are marked as inherited.
type source struct {
	sim.Batch
	simulator string // empty if nothing says
	warnings  warning.List
	fates     []fate // of each row
}

type fate int

const (
	kept fate = iota
	outside
	repeated
)

// Read reads the sources.
func Read(ctx context.Context, r Request) (g Gathered, err error) {
	var sources []*source
	for k, path := range r.Paths {
		s, err := r.read(ctx, path, r.Paths[:k])
		if err != nil {
			return g, fmt.Errorf("cannot reuse %s: %w", path, err)
		}
		if s.simulator != "" && s.simulator != r.Problem.Simulator() {
			g.Changes = append(g.Changes, r.Problem.ChangeFrom(s.simulator, path))
		}
		sources = append(sources, s)
	}
	if len(sources) > 1 {
		markRepeats(sources)
		g.Warnings.Add(sharedNoise(sources))
	}
	for k, s := range sources {
		if g.Warnings == nil { // a run that reused such simulations holds them still
			g.Warnings = s.warnings
		}
		r.Note(s.appendTo(&g.Simulations, r.Paths[k]))
	}
	return g, ctx.Err()
}

// appendTo adds the rows that are kept, and says how many.
func (s *source) appendTo(all *sim.Batch, path string) (note string) {
	count := map[fate]int{}
	for i, f := range s.fates {
		count[f]++
		if f == kept {
			theta, summaries := s.Row(i)
			all.Theta = append(all.Theta, theta...)
			all.Summaries = append(all.Summaries, summaries...)
		}
	}
	note = fmt.Sprintf("Reusing %d simulations from %s.", count[kept], path)
	if count[outside] > 0 {
		note += fmt.Sprintf(" Another %d lie outside the prior.", count[outside])
	}
	if count[repeated] > 0 {
		note += fmt.Sprintf(" Another %d are in another source too.", count[repeated])
	}
	return note
}

func (r Request) read(ctx context.Context, path string, before []string) (s *source, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	for _, other := range before {
		if was, err := os.Stat(other); err == nil && os.SameFile(was, info) {
			return nil, errors.New("it is named twice")
		}
	}
	if info.IsDir() {
		s, err = r.readRun(path)
	} else {
		s, err = r.readTable(ctx, path)
	}
	if err != nil {
		return nil, err
	}
	if s.simulator != r.Problem.Simulator() {
		r.supplyNoise(s, path)
	}
	s.fates = make([]fate, len(s.Streams))
	for i := range s.fates {
		theta, _ := s.Row(i)
		if !flat.AllFinite(theta) || !flat.Finite(r.Problem.Model.Prior.LogProb(theta[:len(r.Problem.Model.Names)])) {
			s.fates[i] = outside
		}
	}
	return s, nil
}

func (r Request) checkSimulator(theirs string) error {
	if r.SimulatorChanged && r.Problem.Spec != nil {
		return nil
	}
	return r.Problem.CheckSimulator(theirs)
}

func (r Request) readRun(dir string) (*source, error) {
	run, err := rundir.Read(dir, r.Problem)
	if err != nil {
		return nil, err
	}
	if err := r.checkSimulator(run.Simulator); err != nil {
		return nil, err
	}
	switch was, now := run.Model, r.Problem.Model; {
	case !slices.Equal(was.Inputs(), now.Inputs()):
		return nil, fmt.Errorf("its parameters and any covariates are %q, and this model's are %q", was.Inputs(), now.Inputs())
	case len(was.Observed) != len(now.Observed):
		return nil, errors.New("it has another number of summaries than this model")
	}
	b, err := run.Simulations()
	return &source{Batch: b, simulator: run.Simulator, warnings: run.Record.ReuseWarnings.List()}, err
}

func (r Request) readTable(ctx context.Context, path string) (*source, error) {
	origin, err := tablefile.ReadOrigin(path)
	if err == nil && origin.Simulator != "" {
		err = r.checkSimulator(origin.Simulator)
	}
	if err != nil {
		return nil, err
	}
	b, notes, err := tablefile.Simulations(ctx, path, r.Problem.Model)
	if err != nil {
		return nil, err
	}
	if origin.Simulator == "" {
		notes = append(notes, fmt.Sprintf("%s has no %s to say what made it, so it is trusted to be from this simulator.", path, tablefile.OriginPath(path)))
	}
	for _, text := range notes {
		r.Note(text)
	}
	mark := uint64(0)
	if origin.Simulator == "" || origin.Run != "" {
		mark = work.Inherited
	}
	b.Seed = origin.Seed
	for row := range len(b.Theta) / len(r.Problem.Model.Inputs()) {
		b.Streams = append(b.Streams, mark|uint64(row))
	}
	return &source{Batch: b, simulator: origin.Simulator}, nil
}
