package walk

import "cmp"

// PaperStages is the paper's J.
const PaperStages = 15

// EqualStages returns 0 and the ends of count equal stages of a burn-in.
func EqualStages(burnIn, count int) []int {
	count = min(cmp.Or(count, PaperStages), burnIn)
	points := make([]int, count+1)
	for j := range points {
		points[j] = j * (burnIn / count)
	}
	points[count] = burnIn
	return points
}

// GrowingStages returns 0 and the ends of stages that start short, to close in
// quickly from a wide prior, and lengthen, to fit the proposal well.
func GrowingStages(burnIn, q int) []int {
	shortest := max(1, min(50*(q+2), max(burnIn/16, 25*(q+2)), burnIn/4))
	length := func(t int) int {
		const round = 64 // a multiple of the usual numbers of workers, so that none idles
		n := max(shortest, t/12)
		if n > round {
			n = (n + round/2) / round * round
		}
		return n
	}
	points := []int{0}
	for t := length(0); t+length(t) <= burnIn; t += length(t) {
		points = append(points, t)
	}
	return append(points, burnIn)
}
