package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/rng"
)

// oneOutbreak returns the sick on each report day, with the given binomial sampler.
func oneOutbreak(binomial func(trials, chance float64) float64) (sick [len(reportDays)]float64) {
	susceptible, infected, recovery := float64(pupils-firstCases), float64(firstCases), 1-math.Exp(-truth[1])
	day := 0
	for k, reportDay := range reportDays {
		for ; day < reportDay; day++ {
			infections := binomial(susceptible, 1-math.Exp(-truth[0]*infected/pupils))
			susceptible -= infections
			infected += infections - binomial(infected, recovery)
		}
		sick[k] = infected
	}
	return sick
}

// checkMeans compares the mean sick of some schools with those of outbreaks drawn by gonum.
func checkMeans(t testing.TB, means []float64) {
	source := rand.NewPCG(1, 2)
	var sick [len(reportDays)][2 * schools]float64
	for i := range sick[0] {
		for k, count := range oneOutbreak(func(trials, chance float64) float64 {
			if trials == 0 || chance == 0 {
				return 0
			}
			return distuv.Binomial{N: trials, P: chance, Src: source}.Rand()
		}) {
			sick[k][i] = count
		}
	}
	for k, got := range means {
		want, sd := stat.MeanStdDev(sick[k][:], nil)
		if !(math.Abs(got-want) < 6*sd*math.Sqrt(1.5/schools)) {
			t.Errorf("day %d has %v sick, want %v", reportDays[k], got, want)
		}
	}
}

func TestOutbreaksAgreeWithGonum(t *testing.T) {
	means := make([]float64, len(reportDays))
	simulator, r := newModel(schools, means).New(), rng.New(1, 0)
	allocations := testing.AllocsPerRun(2, func() {
		err := simulator.Simulate(means, truth, r)
		if err != nil {
			t.Fatal(err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
	checkMeans(t, means)
}

// BenchmarkEpidemic times the outbreaks of all the schools.
func BenchmarkEpidemic(b *testing.B) {
	means := make([]float64, len(reportDays))
	b.Run("nearlike", func(b *testing.B) {
		for simulator, r := newOutbreaks(schools), rng.New(1, 0); b.Loop(); {
			err := simulator.Simulate(means, truth, r)
			if err != nil {
				b.Fatal(err)
			}
		}
		checkMeans(b, means)
	})
	b.Run("nearlike-singly", func(b *testing.B) {
		for r := rng.New(1, 0); b.Loop(); {
			clear(means)
			for range schools {
				for k, sick := range oneOutbreak(r.Binomial) {
					means[k] += sick / schools
				}
			}
		}
		checkMeans(b, means)
	})
	b.Run("numpy", func(b *testing.B) {
		pythons := []string{"python3", "/usr/bin/python3"}
		found := slices.IndexFunc(pythons, func(python string) bool { return exec.Command(python, "-c", "import numpy").Run() == nil })
		if found < 0 {
			b.Skip("needs python3 with NumPy")
		}
		timeNumPy(b, pythons[found], means)
		checkMeans(b, means)
	})
}

// timeNumPy leaves the start of the interpreter out of the time.
func timeNumPy(b *testing.B, python string, means []float64) {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	cmd := exec.Command(python, "testdata/epidemic.py")
	cmd.Stderr = os.Stderr
	requests, err := cmd.StdinPipe()
	must(err)
	stdout, err := cmd.StdoutPipe()
	must(err)
	must(cmd.Start())
	replies := bufio.NewReader(stdout)
	simulate := func(count int) {
		_, err := fmt.Fprintln(requests, count)
		must(err)
		for k := range means {
			_, err = fmt.Fscan(replies, &means[k])
			must(err)
		}
	}
	simulate(1)
	b.ResetTimer()
	simulate(b.N)
	b.StopTimer()
	must(requests.Close())
	must(cmd.Wait())
}
