//go:build unix

package external

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// onceSpec runs the script with the seed, θ and the spec's folder as its
// arguments. The simulations' folders go to temporary.
func onceSpec(t *testing.T, script string) (spec *Spec, temporary string) {
	t.Helper()
	spec, err := load(t, `once = true
command = ["sh", "{folder}/simulate.py", "{seed}", "{a}", "{folder}"]
observed = [0, 0]
[[parameter]]
name = "a"
prior = "normal(0, 1)"`, `: > "$3/$$.pid"`+"\n"+script)
	if err != nil {
		t.Fatal(err)
	}
	temporary = t.TempDir()
	t.Setenv("TMPDIR", temporary)
	return spec, temporary
}

func entries(dir string) []string {
	names, _ := filepath.Glob(filepath.Join(dir, "*"))
	return names
}

func TestOnceGivesEachSimulationAnEmptyFolder(t *testing.T) {
	spec, temporary := onceSpec(t, `
[ -z "$(ls -A)" ] || exit 9
read nothing && exit 8
echo "$1, $2" > out.txt
mkdir -p locked/inner && chmod 500 locked
echo starting 1 2 3; cat out.txt; echo`)
	for _, workers := range []int{1, 4} {
		r, b := start(t, spec, workers), countingBatch(24)
		b.Theta[3], b.Theta[4] = 1e7, -1.25e-9
		runEchoed(t, r, b)
		if left := entries(r.scratch.root); len(left) > 0 {
			t.Errorf("left during the run: %q", left)
		}
		if err := r.Close(); err != nil || len(entries(temporary)) > 0 {
			t.Errorf("Close = %v, and leaves %q", err, entries(temporary))
		}
	}
}

func TestOnceKeepsTheFolderOfAFailure(t *testing.T) {
	for fault, want := range map[string]string{
		"echo 1 2; exit 3":          "the program failed (exit status 3)",
		"kill -9 $$":                "signal: killed",
		"exit":                      "printed nothing",
		"echo 1 2; echo done; exit": `"done" is not a number`,
		"printf '1 2 3'; exit":      "but got 3",
		"sleep 60":                  "no answer within 1s",
	} {
		t.Run(fault, func(t *testing.T) {
			spec, temporary := onceSpec(t, fmt.Sprintf("echo $2 > clue; echo last words >&2\nif [ $2 = 2 ]; then %s; fi; echo $1 $2", fault))
			if fault == "sleep 60" {
				skipIfShort(t)
				spec.limits.timeout = time.Second
			}
			r, b := start(t, spec, 2), countingBatch(5)
			n, err := r.Run(t.Context(), b)
			checkError(t, err, want, "θ = [2]", fmt.Sprint("SEED ", newSeedKey(b.Seed).seed(2)), "last words", "its folder is kept")
			checkEchoed(t, b, n)
			runEchoed(t, r, countingBatch(2))
			r.Close()
			kept := regexp.MustCompile(`\S*$`).FindString(fmt.Sprint(err))
			if clue, _ := os.ReadFile(filepath.Join(kept, "clue")); n > 2 || string(clue) != "2\n" || !slices.Equal(entries(temporary), []string{kept}) {
				t.Errorf("%d complete; %s holds %q; left %q", n, kept, clue, entries(temporary))
			}
		})
	}
}

func TestOnceMakesAnotherScratchFolder(t *testing.T) {
	spec, temporary := onceSpec(t, "echo $1 $2")
	r := start(t, spec, 1)
	os.RemoveAll(temporary)
	runEchoed(t, r, countingBatch(2))
}

func TestOnceSkipsACrashAndKeepsNoFolder(t *testing.T) {
	spec, temporary := onceSpec(t, "[ $2 = 7 ] && kill -9 $$; echo $1 $2")
	spec.model.SkipFailures = true
	checkSkipped(t, supervise(t, spec, 2, nil), countingBatch(10))
	if left := entries(temporary); len(left) != 1 || len(processIDs(spec.dir)) != 11 {
		t.Errorf("after %d processes, left %q", len(processIDs(spec.dir)), left)
	}
}

func TestOnceCountsNaNAndEndsChildren(t *testing.T) {
	spec, _ := onceSpec(t, `sleep 60 & : > "$3/$!.pid"; echo NA`)
	b := countingBatch(2)
	if n, err := start(t, spec, 2).Run(t.Context(), b); n != 2 || err != nil || !math.IsNaN(b.Summaries[3]) {
		t.Errorf("Run = %d, %v, with %v", n, err, b.Summaries)
	}
	checkAllEnded(t, spec.dir)
}

func TestCancellingOnceLeavesNothing(t *testing.T) {
	spec, _ := onceSpec(t, ": > file; sleep 60")
	ctx, cancel := context.WithCancel(t.Context())
	spec.limits.notice, spec.Notify = 50*time.Millisecond, func(string) { cancel() }
	r := start(t, spec, 2)
	if n, err := r.Run(ctx, countingBatch(9)); n != 0 || err != context.Canceled || len(entries(r.scratch.root+"*")) > 0 {
		t.Errorf("Run = %d, %v, and leaves %q", n, err, entries(r.scratch.root+"*"))
	}
}

func TestOnceAdvises(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	for command, want := range map[string]string{
		`"sh", "simulate.py", "{seed}", "{rate}"]` + "\nonce = true":    `write "{folder}/simulate.py"`,
		`"simulate.py", "{seed}", "{rate}"]` + "\nonce = true":          `write "./simulate.py"`,
		`"{folder}/simulate.py", "{seed}", "{rate}"]` + "\nonce = true": "permission denied",
		`"sh", "-c", "exit 1", "{seed}"]` + "\nonce = true":             "the command has no {rate}",
		`"sh", "-c", "exit 1", "{rate}"]` + "\nonce = true":             "the command has no {seed}",
		`"sh", "-c", "exit 1", "{rate}"]`:                               "only under once = true",
	} {
		spec, err := load(t, strings.Replace(goodSpec, `"python3", "simulate.py"]`, command, 1), "")
		if err != nil {
			t.Fatal(err)
		}
		notices := ""
		spec.Notify = func(notice string) { notices += notice }
		r, err := spec.Start(1)
		if err == nil {
			_, err = r.Run(t.Context(), countingBatch(1))
			r.Close()
		}
		checkError(t, fmt.Errorf("%v %s", err, notices), want)
	}
}

func TestTemplatesLeaveOtherBracesAlone(t *testing.T) {
	template, err := newTemplate([]string{"N={n}{n}", "{print}", "${n}/{folder}/{seed}", "{ {x} }"}, []string{"n", "x"})
	want := []string{"N=10000001000000", "{print}", "${n}/{x}/7", "{ 0.5 }"}
	if got := template.fill("{x}", 7, []float64{1e6, 0.5}); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOnceVersionFollowsTheFilesThatItNames(t *testing.T) {
	version := func(word, script string) string {
		spec, err := load(t, "once = true\n"+strings.Replace(goodSpec, "simulate.py", word, 1), script)
		if err != nil {
			t.Fatal(err)
		}
		return spec.Model().Version
	}
	for word, read := range map[string]bool{
		"{folder}/simulate.py": true, "script={folder}/simulate.py": true, "cat {folder}/simulate.py | wc": true,
		"DIR/simulate.py": true, "--in=DIR/simulate.py": true, "simulate.py": false,
	} {
		if one := version(word, "one"); one != version(word, "one") || (one != version(word, "two")) != read || one == version(word+"x", "one") {
			t.Errorf("%s: the version does not follow the command and its file", word)
		}
	}
}

func TestTheShellExampleDriftsAsWrightAndFisherSay(t *testing.T) {
	spec, err := Load("../../examples/command/model.toml")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := exec.LookPath("awk"); err != nil {
		t.Skip(err)
	}
	const n, size, generations = 40, 20, 10
	b := countingBatch(n)
	b.Theta, b.Summaries = slices.Repeat([]float64{size}, n), b.Summaries[:n]
	if _, err := start(t, spec, 2).Run(t.Context(), b); err != nil {
		t.Fatal(err)
	}
	mean := 0.0
	for _, h := range b.Summaries {
		mean += h / n
	}
	// One locus has an sd under 0.2, and there are 20 in a simulation.
	if want := 0.5 * math.Pow(1-1.0/size, generations); math.Abs(mean-want) > 5*0.2/math.Sqrt(20*n) {
		t.Errorf("the heterozygosity is %v, want %v", mean, want)
	}
}
