package main

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// underShell runs the command after a line of shell, in a process of its own.
func underShell(t *testing.T, prelude string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "sh", append([]string{"-c", prelude + `; exec "$0" "$@"`, os.Args[0]}, args...)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "NEARLIKE_TEST_AS_COMMAND=1"), new(strings.Builder)
	return cmd
}

func launch(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cmd.Wait() })
}

func matches(pattern ...string) []string {
	paths, _ := filepath.Glob(filepath.Join(pattern...))
	return paths
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for tries := 0; !holds(); tries++ {
		if time.Sleep(2 * time.Millisecond); tries == 20_000 {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func TestWhatWillNotFitInMemoryIsRefused(t *testing.T) {
	const limit = "ulimit -v 2900000"
	if underShell(t, limit, "version").Run() != nil {
		t.Skip("the race detector and emulators need more addresses")
	}
	dir, _ := folders(t)
	succeed(t, "fit --model ma2 --iterations 600 --out PATH", dir)
	large := write(t, filepath.Join(t.TempDir(), "y.csv"), "t,a,b,y\n"+strings.Repeat("1,2,3,4\n", 4_900_000))
	for _, line := range []string{
		"fit --iterations 1e8", "fit --chains 1000", "fit --max-simulations 1e8", "fit --sampler absl-u --m 10000", "fit --start 1e6 --chains 100",
		"fit --sampler abc-rw --iterations 1e8", "fit --sampler rejection --iterations 1e8 --keep 0.5", "fit --sampler smc --particles 1e6 --chains 100",
		"study --replicates 1e9", "study --iterations 1e8", "simulate --n 5e7 --print summaries", "resume " + dir + " --iterations 1e8", "fit --data " + large,
	} {
		cmd := underShell(t, limit, strings.Fields(line)...)
		if cmd.Run(); cmd.ProcessState.ExitCode() != 2 || !regexp.MustCompile(`needs about [\d.]+ [GT]B of memory`).MatchString(fmt.Sprint(cmd.Stderr)) {
			t.Errorf("%s: %v, %.300q", line, cmd.ProcessState, cmd.Stderr)
		}
	}
	if cmd := underShell(t, limit, "fit", "--iterations", "2000"); cmd.Run() != nil {
		t.Errorf("a small run: %.300q", cmd.Stderr)
	}
}

// shellSpec has a script for its simulator, which waits while a file "hold" is beside it.
func shellSpec(t *testing.T, once bool, keys string) string {
	dir := t.TempDir()
	const simulate = `if [ -e "$folder/hold" ]; then : > "$folder/held"; while [ -e "$folder/hold" ]; do sleep 0.02; done; fi`
	script, command := `folder=.; while read seed mu; do `+simulate+`; echo $mu; done`, `["sh", "simulate.sh"]`
	if once {
		script, command = `folder=$1; echo $2 > result.txt; `+simulate+`; read mu < result.txt; echo $mu`, `["sh", "{folder}/simulate.sh", "{folder}", "{mu}"]`
	}
	write(t, filepath.Join(dir, "simulate.sh"), script)
	return write(t, filepath.Join(dir, "model.toml"), fmt.Sprintf(
		"once = %v\ncommand = %s\nnoise = 1\nobserved = [2]\n%s\n[[parameter]]\nname = 'mu'\nprior = 'uniform(-10, 10)'\n", once, command, keys))
}

// hold makes the next simulation wait. It returns a function that awaits one, and one that lets it go.
func hold(t *testing.T, spec string) (await, release func()) {
	dir := filepath.Dir(spec)
	file := write(t, filepath.Join(dir, "hold"), "")
	return func() { eventually(t, "a simulation", func() bool { return matches(dir, "held") != nil }) }, func() { os.Remove(file) }
}

var shortFit = []string{"fit", "--sampler", "absl-u", "--iterations", "40", "--start", "30", "--spec"}

func TestAScriptWithAFixedFileNameGivesTheSameDrawsOnAnyWorkers(t *testing.T) {
	spec, temporary := shellSpec(t, true, ""), t.TempDir()
	one, four := folders(t)
	_, far := folders(t)
	t.Setenv("TMPDIR", temporary)
	fit := strings.Join(shortFit, " ") + " PATH --out PATH "
	succeed(t, fit+"--workers 1", spec, one)
	succeed(t, fit+"--workers 4", spec, four)
	checkSameDraws(t, four, one)

	url := natsServer(t)
	worker := start(t, "", "worker", "--nats", url, "--workers", "3", "--spec", spec)
	succeed(t, fit+"--nats "+url, spec, far)
	checkSameDraws(t, far, one)
	worker.Process.Signal(syscall.SIGTERM)
	worker.Wait()
	if left, beside := matches(temporary, "*"), matches(filepath.Dir(spec), "*"); left != nil || len(beside) != 2 {
		t.Errorf("left behind: %q, and beside the spec %q", left, beside)
	}
}

func TestAKilledRunLeavesNoSimulationsFolder(t *testing.T) {
	spec, temporary := shellSpec(t, true, ""), t.TempDir()
	await, _ := hold(t, spec)
	cmd := underShell(t, "export TMPDIR="+temporary, append(shortFit, spec)...)
	launch(t, cmd)
	if await(); matches(temporary, "*", "*", "result.txt") == nil {
		t.Fatal("the simulation has no folder")
	}
	cmd.Process.Kill()
	eventually(t, "the folders to go", func() bool { return matches(temporary, "*") == nil })
}

func TestTimeSpentSuspendedIsNoTimeout(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for a timeout")
	}
	for _, once := range []bool{false, true} {
		t.Run(fmt.Sprint("once = ", once), func(t *testing.T) {
			t.Parallel()
			spec := shellSpec(t, once, "timeout = '2s'")
			await, release := hold(t, spec)
			if !once { // a first answer has longer, so hold a later one
				release()
				script := filepath.Join(filepath.Dir(spec), "simulate.sh")
				write(t, script, strings.Replace(read(t, script), "echo $mu", "echo $mu; [ -e held ] || : > hold", 1))
			}
			cmd := underShell(t, ":", append(shortFit, spec, "--workers", "1")...)
			launch(t, cmd)
			await()
			cmd.Process.Signal(syscall.SIGSTOP)
			time.Sleep(2200 * time.Millisecond)
			cmd.Process.Signal(syscall.SIGCONT)
			time.Sleep(50 * time.Millisecond)
			if release(); cmd.Wait() != nil {
				t.Error(cmd.Stderr)
			}
		})
	}
}

func TestAClosedSessionStopsARunUnlessItIsUnderNohup(t *testing.T) {
	for prelude, status := range map[string]int{":": 1, `trap "" HUP`: 0} {
		if status == 1 && signal.Ignored(syscall.SIGHUP) {
			continue // the tests themselves are under nohup
		}
		spec := shellSpec(t, false, "")
		dir, _ := folders(t)
		await, release := hold(t, spec)
		cmd := underShell(t, prelude, append(shortFit, spec, "--out", dir, "--checkpoint-every", "1h")...)
		cmd.Stderr = nil
		stderr, _ := cmd.StderrPipe()
		launch(t, cmd)
		await()
		stderr.Close()
		for range 3 {
			cmd.Process.Signal(syscall.SIGHUP)
			time.Sleep(time.Millisecond)
		}
		if status == 0 {
			release()
		}
		if cmd.Wait(); cmd.ProcessState.ExitCode() != status || matches(dir, "checkpoint.previous") == nil {
			t.Errorf("after %q: %v, and the folder holds %q", prelude, cmd.ProcessState, matches(dir, "*"))
		}
	}
}
