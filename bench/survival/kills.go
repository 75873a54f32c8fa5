//go:build unix

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// commands each take a few seconds, and leave their results in the named files.
var commands = []struct {
	name, line string
	files      []string
}{
	{"fit", "fit --max-simulations 600 --chains 2", []string{"chain-1.csv", "chain-2.csv", "summary.json", "plots.json"}},
	{"table", "table make --simulations 800", []string{""}},
	{"check", "check --max-simulations 110 --replicates 8", []string{"summary.json"}},
}

var timings = regexp.MustCompile(`(?m)^.*seconds.*$`)

func results(out string, files []string) (text string) {
	for _, file := range files {
		text += timings.ReplaceAllString(string(must(os.ReadFile(filepath.Join(out, file)))), "")
	}
	return text
}

// kills resumes each command until it ends, killing it at a random moment of each attempt.
func (s study) kills() {
	const longestLife = 2500 * time.Millisecond
	log := s.path("log")
	spec, random := s.spec(`timeout = "60s"`, "-shortest=2ms", "-log="+log), rand.New(rand.NewPCG(*seed, 0))
	for _, c := range commands {
		if !strings.HasPrefix(c.name, *only) {
			continue
		}
		line := fmt.Sprintf("%s --spec %s --workers 8 --seed %d --out ", c.line, spec, *seed)
		must(s.nearlike("%s", line+s.path(c.name)).Output())
		want := results(s.path(c.name), c.files)
		takeLog(log)

		killed, runs, differing, repeated := 0, 0, 0, 0
		var oldest time.Duration
		for ; killed < *kills; runs++ {
			out := s.path(fmt.Sprint(c.name, runs))
			ages := map[string]time.Duration{} // of each finished call, when its run was killed
			for ended := false; !ended; {
				cmd := s.nearlike("%s", line+out)
				if _, err := os.Stat(filepath.Join(out, "run.json")); err == nil {
					cmd = s.nearlike("resume %s --workers 8", out)
				}
				cmd.Stderr = new(strings.Builder)
				check(cmd.Start())
				timer := time.AfterFunc(time.Duration(random.Float64()*float64(longestLife)), func() { cmd.Process.Kill() })
				if killed == *kills {
					timer.Stop()
				}
				ended = cmd.Wait() == nil
				timer.Stop()
				death := time.Now()
				if cmd.ProcessState.ExitCode() > 0 {
					check(fmt.Errorf("%v: %v", cmd, cmd.Stderr))
				}
				if !ended {
					killed++
				}
				time.Sleep(20 * time.Millisecond) // for the simulators to follow
				for _, call := range takeLog(log) {
					if age, again := ages[call.request]; again {
						repeated++
						oldest = max(oldest, age)
					}
					ages[call.request] = death.Sub(call.ended)
				}
			}
			if results(out, c.files) != want {
				differing++
			}
		}
		fmt.Printf("%s: %d kills in %d runs, of which %d differ from the unbroken one; %d finished calls were run again, the oldest of them %.2f s old at its kill\n",
			c.name, killed, runs, differing, repeated, oldest.Seconds())
	}
}
