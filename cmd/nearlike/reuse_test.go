package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/internal/files/results"
)

func TestASpecGetsTheSurrogateUnlessAFlagNeedsAnother(t *testing.T) {
	spec := writeSpec(t, 2)
	keys := func(flags, sampler string) map[string]json.RawMessage {
		got := decode[map[string]json.RawMessage](t, succeed(t, "fit --json --iterations 300 --spec PATH "+flags, spec))
		if string(got["sampler"]) != `"`+sampler+`"` {
			t.Errorf("%q ran %s, want %s", flags, got["sampler"], sampler)
		}
		return got
	}
	got := keys("--burn-in 100 --chains 2", "surrogate")
	for key, value := range keys("--epsilon 1", "aabc-u") {
		if got[key] == nil || strings.IndexByte(`"[{`, got[key][0]) != strings.IndexByte(`"[{`, value[0]) || string(got[key]) == "null" {
			t.Errorf("%s is %s, where AABC has %s", key, got[key], value)
		}
	}
	keys("--k-scale 2", "aabc-u")
	keys("--tuning paper", "aabc-u")
	if out := succeed(t, "fit --model ma2 --iterations 300"); !strings.Contains(out, "by aabc-u") {
		t.Errorf("a built-in model gave %s", out)
	}
}

func TestRunsAndTablesAreReused(t *testing.T) {
	run, table := folders(t)
	chainRun, again := folders(t)
	before, now := writeSpec(t, 2), writeSpec(t, 3)
	write(t, before, strings.Replace(read(t, before), "uniform(-10, 10)", "gamma(2, 0.5)", 1))
	succeed(t, "fit --spec PATH --iterations 600 --out PATH", before, run)
	succeed(t, "fit --spec PATH --iterations 600 --out PATH --sampler aabc-u", before, chainRun)
	succeed(t, "table make --spec PATH --simulations 1000 --out PATH", now, table)
	if err := os.Remove(before); err != nil { // a run has its own copy
		t.Fatal(err)
	}
	const fit = "fit --json --spec PATH --iterations 40 --reuse PATH"
	for source, least := range map[string]int{run: 550, chainRun: 1000, table: 1000} {
		got := decode[results.Summary](t, succeed(t, fit, now, source))
		if p := got.Parameters[0]; got.Simulations != 40 || got.Reused < least || math.Abs(p.Mean-3) > 0.15+5*p.MCSE || math.Abs(p.SD-1) > 0.2 {
			t.Errorf("%s gave %+v, want Normal(3, 1)", source, got)
		}
	}

	reused := decode[results.Summary](t, succeed(t, fit+" --out PATH", now, run, again)).Reused
	if got := decode[results.Summary](t, succeed(t, fit+" --reuse PATH", now, run, again)).Reused; got != reused+40 {
		t.Errorf("a run and the one that it reused hold %d simulations, want %d", got, reused+40)
	}
	want := succeed(t, "resume PATH", again)
	if err := os.Remove(filepath.Join(again, "checkpoint")); err != nil {
		t.Fatal(err)
	}
	if got := succeed(t, "resume PATH", again); !strings.Contains(got, fmt.Sprint(reused, " reused")) || strings.Split(got, "simulations")[0] != strings.Split(want, "simulations")[0] {
		t.Errorf("from the beginning it gave %s, want %s", got, want)
	}

	for old, edit := range map[string]string{`"as-simulator"`: `"as-simulator", "1"`, "observed": "noise = 0.1\nobserved"} {
		other := write(t, filepath.Join(t.TempDir(), "model.toml"), strings.Replace(read(t, now), old, edit, 1))
		refuse(t, "another simulator", fit, other, run)
		refuse(t, "another simulator", fit, other, table)
	}
	refuse(t, "another simulator", "fit --model ma2 --reuse PATH", run)
	refuse(t, "named twice", fit+" --reuse PATH", now, table, table)
	refuse(t, "not a run folder", fit, now, t.TempDir())
	refuse(t, `"s1"`, fit, now, write(t, filepath.Join(t.TempDir(), "mine.csv"), "mu,s2\n1,2\n"))
}

func TestABuiltInModelReusesRunsOnDataOfTheSameLength(t *testing.T) {
	series := func(n int) string {
		return write(t, filepath.Join(t.TempDir(), "y.csv"), succeed(t, fmt.Sprint("simulate --model ma2 --seed 7 --n ", n)))
	}
	released := filepath.Join("testdata", "v1")
	n := decode[results.Summary](t, read(t, released, "summary.json")).N
	const fit = "fit --model ma2 --json --iterations 50 --reuse PATH --data PATH"
	if got := decode[results.Summary](t, succeed(t, fit, released, series(n))); got.Sampler != "surrogate" || got.Reused < 100 {
		t.Errorf("got %+v", got)
	}
	refuse(t, fmt.Sprintf("another simulator: .*n=%d.*n=%d", n, n+1), fit, released, series(n+1))
}
