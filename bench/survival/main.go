//go:build unix

// Survival measures how the command copes with slow and failing simulators, and with being
// killed. Run it from the project's root:
//
//	go run ./bench/survival faults   crashes, hangs and kills together, locally and over NATS
//	go run ./bench/survival kills    SIGKILL at random moments in fit, table make and check
//	go run ./bench/survival busy     the share of their time that 32 workers simulate
//	go run ./bench/survival batch    a NumPy model under batch, against a plain loop
//	go run ./bench/survival journal  what the journal costs the Dow Jones fit
//
// It builds the command, unless NEARLIKE_COMMAND names one.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

var (
	seed     = flag.Uint64("seed", 1, "of the runs, and of the moments of the kills")
	kills    = flag.Int("kills", 67, "for each command")
	only     = flag.String("only", "", "study one command: fit, table or check")
	shortest = flag.Duration("shortest", 10*time.Millisecond, "of the simulations under busy; the longest is 100 times it")
	python   = flag.String("python", "/usr/bin/python3", "one that has NumPy")
	prices   = flag.String("prices", "", "the Dow Jones file, for journal")
)

// A study has a folder for its files, and the command.
type study struct{ dir, command string }

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 && os.Args[1] == "simulate" {
		simulate(os.Args[2:])
		return
	}
	flag.Parse()
	run, ok := map[string]func(study){
		"faults": study.faults, "kills": study.kills, "busy": study.busy, "batch": study.batch, "journal": study.journal,
	}[flag.Arg(0)]
	if !ok {
		log.Fatal("name a study: faults, kills, busy, batch or journal")
	}
	s := study{dir: must(os.MkdirTemp("", "survival-")), command: os.Getenv("NEARLIKE_COMMAND")}
	defer os.RemoveAll(s.dir)
	if s.command == "" {
		s.command = s.path("nearlike")
		must(exec.Command("go", "build", "-o", s.command, "./cmd/nearlike").Output())
	}
	run(s)
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if exit, ok := err.(*exec.ExitError); ok {
		log.Panicf("%v\n%s", err, exit.Stderr)
	}
	if err != nil {
		log.Panic(err)
	}
}

func (s study) path(name string) string { return filepath.Join(s.dir, name) }

// nearlike makes a command from a line whose arguments hold no spaces.
func (s study) nearlike(format string, args ...any) *exec.Cmd {
	return exec.Command(s.command, strings.Fields(fmt.Sprintf(format, args...))...)
}

// spec writes that of this program's own simulator, whose posterior is Normal(2, 1).
func (s study) spec(keys string, flags ...string) string {
	command := strconv.Quote(must(os.Executable())) + `, "simulate"`
	for _, f := range flags {
		command += ", " + strconv.Quote(f)
	}
	text := fmt.Sprintf("command = [%s]\nobserved = [2]\n%s\n[[parameter]]\nname = 'mu'\nprior = 'uniform(-10, 10)'\n", command, keys)
	check(os.WriteFile(s.path("model.toml"), []byte(text), 0o666))
	return s.path("model.toml")
}

// A summary is the part of a command's JSON that the studies read.
type summary struct {
	Parameters  []struct{ Mean, SD float64 }
	Simulations int
	Failed      int      `json:"failed_simulations"`
	Codes       []string `json:"warning_codes"`
}

// timed runs a command that prints JSON.
func timed(cmd *exec.Cmd) (s summary, took time.Duration) {
	began := time.Now()
	out := must(cmd.Output())
	took = time.Since(began)
	check(json.Unmarshal(out, &s))
	return s, took
}
