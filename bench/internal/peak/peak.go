// Package peak measures the most arithmetic that one core can do.
package peak

import "time"

// Float32 is the rate of fused multiply-adds on the kernel in use, in operations a second, of
// which each counts as two. It is 0 for a kernel that it cannot measure.
func Float32() (rate float64) {
	const rounds, perRound, tries = 1_000_000, 12, 10
	spin, lanes := spinner()
	for try := 0; try < tries && spin != nil; try++ {
		began := time.Now()
		spin(rounds)
		rate = max(rate, 2*rounds*perRound*float64(lanes)/time.Since(began).Seconds())
	}
	return rate
}
