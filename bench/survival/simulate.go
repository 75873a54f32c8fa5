//go:build unix

package main

import (
	"bufio"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"syscall"
	"time"
)

// simulate is a user's program. Its summary is θ plus normal noise.
func simulate(args []string) {
	flags := flag.NewFlagSet("simulate", flag.ExitOnError)
	shortest := flags.Duration("shortest", 0, "a call sleeps for this to 100 times this, evenly in the logarithm")
	faults := flags.Float64("faults", 0, "the share of seeds that crash, that of seeds that hang, and that of calls that are killed")
	logPath := flags.String("log", "", "a file that gets a line for each finished call")
	flags.Parse(args)
	var log *os.File
	if *logPath != "" {
		log = must(os.OpenFile(*logPath, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666))
	}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var seed uint64
		var theta float64
		must(fmt.Sscan(lines.Text(), &seed, &theta))
		r, began := rand.New(rand.NewPCG(seed, seed)), time.Now()
		time.Sleep(time.Duration(float64(*shortest) * math.Pow(100, r.Float64())))
		switch fate := r.Float64(); {
		case fate < *faults:
			os.Exit(3)
		case fate < 2**faults:
			time.Sleep(time.Hour)
		case rand.Float64() < *faults: // unlike the others, it does not happen again
			syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
		if log != nil {
			fmt.Fprintf(log, "%d,%v %d %d\n", seed, theta, began.UnixNano(), time.Now().UnixNano())
		}
		fmt.Println(theta + r.NormFloat64())
	}
}

// A call is a line of the log.
type call struct {
	request      string
	began, ended time.Time
}

// takeLog reads the log, and removes it.
func takeLog(path string) (calls []call) {
	text, _ := os.ReadFile(path) // a run may have been killed before its first call
	os.Remove(path)
	for line := range strings.Lines(string(text)) {
		var request string
		var began, ended int64
		must(fmt.Sscan(line, &request, &began, &ended))
		calls = append(calls, call{request, time.Unix(0, began), time.Unix(0, ended)})
	}
	return calls
}
