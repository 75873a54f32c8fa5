package main

import (
	"cmp"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nearlike/nearlike/internal/catalog"
)

var kills = flag.Int("kills", 0, "times to kill each sampler, and table make, at a random moment")

var seconds = regexp.MustCompile(`(?m)^.*seconds.*$`)

// Each kill falls anywhere in a fit or in the resumption of one that was killed.
func TestKillsAtRandomMomentsChangeNoOutput(t *testing.T) {
	if *kills == 0 {
		t.Skip("a long study: give -kills")
	}
	lines := map[string]string{"table make": "table make --model ricker --simulations 60000 --out"}
	for _, sampler := range catalog.Names() {
		length := map[string]string{"bsl": "1500", "exa": "30000", "rej": "100000", "smc": "10000", "sur": "1000"}[sampler[:3]]
		lines[sampler] = "fit --model ma2 --chains 2 --checkpoint-every 5ms --sampler " + sampler + " --iterations " + cmp.Or(length, "15000") + " --out"
	}
	random := rand.New(rand.NewPCG(1, 2))
	for name, line := range lines {
		t.Run(name, func(t *testing.T) {
			whole, _ := folders(t)
			began := time.Now()
			start(t, "", append(strings.Fields(line), whole)...).Wait()
			took := min(time.Since(began), 3*time.Second)
			for killed := 0; killed < *kills; {
				out, _ := folders(t)
				for finished := false; !finished; {
					args := append(strings.Fields(line), out)
					if _, err := os.Stat(filepath.Join(out, "run.json")); err == nil {
						args = []string{"resume", out, "--checkpoint-every", "5ms"}
					}
					cmd := start(t, "", args...)
					if killed < *kills {
						defer time.AfterFunc(time.Duration(random.Float64()*float64(took)), func() { cmd.Process.Kill() }).Stop()
					}
					if finished = cmd.Wait() == nil; cmd.ProcessState.ExitCode() > 0 {
						t.Fatal(cmd.Stderr)
					} else if !finished {
						killed++
					}
				}
				files := []string{"chain-1.csv", "chain-2.csv", "summary.json", "plots.json"}
				if name == "table make" {
					files = []string{""}
				}
				for _, file := range files {
					if seconds.ReplaceAllString(read(t, out, file), "") != seconds.ReplaceAllString(read(t, whole, file), "") {
						t.Fatalf("%s differs after %d kills", file, killed)
					}
				}
			}
		})
	}
}
