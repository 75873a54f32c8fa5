package pooled

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// A layout divides the summaries into streams, each of which lists the summaries that are one
// variable, in the order of time. A summary that is like none of its neighbours is a stream of one.
type layout [][]int

const (
	// leastLength is the fewest values that are worth sharing a density.
	leastLength = 4
	// mostVariables bounds the streams of several values, and mostSingles the others.
	mostVariables, mostSingles = 4, 6
)

// OutlineCases is the number of simulations from which [Plausible] judges.
const OutlineCases = 256

// Plausible reports quickly whether the summaries could be a series. columns has some values of each.
func Plausible(columns [][]float64) bool { return len(layouts(columns)) > 0 }

// An outline is what a few simulations show of one summary.
type outline struct {
	low, high float64 // the ends of its bulk
	whole     bool    // it takes only whole numbers
	constant  bool
}

func newOutline(values []float64) outline {
	const tail = 32 // one value in so many is beyond each end of the bulk
	sorted := flat.Sorted(values[:min(len(values), OutlineCases)])
	last := len(sorted) - 1
	return outline{
		low: sorted[last/tail], high: sorted[last-last/tail], constant: sorted[0] == sorted[last],
		whole: !slices.ContainsFunc(sorted, func(v float64) bool { return v != math.Floor(v) }),
	}
}

// like reports whether two summaries could be successive values of one variable.
func (o outline) like(other outline) bool {
	const mostRatio = 20 // of their spreads
	if o.whole != other.whole && !o.constant && !other.constant {
		return false
	}
	narrow, wide := min(o.high-o.low, other.high-other.low), max(o.high-o.low, other.high-other.low)
	return o.low <= other.high && other.low <= o.high && (narrow == 0 || wide < mostRatio*narrow)
}

// layouts returns those in which each stream's values are like their neighbours: one variable, or a few
// that take turns or come in blocks, perhaps with single summaries before or after them.
func layouts(columns [][]float64) (found []layout) {
	outlines := make([]outline, len(columns))
	for j, values := range columns {
		outlines[j] = newOutline(values)
	}
	add := func(l layout) {
		l = l.singlesFirst()
		if l.plausible(outlines) && !slices.ContainsFunc(found, func(other layout) bool { return slices.EqualFunc(l, other, slices.Equal) }) {
			found = append(found, l)
		}
	}
	p := len(columns)
	for _, span := range [][2]int{{0, p}, middle(outlines)} {
		from, to := span[0], span[1]
		for k := 1; k <= mostVariables; k++ {
			length := (to - from) / k
			if length*k != to-from {
				continue
			}
			inTurns, inBlocks := singles(from, to, p), singles(from, to, p)
			for variable := range k {
				inTurns = append(inTurns, progression(from+variable, k, length))
				inBlocks = append(inBlocks, progression(from+variable*length, 1, length))
			}
			add(inTurns)
			add(inBlocks)
		}
	}
	add(runs(outlines))
	return found
}

func progression(first, step, length int) []int {
	terms := make([]int, length)
	for i := range terms {
		terms[i] = first + i*step
	}
	return terms
}

// singles has a stream for each of p summaries that is outside a span.
func singles(from, to, p int) (l layout) {
	for j := range p {
		if j < from || j >= to {
			l = append(l, []int{j})
		}
	}
	return l
}

// middle is the span that is left without the summaries at either end that are like none near them.
func middle(outlines []outline) [2]int {
	from, to := 0, len(outlines)
	for to-from > mostVariables && !slices.ContainsFunc(outlines[from+1:][:mostVariables], outlines[from].like) {
		from++
	}
	for to-from > mostVariables && !slices.ContainsFunc(outlines[to-1-mostVariables:to-1], outlines[to-1].like) {
		to--
	}
	return [2]int{from, to}
}

// runs starts a new stream at each summary that is unlike the one before, so its blocks may differ in length.
func runs(outlines []outline) (l layout) {
	from := 0
	for to := 1; to <= len(outlines); to++ {
		if to < len(outlines) && outlines[to].like(outlines[to-1]) {
			continue
		}
		if run := progression(from, 1, to-from); len(run) >= leastLength {
			l = append(l, run)
		} else {
			l = slices.AppendSeq(l, slices.Chunk(run, 1))
		}
		from = to
	}
	return l
}

// singlesFirst lets every value of the longer streams be given all the single summaries.
func (l layout) singlesFirst() layout {
	slices.SortStableFunc(l, func(a, b []int) int { return min(len(a), 2) - min(len(b), 2) })
	return l
}

func (l layout) plausible(outlines []outline) bool {
	const perJump = 12 // a stream may jump once in so many values
	variables, singles, values := 0, 0, 0
	for _, stream := range l {
		if len(stream) == 1 {
			singles++
			continue
		}
		jumps := 0
		for t := 1; t < len(stream); t++ {
			if !outlines[stream[t]].like(outlines[stream[t-1]]) {
				jumps++
			}
		}
		if len(stream) < leastLength || jumps > len(stream)/perJump {
			return false
		}
		variables++
		values += len(stream)
	}
	return variables > 0 && variables <= mostVariables && singles <= min(mostSingles, values/2)
}

// pick returns the first n values of each stream's summaries.
func (l layout) pick(columns [][]float64, n int) []variable {
	variables := make([]variable, len(l))
	for k, summaries := range l {
		for _, j := range summaries {
			variables[k] = append(variables[k], columns[j][:n])
		}
	}
	return variables
}
