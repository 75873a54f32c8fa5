//go:build linux

package bench

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nearlike/nearlike/internal/files/shareddata"
)

// command returns NEARLIKE_COMMAND, or else builds this tree's.
func command(b *testing.B) string {
	if path := os.Getenv("NEARLIKE_COMMAND"); path != "" {
		return path
	}
	path := filepath.Join(b.TempDir(), "nearlike")
	if out, err := exec.Command("go", "build", "-o", path, "../cmd/nearlike").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	return path
}

// fitCost runs a fit, and returns its own count of seconds and its peak resident memory.
func fitCost(b *testing.B, command, model, flags string) (seconds, megabytes float64) {
	args := []string{"fit", "--json", "--model", model}
	if model == "dow-jones" {
		args = []string{"fit", "--json", "--prices", "--data", shareddata.Path(b, "data/dow-jones.csv")}
	}
	cmd := exec.Command(command, append(args, strings.Fields(flags)...)...)
	var summary struct{ Seconds float64 }
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(out, &summary)
	}
	if err != nil {
		b.Fatalf("%v: %v", cmd, err)
	}
	return summary.Seconds, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

// BenchmarkEarlier compares default fits on one worker with those of the command that
// NEARLIKE_EARLIER names.
func BenchmarkEarlier(b *testing.B) {
	earlier := os.Getenv("NEARLIKE_EARLIER")
	if earlier == "" {
		b.Skip("set NEARLIKE_EARLIER to another build of the command")
	}
	ours := command(b)
	for _, model := range []string{"dow-jones", "ma2", "ricker", "svg", "svs"} {
		for _, sampler := range []string{"default", "aabc-u", "absl-u", "surrogate"} {
			b.Run(model+"/"+sampler, func(b *testing.B) {
				flags := "--workers 1"
				if sampler != "default" {
					flags += " --sampler " + sampler
				}
				for b.Loop() {
					before, _ := fitCost(b, earlier, model, flags)
					now, _ := fitCost(b, ours, model, flags)
					b.ReportMetric(now, "s/fit")
					b.ReportMetric(before/now, "x-earlier")
				}
			})
		}
	}
}

// BenchmarkMillion compares a million iterations of the Dow Jones fit with 100,000, on one worker.
func BenchmarkMillion(b *testing.B) {
	ours := command(b)
	for _, sampler := range []string{"aabc-u", "absl-u"} {
		b.Run(sampler, func(b *testing.B) {
			for flags := "--workers 1 --sampler " + sampler; b.Loop(); {
				short, little := fitCost(b, ours, "dow-jones", flags)
				long, much := fitCost(b, ours, "dow-jones", flags+" --iterations 1000000")
				b.ReportMetric(long/short, "x-time")
				b.ReportMetric(little, "MB-short")
				b.ReportMetric(much, "MB-long")
			}
		})
	}
}
