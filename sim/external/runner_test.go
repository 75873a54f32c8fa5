package external

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestEachRequestGetsItsOwnAnswer(t *testing.T) {
	spec := actor(t, "none")
	spec.limits.flushCheck = 0
	r, random := start(t, spec, 3), rng.New(1, 1)
	for _, n := range []int{0, 1, 2, 5000, 50, 1} {
		b := countingBatch(n)
		for i := range b.Theta {
			b.Theta[i] = math.Ldexp(random.Normal(), i%2000-1000)
		}
		runEchoed(t, r, b)
	}
	if err := r.Close(); err != nil || len(processIDs(spec.dir)) > 3 {
		t.Errorf("Close = %v after processes %v, want three", err, processIDs(spec.dir))
	}
	_, err := r.Run(t.Context(), countingBatch(1))
	checkError(t, err, "closed")
}

func TestFaultsAreBlamedOnTheirSimulation(t *testing.T) {
	for fault, want := range map[string]string{
		"exit":            "exited without answering (exit status 3)",
		"child then exit": "exit status 3",
		"cut short":       `"1 2" with no newline`,
		"hang":            "no answer within 500ms",
		"too few":         "expected 2 values, as many as observed has, but got 1",
		"too many":        "but got 3",
		"blank":           "but got 0",
		"text":            `"[1]" is not a number`,
	} {
		t.Run(fault, func(t *testing.T) {
			if fault == "hang" || fault == "child then exit" {
				skipIfShort(t)
			}
			spec := actor(t, fault)
			if fault == "hang" {
				spec.limits.timeout = 500 * time.Millisecond
			}
			r, b := start(t, spec, 1), countingBatch(100)
			n, err := r.Run(t.Context(), b)
			checkError(t, err, want, "θ = [7]", fmt.Sprint("SEED ", newSeedKey(b.Seed).seed(7)), "chatter last words")
			if n != 7 || len(err.Error()) > 2*keptStderr {
				t.Errorf("%d complete, and an error of %d bytes", n, len(err.Error()))
			}
			checkEchoed(t, b, n)
			checkAllEnded(t, spec.dir)
			runEchoed(t, r, countingBatch(7))
		})
	}
}

func TestCloseEndsAProgramsChildren(t *testing.T) {
	skipIfShort(t)
	spec := actor(t, "child")
	r := start(t, spec, 1)
	runEchoed(t, r, countingBatch(2))
	if err := r.Close(); err != nil || len(processIDs(spec.dir)) < 2 {
		t.Errorf("Close = %v after processes %v", err, processIDs(spec.dir))
	}
	checkAllEnded(t, spec.dir)
}

func TestAProgramMustKeepAnswering(t *testing.T) {
	_, err := start(t, actor(t, "once"), 2).Run(t.Context(), countingBatch(9))
	checkError(t, err, "keep answering")
}

func TestExtraLinesAreCaught(t *testing.T) {
	for _, fault := range []string{"banner", "flood", "twice", "twice later", "late line"} {
		t.Run(fault, func(t *testing.T) {
			r := start(t, actor(t, fault), 1)
			n, err := r.Run(t.Context(), countingBatch(500))
			if err == nil && fault == "late line" {
				n, err = 0, r.Close()
			}
			if n != 0 || !errors.Is(err, errExtraLine) {
				t.Errorf("%d complete, error %.300v", n, err)
			}
		})
	}
}

func TestAProgramThatNeverFlushesIsNamed(t *testing.T) {
	for name, change := range map[string]func(*limits){
		"with a timeout": func(l *limits) { l.timeout, l.startup, l.flushCheck = 100*time.Millisecond, 0, 0 },
		"without":        func(l *limits) { l.flushCheck = 30 * time.Millisecond },
	} {
		for _, fault := range []string{"unflushed", "slow and unflushed"} {
			t.Run(name+"/"+fault, func(t *testing.T) {
				spec := actor(t, fault)
				change(&spec.limits)
				spec.limits.prompt = 10 * time.Second
				_, err := start(t, spec, 2).Run(t.Context(), countingBatch(500))
				checkError(t, err, "flush its output after each answer", "last words")
			})
		}
	}
}

func TestASlowProgramPassesTheFlushCheck(t *testing.T) {
	for name, prompt := range map[string]time.Duration{"answers late": 0, "answers promptly by chance": time.Minute} {
		t.Run(name, func(t *testing.T) {
			skipIfShort(t)
			spec := actor(t, "slow")
			spec.limits.flushCheck, spec.limits.prompt, spec.limits.notice = 50*time.Millisecond, prompt, 40*time.Millisecond
			var notices []string
			spec.Notify = func(notice string) { notices = append(notices, notice) }
			runEchoed(t, start(t, spec, 1), countingBatch(3))
			if len(notices) == 0 || len(processIDs(spec.dir)) < 2 {
				t.Errorf("notices %q and processes %v, want a notice and a restart", notices, processIDs(spec.dir))
			}
		})
	}
}

type jobFunc func(*work.Job)

func (f jobFunc) RunJob(_ context.Context, j *work.Job) error { f(j); return nil }

// claimFrom lets the worker take what it will of n simulations.
func claimFrom(t *testing.T, w *worker, n int) {
	work.Run(t.Context(), jobFunc(func(j *work.Job) { w.topUp(&job{Job: j}) }), work.Batch(*countingBatch(n)), 1)
}

func TestSlowSimulationsAreNotHoarded(t *testing.T) {
	r, b := start(t, actor(t, "own id"), 4), countingBatch(4)
	for range 2 {
		if _, err := r.Run(t.Context(), b); err != nil {
			t.Fatal(err)
		}
	}
	for _, d := range r.workers {
		w := d.(*worker)
		if claimFrom(t, w, 1000); len(w.pending) != 1 {
			t.Errorf("a worker claims %d slow simulations at once", len(w.pending))
		}
	}
	if !slices.Contains(b.Summaries, float64(r.workers[1].(*worker).process.cmd.Process.Pid)) {
		t.Errorf("the second worker had no share in %v", b.Summaries)
	}
}

func TestFastSimulationsArePipelined(t *testing.T) {
	r := start(t, actor(t, "none"), 1)
	runEchoed(t, r, countingBatch(1))
	w := r.workers[0].(*worker)
	w.cost = time.Microsecond
	if claimFrom(t, w, 1000); len(w.pending) < 100 || len(w.requests) > smallestPipe {
		t.Errorf("%d requests in %d bytes", len(w.pending), len(w.requests))
	}
}

func TestCancellingKillsABusyProgram(t *testing.T) {
	spec := actor(t, "hang")
	ctx, cancel := context.WithCancel(t.Context())
	spec.limits.notice, spec.Notify = 100*time.Millisecond, func(string) { cancel() }
	r, b := start(t, spec, 1), countingBatch(20)
	n, err := r.Run(ctx, b)
	if n > 7 || err != context.Canceled {
		t.Errorf("Run = %d, %v", n, err)
	}
	checkEchoed(t, b, n)
	checkAllEnded(t, spec.dir)
}

func TestNoiseIsThatOfAModelInGo(t *testing.T) {
	spec, err := parseSpec([]byte("noise = [0, 0.5]\n"+specText("none")), actor(t, "none").dir)
	if err != nil {
		t.Fatal(err)
	}
	inGo := spec.Model()
	inGo.New = sim.Func(func(dst, theta []float64, _ *rng.Stream) error {
		dst[0], dst[1] = 0, theta[0]
		return nil
	})
	local, got, want := sim.NewLocal(inGo.WithNoise(0, 0.5), 1), countingBatch(300), countingBatch(300)
	defer local.Close()
	_, err = start(t, spec, 3).Run(t.Context(), got)
	if _, errGo := local.Run(t.Context(), want); err != nil || errGo != nil {
		t.Fatal(err, errGo)
	}
	for i, stream := range got.Streams {
		if theta, s := got.Row(i); s[0] != float64(newSeedKey(got.Seed).seed(stream)) || s[1] == theta[0] || s[1] != want.Summaries[2*i+1] {
			t.Fatalf("row %d is %v, and %v in Go", i, s, want.Summaries[2*i+1])
		}
	}
}

func TestParametersReachAProgramAsPlainDecimals(t *testing.T) {
	got := string(appendRequest(nil, 1, []float64{5000, 1e6, -3e15, 0, 2.5, -7.9e-05, 1e21, 1e300, -1e-300}))
	if got != "1 5000 1000000 -3000000000000000 0 2.5 -0.000079 1000000000000000000000 1e+300 -1e-300\n" {
		t.Errorf("the request is %q", got)
	}
	if longest := appendRequest(nil, seedCount-1, []float64{-math.Nextafter(smallestPlain, 1)}); len(longest) > longestRequest(1) {
		t.Errorf("%q is over %d bytes", longest, longestRequest(1))
	}
}

func TestSeedsRunOut(t *testing.T) {
	r, b := start(t, actor(t, "none"), 1), countingBatch(1)
	b.Streams[0] = seedCount - 1
	runEchoed(t, r, b)
	b.Streams[0]++
	_, err := r.Run(t.Context(), b)
	checkError(t, err, "only 2147483648 different SEEDs")
}

func TestExamplesSimulateAGamma(t *testing.T) {
	skipIfShort(t)
	for _, language := range []string{"python", "r"} {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			spec, err := Load("../../examples/" + language + "/model.toml")
			if err != nil {
				t.Fatal(err)
			}
			if _, err := exec.LookPath(spec.command[0]); err != nil {
				t.Skip(err)
			}
			const n = 400
			b := countingBatch(n)
			b.Theta = slices.Repeat([]float64{4, 2}, n)
			var results [2][]float64
			for i := range results {
				if _, err := start(t, spec, i+1).Run(t.Context(), b); err != nil {
					t.Fatal(err)
				}
				results[i] = slices.Clone(b.Summaries)
			}
			if !slices.Equal(results[0], results[1]) {
				t.Error("one and two workers differ")
			}
			var means []float64
			for row := range slices.Chunk(b.Summaries, 2) {
				means = append(means, row[0])
			}
			// A mean of 100 draws with mean 2 and sd 1; five standard errors.
			if mean, sd := stat.MeanStdDev(means, nil); math.Abs(mean-2) > 0.5/math.Sqrt(n) || math.Abs(sd-0.1) > 0.5/math.Sqrt(2*n) {
				t.Errorf("the first summary has mean %v and sd %v", mean, sd)
			}
		})
	}
}
