package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/files/results"
)

// A project is a copy of the fixtures of work that a crash has stopped. Its program exits when
// θ begins with 9.9. The folders and tables have the version of their format in their names, and
// must never be written again: run-v1 is from the first release, and run-v2 and table-v1 from the second.
type project struct {
	*testing.T
	dir string
}

func newProject(t *testing.T) project {
	p := project{t, t.TempDir()}
	if err := os.CopyFS(p.dir, os.DirFS(filepath.Join("testdata", "stopped"))); err != nil {
		t.Fatal(err)
	}
	return p
}

// in puts the project's folder in the place of each @.
func (p project) in(line string) string { return strings.ReplaceAll(line, "@", p.dir+"/") }

func (p project) read(name string) string { return read(p.T, p.dir, name) }

func (p project) edit(name, old, new string) {
	write(p.T, filepath.Join(p.dir, name), strings.Replace(p.read(name), old, new, 1))
}

func (p project) fit(line string) results.Summary {
	p.Helper()
	return decode[results.Summary](p.T, succeed(p.T, p.in(line+" --json")))
}

// fails wants the status 1, and the parts in the error.
func (p project) fails(line string, parts ...string) {
	p.Helper()
	status, _, stderr := nearlike(p.T, p.in(line))
	if status != 1 || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(stderr, part) }) {
		p.Errorf("%s: status %d and %q, want 1 and %q", line, status, stderr, parts)
	}
}

// mend ends the crash, and logs each request.
func (p project) mend() {
	p.edit("simulate.sh", "case $mu in 9.9*) exit 3 ;; esac", "echo $seed $mu >> log")
}

// calls returns the requests since it was last asked.
func (p project) calls() []string {
	text, _ := os.ReadFile(p.in("@log"))
	os.Remove(p.in("@log"))
	return slices.Collect(strings.Lines(string(text)))
}

func TestAStrandedRunOfAnyVersionGoesOnUnderSkip(t *testing.T) {
	for run, spec := range map[string]string{"run-v1": "bare.toml", "run-v2": "model.toml", "run-v3": "model.toml"} {
		p := newProject(t)
		resume := "resume @" + run + " --spec @" + spec
		p.fails(resume, "tried twice", `on_failure = "skip"`, "--simulator-changed")
		p.edit(spec, "observed", "on_failure = 'skip'\nobserved")
		got := p.fit(resume)
		list := p.read(run + "/failures.csv")
		if !got.Complete || got.FailedSimulations == 0 || strings.Count(list, ",skipped,") != got.FailedSimulations {
			t.Errorf("%s gives %+v, and lists\n%s", run, got, list)
		}
		var theta float64
		var seed, inCause int
		if _, err := fmt.Sscanf(list, "mu,seed,outcome,cause\n%g,%d,skipped,SEED %d", &theta, &seed, &inCause); err != nil || theta < 9.9 || seed != inCause {
			t.Errorf("%v in\n%s", err, list)
		}
	}
}

func TestAMendedProgramKeepsEverySimulation(t *testing.T) {
	p := newProject(t)
	p.mend()
	refuse(t, "add --simulator-changed", p.in("resume @run-v2 --spec @model.toml"))
	refuse(t, "add --simulator-changed", p.in("fit --spec @model.toml --reuse @run-v2"))
	if got := p.fit("fit --spec @model.toml --reuse @run-v2 --simulator-changed --iterations 40 --out @new"); got.Reused != 73 {
		t.Errorf("%d were reused", got.Reused)
	}
	checkReport(t, p.read("new/report.html"), "Simulator changed", "run-v2")

	p.edit("model.toml", "[2]", "[3]")
	refuse(t, "only the program may change", p.in("resume @run-v2 --spec @model.toml --simulator-changed"))
	p.edit("model.toml", "[3]", "[2]")
	p.edit("model.toml", "-10", "-11")
	refuse(t, "the prior is not", p.in("resume @run-v2 --spec @model.toml --simulator-changed"))
	if strings.Contains(p.read("run-v2/run.json"), "simulator_changes") {
		t.Error("a refused change is recorded")
	}
	p.edit("model.toml", "-11", "-10")

	p.calls()
	got := p.fit("resume @run-v2 --spec @model.toml --simulator-changed")
	if calls := len(p.calls()); got.Simulations != 400 || calls != 400-73 || slices.Contains(got.WarningCodes, "simulations-differ") {
		t.Errorf("after %d calls: %+v", calls, got)
	}
	p.fit("resume @run-v2 --spec @model.toml") // the flag is needed only once
	checkReport(t, p.read("run-v2/report.html")+p.read("run-v2/run.json"), "Simulator changed", "simulator_changes")
	if !p.fit("resume @run-v1 --spec @bare.toml --simulator-changed").Complete {
		t.Error("the first release's run is not complete")
	}
}

func TestAPartlyMadeTableGoesOnWithAMendedProgram(t *testing.T) {
	const line = "table make --spec @model.toml --simulations 500 --json --out "
	for answer, want := range map[string][]string{"echo $mu": {}, "echo 0": {"simulations-differ"}} {
		p := newProject(t)
		before := p.read("table-v1.csv")
		p.mend()
		p.edit("simulate.sh", "echo $mu", answer)
		refuse(t, "--simulator-changed", p.in(line+"@table-v1.csv"))
		made := decode[madeTable](t, succeed(t, p.in(line+"@table-v1.csv --simulator-changed")))
		origin, _ := tablefile.ReadOrigin(p.in("@table-v1.csv"))
		if !strings.HasPrefix(p.read("table-v1.csv"), before) || len(p.calls()) != 500-273 || !slices.Equal(made.WarningCodes, want) || origin.Changes[0].Rows != 273 {
			t.Errorf("%s: made %+v, from %+v", answer, made, origin)
		}
	}
}

// The table stopped inside a batch, and its journal has the parts of that which were finished.
func TestAStoredJournalIsReplayed(t *testing.T) {
	p := newProject(t)
	before := p.read("table-v2.csv")
	p.edit("batch.toml", "observed", "on_failure = 'skip'\nobserved")
	write(t, p.in("@table-v2.csv"), strings.Join(strings.SplitAfter(before, "\n")[:1+265], ""))
	// The program's own file cannot log without becoming another simulator, so its interpreter does.
	bin := t.TempDir()
	if err := os.WriteFile(filepath.Join(bin, "sh"), []byte("#!/bin/sh\nread() { command read \"$@\" && echo $seed $mu >> log; }\n. ./$1\n"), 0o777); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	succeed(t, p.in("table make --spec @batch.toml --simulations 280 --workers 1 --out @table-v2.csv"))
	if table := p.read("table-v2.csv"); !strings.HasPrefix(table, before) || strings.Count(table, "NA") != 1 {
		t.Errorf("the table ends with %s", table[len(before)-200:])
	}
	calls := p.calls()
	if len(calls) == 0 {
		t.Fatal("nothing was logged")
	}
	for _, call := range calls {
		if fields := strings.Fields(call); len(fields) > 0 && strings.Contains(before, fields[1]) {
			t.Errorf("%q was run again", call)
		}
	}
}

func TestAnExtendedTableOfBatchesIsTheUnbrokenOne(t *testing.T) {
	p := newProject(t)
	// Each answer is the last SEED of its batch.
	write(t, p.in("@batch.sh"), `while read seed mu; do if [ -z "$seed" ]; then while [ $n -gt 0 ]; do echo $last; n=$((n - 1)); done; else last=$seed; n=$((n + 1)); fi; done`)
	const line = "table make --spec @batch.toml --simulations "
	succeed(t, p.in(line+"90 --workers 1 --out @whole.csv"))
	succeed(t, p.in(line+"50 --workers 3 --out @extended.csv"))
	succeed(t, p.in(line+"90 --workers 3 --out @extended.csv"))
	if p.read("whole.csv") != p.read("extended.csv") {
		t.Error("the tables differ")
	}
}

func TestACheckGoesOnFromWhereItStopped(t *testing.T) {
	p := newProject(t)
	refuse(t, "another check", p.in("check --spec @model.toml --iterations 61 --replicates 8 --out @check-v1"))
	p.mend()
	refuse(t, "add --simulator-changed", p.in("resume @check-v1 --spec @model.toml"))
	got := decode[checked](t, succeed(t, p.in("resume @check-v1 --spec @model.toml --simulator-changed --json")))
	// Five trials were finished, and of the sixth its data and 27 simulations.
	if calls := len(p.calls()); got.Replicates != 8 || calls != 3*61-1-27 {
		t.Errorf("after %d calls: %+v", calls, got)
	}
	checkReport(t, p.read("check-v1/report.html"), "Simulator changed")
}

func TestAnExtendedCheckIsTheUnbrokenOne(t *testing.T) {
	p := newProject(t)
	p.mend()
	const line = "check --spec @model.toml --iterations 40 --json --replicates "
	want := succeed(t, p.in(line+"5"))
	succeed(t, p.in(line+"3 --out @check"))
	p.calls()
	if got := succeed(t, p.in(line+"5 --out @check")); got != want || len(p.calls()) != 2*41 {
		t.Errorf("got %s, want %s", got, want)
	}
	p.edit("model.toml", "-10", "-11")
	refuse(t, "another model", p.in(line+"6 --out @check"))
}

func TestAFullDiskLosesNothingThatWasWritten(t *testing.T) {
	p := newProject(t)
	p.mend()
	const fit = "fit --spec @model.toml --iterations 400 --burn-in 300 --out @"
	p.fit(fit + "whole")
	os.Remove(p.in("@log"))
	cmd := underShell(t, "ulimit -f 24", strings.Fields(p.in(fit+"full"))...) // 12 kB, or 170 simulations
	if cmd.Run(); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(fmt.Sprint(cmd.Stderr), "cannot write the journal") {
		t.Fatalf("%v: %s", cmd.ProcessState, cmd.Stderr)
	}
	p.calls()
	p.fit("resume @full")
	checkSameDraws(t, p.in("@full"), p.in("@whole"))
	if again := len(p.calls()); again > 400-150 {
		t.Errorf("the resumption ran %d simulations", again)
	}
}

func TestARunIsExportedAsATable(t *testing.T) {
	p := newProject(t)
	succeed(t, p.in("table export @run-v2 --out @sims.csv"))
	if table := p.read("sims.csv"); !strings.HasPrefix(table, "mu,s1\n") || strings.Count(table, "\n") != 1+73 {
		t.Errorf("the table is\n%s", table)
	}
	refuse(t, "exists", p.in("table export @run-v2 --out @table-v1.csv"))
	refuse(t, "cannot be continued", p.in("table make --spec @model.toml --simulations 100 --out @sims.csv"))
	p.edit("model.toml", "-10, 10", "-10, 9")
	if both, one := p.fit("fit --spec @model.toml --iterations 30 --reuse @sims.csv --reuse @run-v2"), p.fit("fit --spec @model.toml --iterations 30 --reuse @run-v2"); both.Reused != one.Reused {
		t.Errorf("a run and its table hold %d simulations, and the run %d", both.Reused, one.Reused)
	}
	write(t, p.in("@observed.csv"), "s1\n2\n")
	if out := succeed(t, p.in("table fit @sims.csv --observed @observed.csv --parameters mu --json")); !strings.Contains(out, "not-from-prior") {
		t.Errorf("table fit gives %s", out)
	}
}

func TestReuseCountsRowsOfWholeNumbersOnce(t *testing.T) {
	p := newProject(t)
	write(t, p.in("@simulate.sh"), `while read seed mu; do echo $((mu + seed % 3)); done`)
	p.edit("bare.toml", "uniform(-10, 10)", "integers(0, 4)")
	const fit = "fit --spec @bare.toml --iterations "
	p.fit(fit + "300 --out @a")
	p.fit(fit + "100 --out @b --reuse @a")
	p.fit(fit + "70 --out @c --reuse @a --seed 2")
	p.fit(fit + "200 --out @other --seed 3")
	for sources, want := range map[string]int{"a b": 400, "b a": 400, "b c": 470, "a other": 500} {
		if got := p.fit(fit + "30 --reuse @" + strings.ReplaceAll(sources, " ", " --reuse @")).Reused; got != want {
			t.Errorf("%s hold %d simulations, want %d", sources, got, want)
		}
	}
}

func TestReuseWarnsOfSourcesWithOneSeed(t *testing.T) {
	p := newProject(t)
	p.mend()
	for i := range 4 {
		succeed(t, p.in(fmt.Sprintf("table make --spec @model.toml --simulations 50 --out @%d.csv --seed %d", i, 1+i/3)))
		p.edit("model.toml", "10)", "110)")
	}
	for sources, want := range map[string]bool{"@1.csv --reuse @2.csv": true, "@3.csv": false} {
		p.fit("fit --spec @model.toml --iterations 30 --out @" + sources[1:2] + " --reuse @0.csv --reuse " + sources)
		if got := p.fit("resume @" + sources[1:2]); slices.Contains(got.WarningCodes, "shared-noise") != want {
			t.Errorf("%s: the warnings are %q", sources, got.Warnings)
		}
	}
}

// The posterior is Normal(2, 1), and without the noise it would be a point.
func TestATableOfBareOutputGetsTheSpecsNoise(t *testing.T) {
	p := newProject(t)
	p.mend()
	succeed(t, p.in("table make --spec @bare.toml --simulations 2000 --out @bare.csv"))
	succeed(t, p.in("table make --spec @model.toml --simulations 2000 --out @noisy.csv"))
	for _, table := range []string{"@bare.csv", "@noisy.csv"} {
		os.Remove(p.in(table + ".json"))
		if got := p.fit("fit --spec @model.toml --iterations 30 --reuse " + table).Parameters[0]; math.Abs(got.SD-1) > 0.1+5*got.MCSE {
			t.Errorf("%s gives %+v", table, got)
		}
	}
}

func TestSimulateRunsASpec(t *testing.T) {
	p := newProject(t)
	if got := succeed(t, p.in("simulate --spec @bare.toml --theta -0.5 --count 2")); got != "s1\n-0.5\n-0.5\n" {
		t.Errorf("it prints %q", got)
	}
	if got := succeed(t, p.in("simulate --spec @model.toml --count 3")); !strings.HasPrefix(p.read("table-v1.csv"), got[:20]) || strings.Count(got, "\n") != 4 {
		t.Errorf("it prints %q", got)
	}
	refuse(t, "each of", p.in("simulate --spec @model.toml --theta 1,2"))
	p.fails("simulate --spec @model.toml --theta 9.95", "exit status 3")
}

func TestWorkGoesOnWhereThereAreNoLocks(t *testing.T) {
	if exec.Command("strace", "-o", os.DevNull, "true").Run() != nil {
		t.Skip("needs strace")
	}
	for _, line := range []string{"fit --iterations 300", "table make --simulations 10"} {
		out, trace := folders(t)
		cmd := exec.Command("strace", slices.Concat([]string{"-f", "-o", trace, "-e", "trace=flock,openat", "-e", "inject=flock:error=ENOLCK", os.Args[0]},
			strings.Fields(line+" --model ma2 --out "+out))...)
		cmd.Env = append(os.Environ(), "NEARLIKE_TEST_AS_COMMAND=1")
		if said, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(said), "gives no lock") || strings.Contains(read(t, trace), `.lock", O_RDONLY`) {
			t.Errorf("%s: %v: %s", line, err, said)
		}
	}
}
