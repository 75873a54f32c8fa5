package job

import (
	"cmp"
	"fmt"
	"math"
	"runtime"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/sys/room"
)

// MaxWorkers is the library's limit, which must be checked before any process starts.
const MaxWorkers = 4096

// Workers checks the flag, and returns its value or the default.
func Workers(flag *int) (int, error) {
	if flag == nil {
		return runtime.GOMAXPROCS(0), nil
	}
	if *flag < 1 || *flag > MaxWorkers {
		return 0, fmt.Errorf("--workers is %d, and must be from 1 to %d", *flag, MaxWorkers)
	}
	return *flag, nil
}

// A Size is what a run will take, in bytes. The constants in its estimate are
// fitted to measured peaks, and err upwards, often by a factor of two.
type Size struct{ Memory, Disk float64 }

func orDefault(flag *int, otherwise float64) float64 {
	if flag == nil {
		return otherwise
	}
	return float64(*flag)
}

// Size estimates a run of the problem on the given number of local workers.
func (s Sampling) Size(problem *Problem, workers int) Size {
	const word, digits = 8, 21 // a number's bytes in memory and in text
	q, p := float64(len(problem.Model.Inputs())), float64(len(problem.Model.Observed))
	row, chains := s.Row(), orDefault(s.Chains, 1)
	iterations, m := float64(row.Iterations), 1.0
	if trials := problem.Model.Trials(); trials != nil {
		iterations = float64(catalog.DefaultTrials(len(trials.Outcomes)))
	}
	if row.Scheme == catalog.Metropolis && row.Likelihood == catalog.Gaussian {
		m = float64(catalog.DefaultReplicates(len(problem.Model.Observed)))
	}
	if s.Uses("m") {
		m = orDefault(s.M, m)
	}
	affordable := orDefault(s.MaxSimulations, 1e300) / chains / m
	if s.MaxSimulations != nil {
		iterations = affordable
	}
	iterations = min(orDefault(s.Iterations, iterations), affordable)

	draws, stored := iterations-min(orDefault(s.BurnIn, iterations/5), iterations), 0.0
	working, fitting := word*4*m*p, 0.0
	if row.Likelihood == catalog.Exact {
		working = word * 6 * orDefault(s.Particles, 0)
	}
	switch row.Scheme {
	case catalog.Particles:
		draws = orDefault(s.Particles, catalog.DefaultParticles)
		stored = draws
	case catalog.Rejection: // how many will hit a given ε is not known
		draws = iterations * cmp.Or(s.Keep, 0.01)
		stored = draws
	case catalog.Rounds:
		draws, stored = 10_000, iterations+float64(s.Reused)/chains
	case catalog.Recycling:
		stored = iterations + orDefault(s.Start, catalog.DefaultStart)
	}
	if row.Keeps() { // a likelihood is learnt, if only as a check
		const (
			// Scratch space grows with the first few summaries, whatever the rows.
			base, perSummary, mostSummaries = 20e6, 5e6, 20
			perValue, mostValues            = 150, 1_600_000
			// A row costs at least as much as leastWidth values.
			leastWidth = 7
		)
		rows := stored
		if row.Scheme == catalog.Recycling {
			rows = min(stored, max(catalog.RefinedShare*stored, catalog.RefinedRows))
		}
		fitting = base + perSummary*min(p, mostSummaries) + perValue*min(rows*max(p, 2*q, leastWidth), mostValues)
	}
	history, output := stored*word*(q+m*p), draws*word*(q+2)
	const perChain, perStored, perDiagnosed = 500e3, 40, 130
	sampling := 1.4*history + stored*(perStored+2*word*q) + 1.5*output
	size := Size{
		Memory: fitting + chains*(perChain+working+max(sampling, 2*output+perDiagnosed*draws)),
		Disk:   chains * (3*(history+output) + draws*digits*(q+1)), // three checkpoints stand while one is written
	}
	// Each derived quantity and prediction has a value at every draw, which a report copies.
	beside := float64(len(problem.Model.Derived))
	if row.Keeps() {
		beside += float64(floats.Count(math.IsNaN, problem.Model.Observed))
	}
	size.Memory += chains * draws * beside * 3 * word
	size.Disk += chains * draws * beside * digits
	if problem.Series != nil {
		n := float64(len(problem.Series.Values))
		size.Memory += n * (4*word*float64(workers) + 3*digits)
		size.Disk += n * digits
	}
	return size
}

// CheckMemory refuses a run that will not fit.
func (s Size) CheckMemory() error {
	return room.CheckMemory("the run", s.Memory, "ask for fewer iterations, chains or workers")
}
