package external

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nearlike/nearlike/sim"
)

// TestMain lets the test binary stand in for a user's program.
func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == "act" {
		act(os.Args[2])
		return
	}
	os.Setenv("GORACE", "atexit_sleep_ms=0")
	os.Exit(m.Run())
}

// culprit is the θ at which a program misbehaves.
const culprit = "7"

// act answers "SEED θ" with "SEED θ", apart from the named fault.
func act(fault string) {
	os.WriteFile(strconv.Itoa(os.Getpid())+".pid", nil, 0o600)
	fmt.Fprintln(os.Stderr, strings.Repeat("chatter ", 20_000)+"last words")
	out := bufio.NewWriter(os.Stdout)
	defer out.Flush()
	switch fault {
	case "idle":
		time.Sleep(time.Minute)
	case "parent":
		actAsParent()
	case "child", "child then exit":
		child := exec.Command(os.Args[0], "act", "idle")
		child.Stdout = os.Stdout
		child.Start()
		os.WriteFile(strconv.Itoa(child.Process.Pid)+".pid", nil, 0o600)
	case "banner":
		fmt.Println("1 2")
	case "flood":
		for {
			fmt.Println("1 2")
		}
	}
	previous, lines := "", 0
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		if in.Text() == "" {
			note, _ := os.CreateTemp(".", fmt.Sprint(lines, "-*.batch"))
			note.Close()
			lines = 0
			continue
		}
		lines++
		answer := in.Text() + "\n"
		if strings.HasSuffix(answer, " "+culprit+"\n") {
			switch fault {
			case "exit", "child then exit":
				os.Exit(3)
			case "cut short":
				fmt.Print("1 2")
				os.Exit(3)
			case "hang":
				time.Sleep(time.Minute)
			case "too few":
				answer = "1\n"
			case "too many":
				answer = "1 2 3\n"
			case "text":
				answer = "[1] 0.5\n"
			case "blank":
				answer = "\n"
			}
		}
		switch fault {
		case "slow", "slow and unflushed":
			time.Sleep(150 * time.Millisecond)
		case "twice":
			answer += answer
		case "twice later":
			answer, previous = previous+answer, answer
		case "own id":
			time.Sleep(30 * time.Millisecond)
			answer = fmt.Sprintln(os.Getpid(), 0)
		}
		if out.WriteString(answer); !strings.HasSuffix(fault, "unflushed") {
			out.Flush()
		}
		if fault == "once" {
			return
		}
	}
	if fault == "late line" {
		fmt.Println("goodbye\n1 2")
	}
}

// actAsParent is a run that carries on after an interrupt, and reports each step.
func actAsParent() {
	interrupted := make(chan os.Signal, 1)
	signal.Notify(interrupted, os.Interrupt)
	spec, _ := parseSpec([]byte(specText("child")), ".")
	r, _ := spec.Start(1)
	for {
		_, err := r.Run(context.Background(), countingBatch(3))
		fmt.Println(err)
		<-interrupted
	}
}

func specText(fault string) string {
	self, _ := os.Executable()
	return fmt.Sprintf("command = [%q, 'act', %q]\nobserved = [0, 0]\n[[parameter]]\nname = 'a'\nprior = 'normal(0, 1)'\n", self, fault)
}

var cannotRunSelf = sync.OnceValue(func() error { return exec.Command(os.Args[0], "-test.list=^$").Run() })

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for slow programs")
	}
}

func actor(t *testing.T, fault string) *Spec {
	t.Helper()
	if err := cannotRunSelf(); err != nil {
		t.Skipf("the test binary cannot run itself, as under an emulator: %v", err)
	}
	t.Parallel()
	spec, err := parseSpec([]byte(specText(fault)), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// start returns a runner that must leave no process behind.
func start(t *testing.T, spec *Spec, workers int) *Runner {
	t.Helper()
	r, err := spec.Start(workers)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		r.Close()
		checkAllEnded(t, spec.dir)
	})
	return r
}

func processIDs(dir string) (ids []int) {
	files, _ := filepath.Glob(filepath.Join(dir, "*.pid"))
	for _, file := range files {
		id, _ := strconv.Atoi(strings.TrimSuffix(filepath.Base(file), ".pid"))
		ids = append(ids, id)
	}
	return ids
}

// batchSizes lists, in order of size, the batches that programs have been given.
func batchSizes(dir string) (sizes []int) {
	files, _ := filepath.Glob(filepath.Join(dir, "*.batch"))
	for _, file := range files {
		size, _, _ := strings.Cut(filepath.Base(file), "-")
		n, _ := strconv.Atoi(size)
		sizes = append(sizes, n)
	}
	slices.Sort(sizes)
	return sizes
}

func checkAllEnded(t *testing.T, dir string) {
	t.Helper()
	deadline := time.Now().Add(10 * time.Second)
	for _, id := range processIDs(dir) {
		for running(id) {
			if time.Now().After(deadline) {
				t.Fatalf("process %d is left", id)
			}
			time.Sleep(5 * time.Millisecond)
		}
	}
}

// countingBatch has θ = i in row i.
func countingBatch(n int) *sim.Batch {
	b := &sim.Batch{Seed: 42, Summaries: make([]float64, 2*n)}
	for i := range n {
		b.Streams, b.Theta = append(b.Streams, uint64(i)), append(b.Theta, float64(i))
	}
	return b
}

func checkEchoed(t *testing.T, b *sim.Batch, n int) {
	t.Helper()
	key := newSeedKey(b.Seed)
	for i := range n {
		if theta, s := b.Row(i); s[0] != float64(key.seed(b.Streams[i])) || s[1] != theta[0] {
			t.Fatalf("row %d with θ = %v has the answer %v", i, theta, s)
		}
	}
}

func runEchoed(t *testing.T, r *Runner, b *sim.Batch) {
	t.Helper()
	if n, err := r.Run(t.Context(), b); n != len(b.Streams) || err != nil {
		t.Fatalf("Run = %d, %v", n, err)
	}
	checkEchoed(t, b, len(b.Streams))
}

func checkError(t *testing.T, err error, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q in the error: %.500v", want, err)
		}
	}
}
