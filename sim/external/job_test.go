package external

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
)

func supervise(t *testing.T, spec *Spec, workers int, progress func(work.Progress) error) *work.Supervisor {
	m := spec.model
	s, err := work.Open(work.Model{Names: m.Names, Summaries: 2, Batch: m.Batch, SkipFailures: m.SkipFailures}, work.Options{Progress: progress})
	if err != nil {
		t.Fatal(err)
	}
	s.Use(work.Adapt(start(t, spec, workers)))
	return s
}

// checkSkipped wants the culprit's row to have failed, and every other to be echoed.
func checkSkipped(t *testing.T, s *work.Supervisor, b *sim.Batch) {
	t.Helper()
	n, err := s.Run(t.Context(), work.Batch(*b))
	failures := s.Failures()
	if err != nil || len(failures) != 1 || failures[0].Theta[0] != 7 || failures[0].Outcome != work.Skipped || !math.IsNaN(b.Summaries[2*7]) {
		t.Fatalf("Run = %d, %.300v, with the failures %.300v", n, err, failures)
	}
	b.Summaries[2*7], b.Summaries[2*7+1] = float64(Seed(b.Seed, 7)), 7
	checkEchoed(t, b, len(b.Streams))
}

func TestACrashOrATimeoutIsTriedTwiceAndThenSkipped(t *testing.T) {
	for _, fault := range []string{"exit", "cut short", "hang"} {
		t.Run(fault, func(t *testing.T) {
			if fault == "hang" {
				skipIfShort(t)
			}
			spec := actor(t, fault)
			spec.model.SkipFailures = true
			if fault == "hang" {
				spec.limits.timeout = 500 * time.Millisecond
			}
			checkSkipped(t, supervise(t, spec, 1, nil), countingBatch(100))
			if started := len(processIDs(spec.dir)); started != 3 {
				t.Errorf("%d processes, want one for each try and one for the rest", started)
			}
		})
	}
}

func TestAnAnswerThatCannotBeReadIsNeverSkipped(t *testing.T) {
	spec := actor(t, "too few")
	spec.model.SkipFailures = true
	n, err := supervise(t, spec, 1, nil).Run(t.Context(), work.Batch(*countingBatch(20)))
	if checkError(t, err, "tried twice", "expected 2 values"); n != 7 {
		t.Errorf("%d complete", n)
	}
}

func TestABatchIsLinesAndThenAnEmptyOne(t *testing.T) {
	spec := actor(t, "none")
	spec.model.Batch = 6000 // more than a pipe holds
	r := start(t, spec, 2)
	runEchoed(t, r, countingBatch(15_000))
	r.Close()
	if sizes := batchSizes(spec.dir); !slices.Equal(sizes, []int{3000, 6000, 6000}) {
		t.Errorf("the batches had %v lines", sizes)
	}
}

func TestTheSimulationToBlameForABatchIsFound(t *testing.T) {
	for name, skip := range map[string]bool{"skip": true, "stop": false} {
		t.Run(name, func(t *testing.T) {
			spec := actor(t, "exit")
			spec.model.Batch, spec.model.SkipFailures = 40, skip
			s := supervise(t, spec, 2, nil)
			if skip {
				checkSkipped(t, s, countingBatch(100))
				return
			}
			_, err := s.Run(t.Context(), work.Batch(*countingBatch(100)))
			checkError(t, err, "θ = [7]", "exit status 3")
		})
	}
}

func TestABatchThatIsNotFlushedIsNamed(t *testing.T) {
	spec := actor(t, "unflushed")
	spec.model.Batch = 1000 // so that the program's buffer lets the first lines out
	spec.limits.flushCheck, spec.limits.prompt = 100*time.Millisecond, 10*time.Second
	_, err := start(t, spec, 1).Run(t.Context(), countingBatch(1000))
	checkError(t, err, "flush its output")
}

func TestRequestsBehindAHungOneGoToOtherWorkers(t *testing.T) {
	spec := actor(t, "hang")
	spec.limits.stall = 50 * time.Millisecond
	b, errAllButOne := countingBatch(5000), errors.New("all but one")
	b.Theta[7], b.Theta[2500] = 2500, 7 // by then, many are queued in each process
	s := supervise(t, spec, 2, func(p work.Progress) error {
		if p.Finished == len(b.Streams)-1 {
			return errAllButOne
		}
		return nil
	})
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	if n, err := s.Run(ctx, work.Batch(*b)); n != 2500 || !errors.Is(err, errAllButOne) {
		t.Errorf("Run = %d, %v", n, err)
	}
}
