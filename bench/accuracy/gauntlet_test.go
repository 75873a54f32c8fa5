package main

import (
	"math"
	"testing"

	"github.com/nearlike/nearlike/chain"
)

// These counts are four binomial standard errors above what the full gauntlet allows.
func TestASliceOfTheGauntlet(t *testing.T) {
	const problems = 30
	most := func(share float64, n int) int { return int(share*float64(n) + 4*math.Sqrt(share*(1-share)*float64(n))) }
	for _, sampler := range recyclers() {
		bouts, _ := repeat(problems, func(seed uint64) (bout, error) {
			return fight(seed, method{named(sampler).sampler, chain.Settings{MaxSimulations: 2000}}), nil
		})
		if n := count(bouts); n.failed > 0 || n.right == 0 || n.wrongSilent > most(0.01, n.runs) || n.rightWarned > most(0.1, n.right) {
			t.Errorf("%s: %+v", sampler, n)
		}
	}
}
