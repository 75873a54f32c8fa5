package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/nearlike/nearlike/internal/files/results"
)

// start runs the command in a process of its own, and returns once it has a checkpoint
// in dir, if that is given.
func start(t *testing.T, dir string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "NEARLIKE_TEST_AS_COMMAND=1"), new(strings.Builder)
	before, _ := os.Stat(filepath.Join(dir, "checkpoint"))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cmd.Wait() })
	for tries := 0; dir != ""; tries++ {
		if now, err := os.Stat(filepath.Join(dir, "checkpoint")); err == nil && (before == nil || !now.ModTime().Equal(before.ModTime())) {
			break
		} else if tries == 30_000 {
			t.Fatal("the run wrote no checkpoint")
		}
		time.Sleep(time.Millisecond)
	}
	return cmd
}

var timings = regexp.MustCompile(`(?m)^#.*seconds.*$`)

func checkSameDraws(t *testing.T, got, want string) {
	t.Helper()
	if timings.ReplaceAllString(read(t, got, "chain-1.csv"), "") != timings.ReplaceAllString(read(t, want, "chain-1.csv"), "") {
		t.Errorf("the draws in %s and %s differ", got, want)
	}
}

func folders(t *testing.T) (a, b string) {
	dir := t.TempDir()
	return filepath.Join(dir, "a"), filepath.Join(dir, "b")
}

func TestARunKilledTwentyTimesHasTheSameDraws(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a long run")
	}
	const fit = "fit --sampler absl-u --iterations 60000 --chains 2 --out"
	whole, broken := folders(t)
	seconds := decode[results.Summary](t, succeed(t, fit+" PATH --json", whole)).Seconds
	args, random := append(strings.Fields(fit), broken), rand.New(rand.NewPCG(1, 2))
	for range 20 {
		cmd := start(t, broken, append(args, "--checkpoint-every", "1ms")...)
		time.Sleep(time.Duration(random.Float64() * seconds / 6 * float64(time.Second)))
		cmd.Process.Kill()
		cmd.Wait()
		args = []string{"resume", broken}
	}
	succeed(t, "resume PATH", broken)
	checkSameDraws(t, broken, whole)
}

func TestASignalLeavesACheckpointAndTheFolderIsHeldUntilThen(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send these signals")
	}
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		dir, _ := folders(t)
		cmd := start(t, dir, "fit", "--iterations", "3000000", "--checkpoint-every", "1h", "--out", dir)
		first := read(t, dir, "checkpoint")
		refuse(t, "another nearlike process", "resume PATH", dir)
		refuse(t, "another nearlike process", "fit --out PATH", dir)
		cmd.Process.Signal(signal)
		cmd.Wait()
		if stderr := fmt.Sprint(cmd.Stderr); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(stderr, "nearlike resume") || read(t, dir, "checkpoint") == first {
			t.Errorf("%v: status %d and %q, or no new checkpoint", signal, cmd.ProcessState.ExitCode(), stderr)
		}
	}
}

func TestResumeExtendsARunAndGuardsIt(t *testing.T) {
	long, short := folders(t)
	series := succeed(t, "simulate --model ma2")
	data := write(t, filepath.Join(t.TempDir(), "y.csv"), series)
	const fit = "fit --model ma2 --data PATH --burn-in 500 --out PATH --iterations "
	succeed(t, fit+"3000", data, long)
	succeed(t, fit+"1000", data, short)
	refuse(t, "already holds a run", fit+"1000", data, short)
	refuse(t, "cannot be cut", "resume PATH --iterations 900", short)
	write(t, data, series+"1.5\n")
	refuse(t, "has changed", "resume PATH", short)

	if err := os.Remove(data); err != nil { // the run has its own copy
		t.Fatal(err)
	}
	succeed(t, "resume PATH --iterations 3000", short)
	checkSameDraws(t, short, long)
	if page := read(t, short, "report.html"); !strings.Contains(page, "--iterations 3000") {
		t.Error("the report's command does not repeat the extension")
	}

	comparison := filepath.Join(t.TempDir(), "both.html")
	succeed(t, "report PATH PATH --out PATH", long, short, comparison)
	if !strings.Contains(read(t, comparison), "theta2") {
		t.Error("the comparison lacks a parameter")
	}

	checkpoint := filepath.Join(short, "checkpoint")
	if err := os.Truncate(checkpoint, 1000); err != nil {
		t.Fatal(err)
	}
	refuse(t, "damaged", "resume PATH", short)
	if err := errors.Join(os.Remove(checkpoint), os.Remove(filepath.Join(short, "chain-1.csv"))); err != nil {
		t.Fatal(err)
	}
	succeed(t, "resume PATH", short) // from the beginning
	checkSameDraws(t, short, long)
}

// The fixture was written by the first release, and must never be written again.
func TestAVersion1FolderStillOpens(t *testing.T) {
	dir, _ := folders(t)
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "v1"))); err != nil {
		t.Fatal(err)
	}
	succeed(t, "report PATH", dir)
	rows := regexp.MustCompile(`(?m)^-?\d.*\n`)
	before := strings.Join(rows.FindAllString(read(t, dir, "chain-1.csv"), -1), "")
	succeed(t, "resume PATH --iterations 2000", dir)
	if after := read(t, dir, "chain-1.csv"); before == "" || !strings.Contains(after, before) || len(rows.FindAllString(after, -1)) != 1900 {
		t.Error("the extended run does not begin with the stored draws")
	}
	checkReport(t, read(t, dir, "report.html"), "moving average", "uniform(−2, 2)", "one step back", "exceeds SD/√ESS", "100 of 2000 iterations", "(first release), then")
}

// Like the first, this fixture must never be written again. Its spec is gone.
func TestAVersion2FolderStatesItsModel(t *testing.T) {
	page := filepath.Join(t.TempDir(), "report.html")
	succeed(t, "report PATH --out PATH", filepath.Join("testdata", "v2"), page)
	checkReport(t, read(t, page), "sh {folder}/drift.sh", "integers(5, 100), cut to 10 or more", "size &lt; 90", "with sd 0.01", "ABSL approximates", "20 of 100 iterations", "2026-12-21")
}

// This one has a prediction and a derived quantity. Its spec is gone too.
func TestAVersion3FolderIsReportedAndExported(t *testing.T) {
	dir, page := filepath.Join("testdata", "v3"), filepath.Join(t.TempDir(), "report.html")
	succeed(t, "report PATH --out PATH", dir, page)
	checkReport(t, read(t, page), "twice", "later", "aabc-u, refined", "Refined")
	table := filepath.Join(t.TempDir(), "table.csv")
	succeed(t, "table export PATH --out PATH", dir, table)
	if rows := read(t, table); !strings.HasPrefix(rows, "mu,now,later\n") || strings.Count(rows, "\n") != 1+250 || strings.Contains(rows, "NaN") {
		t.Errorf("the table is\n%s", rows)
	}
}

func checkReport(t *testing.T, page string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(page, part) {
			t.Errorf("the report lacks %q", part)
		}
	}
}

// simulateLines is a user's program: one summary, θ plus any covariate plus normal noise, or some copies of it.
func simulateLines() {
	copies := 1
	if len(os.Args) > 2 {
		fmt.Sscan(os.Args[2], &copies)
	}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var seed uint64
		var theta, covariate float64
		fmt.Sscan(lines.Text(), &seed, &theta, &covariate)
		fmt.Println(strings.Repeat(fmt.Sprint(theta+covariate+rand.New(rand.NewPCG(seed, seed)).NormFloat64())+" ", copies))
	}
}

func writeSpec(t *testing.T, observed float64) string {
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return write(t, filepath.Join(t.TempDir(), "model.toml"), fmt.Sprintf(
		"command = [%q, \"as-simulator\"]\nobserved = [%v]\n[[parameter]]\nname = \"mu\"\nprior = \"uniform(-10, 10)\"\n", program, observed))
}

func TestWhatWouldFailAtTheEndIsRefusedAtTheStart(t *testing.T) {
	dir, other := folders(t)
	spec := writeSpec(t, 2)
	write(t, spec, strings.Replace(read(t, spec), `"mu"`, `"shape__"`, 1))
	refuse(t, `"shape__" must not end in two underscores`, "fit --spec PATH --out PATH", spec, dir)
	if _, err := os.Stat(dir); err == nil {
		t.Error("a refused run leaves a folder")
	}
	if err := os.MkdirAll(filepath.Join(dir, "chain-2.csv.tmp"), 0o777); err != nil {
		t.Fatal(err)
	}
	refuse(t, "chain-2.csv.tmp is a folder", "fit --chains 2 --out PATH", dir)
	if err := os.Mkdir(other, 0o777); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(other, "chain-2.csv"), "mine")
	refuse(t, "chain-2.csv", "fit --chains 2 --out PATH", other)
}

func TestASpecRunsResumesAndRefusesAChange(t *testing.T) {
	long, short := folders(t)
	spec := writeSpec(t, 2)
	const fit = "fit --json --spec PATH --sampler absl-u --burn-in 500 --out PATH --iterations "
	if p := decode[results.Summary](t, succeed(t, fit+"3000", spec, long)).Parameters[0]; p.Name != "mu" || p.Mean-2 > 5*p.MCSE || 2-p.Mean > 5*p.MCSE {
		t.Errorf("got %+v, want a mean of 2", p)
	}
	succeed(t, fit+"700 --workers 3", spec, short)
	refuse(t, "model or the data", "resume PATH --spec PATH", short, writeSpec(t, 3))
	constrained := write(t, filepath.Join(t.TempDir(), "model.toml"), "constraints = ['mu < 9.999']\n"+read(t, spec))
	refuse(t, "constraints .* have changed", "resume PATH --spec PATH", short, constrained)
	succeed(t, "resume PATH --iterations 3000", short)
	checkSameDraws(t, short, long)
}

// natsServer starts a server on loopback, and returns its URL.
func natsServer(t *testing.T) string {
	s, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, Username: "user", Password: "s3cret",
	})
	if err != nil {
		t.Fatal(err)
	}
	s.Start()
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(30 * time.Second) {
		t.Fatal("the server did not start")
	}
	return "nats://user:s3cret@" + s.Addr().String()
}

func TestWorkerProcessesGiveTheLocalDraws(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	url := natsServer(t)
	for _, c := range []struct {
		model   []string
		workers int
	}{{[]string{"--model", "ricker"}, 8}, {[]string{"--spec", writeSpec(t, 2)}, 1}} {
		local, far := folders(t)
		var workers []*exec.Cmd
		for range c.workers {
			workers = append(workers, start(t, "", append([]string{"worker", "--nats", url, "--workers", "1"}, c.model...)...))
		}
		succeed(t, "fit --iterations 4000 PATH PATH --out PATH", c.model[0], c.model[1], local)
		succeed(t, "fit --iterations 4000 PATH PATH --out PATH --nats "+url, c.model[0], c.model[1], far)
		checkSameDraws(t, far, local)
		files, _ := os.ReadDir(far)
		for _, file := range files {
			if strings.Contains(read(t, far, file.Name()), "s3cret") {
				t.Errorf("the password is in %s", file.Name())
			}
		}
		for _, w := range workers {
			w.Process.Kill()
		}
	}
}
