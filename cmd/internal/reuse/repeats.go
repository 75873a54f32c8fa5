package reuse

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/internal/work"
)

// A digest stands for a list of numbers. It works in single precision, since a round trip
// through coordinates changes the last digits.
type digest uint64

func digestOf(parts ...[]float64) digest {
	h := fnv.New64a()
	var word [4]byte
	for _, x := range slices.Concat(parts...) {
		binary.LittleEndian.PutUint32(word[:], math.Float32bits(float32(x)))
		h.Write(word[:])
	}
	return digest(h.Sum64())
}

// content is the same for two rows that are alike, or that failed at one θ.
func (s *source) content(i int) digest {
	theta, summaries := s.Row(i)
	if !flat.AllFinite(summaries) {
		summaries = nil
	}
	return digestOf(theta, summaries)
}

// isWhole is true of a row that another may equal by chance.
func (s *source) isWhole(i int) bool {
	theta, summaries := s.Row(i)
	fractional := func(x float64) bool { return x != math.Trunc(x) }
	return !slices.ContainsFunc(theta, fractional) && (!flat.AllFinite(summaries) || !slices.ContainsFunc(summaries, fractional))
}

func (s *source) isInherited(i int) bool { return s.Streams[i]&work.Inherited != 0 }

// markRepeats finds the simulations that several sources hold: runs with one seed begin alike,
// and a run holds what it reused. A row of whole numbers must agree in more than its content.
func markRepeats(sources []*source) {
	type identity struct {
		content      digest
		seed, stream uint64
	}
	firstIn := map[identity]*source{}
	var made, inherited []*block
	for _, s := range sources {
		own, others := newBlock(s), newBlock(s)
		for i := range s.fates {
			if s.fates[i] != kept {
				continue
			}
			id, whole := identity{content: s.content(i)}, s.isWhole(i)
			if whole && s.isInherited(i) {
				others.add(i)
				continue
			}
			if whole {
				id.seed, id.stream = s.Seed, s.Streams[i]
			}
			if first, seen := firstIn[id]; seen && first != s {
				s.fates[i] = repeated
				continue
			}
			firstIn[id] = s
			if whole {
				own.add(i)
			}
		}
		made, inherited = append(made, own), append(inherited, others)
	}
	for k, b := range inherited {
		// The largest first, since a small block may lie within another by chance.
		candidates := slices.Concat(made, inherited[:k])
		slices.SortStableFunc(candidates, func(x, y *block) int { return len(y.rows) - len(x.rows) })
		for _, other := range candidates {
			if other.source != b.source {
				b.subtract(other)
			}
		}
	}
}

// A block is the rows of whole numbers that a source made, or those that it inherited.
type block struct {
	*source
	rows []int
}

func newBlock(s *source) *block { return &block{source: s} }
func (b *block) add(i int)      { b.rows = append(b.rows, i) }

// subtract marks the rows that b shares with the other, if one of the two holds all of the other.
// To drop single rows that agree would drop the likeliest values, and so bias the rest.
func (b *block) subtract(other *block) {
	thetaOf := func(s *source, i int) digest {
		theta, _ := s.Row(i)
		return digestOf(theta)
	}
	thetas := map[digest]bool{}
	for _, i := range b.rows {
		thetas[thetaOf(b.source, i)] = true
	}
	theirs, comparable := map[digest]int{}, 0
	for _, i := range other.rows {
		if thetas[thetaOf(other.source, i)] { // the run's prior may have left out the rest
			theirs[other.content(i)]++
			comparable++
		}
	}
	var shared, rest []int
	for _, i := range b.rows {
		content := b.content(i)
		if theirs[content] == 0 {
			rest = append(rest, i)
			continue
		}
		theirs[content]--
		shared = append(shared, i)
	}
	if len(shared) < comparable && len(rest) > 0 {
		return
	}
	for _, i := range shared {
		b.fates[i] = repeated
	}
	b.rows = rest
}

// sharedNoise looks for simulations at different parameters that took the same random numbers.
func sharedNoise(sources []*source) warning.Warning {
	// At this many simulations to a stream, the Monte Carlo error may be a third more than it seems.
	const tolerable = 1.75
	streams, rows := map[[2]uint64]bool{}, 0
	for _, s := range sources {
		for i, stream := range s.Streams {
			if s.fates[i] == kept && !s.isInherited(i) {
				streams[[2]uint64{s.Seed, stream}] = true
				rows++
			}
		}
	}
	sharing := flat.Share(rows, len(streams))
	if sharing <= tolerable {
		return warning.Warning{}
	}
	return warning.New(warning.SharedNoise, "The reused simulations share their noise, since their sources were made with one seed: %d of them have only %d random streams. "+
		"The true Monte Carlo error may be %.1f times mcse. Give each run or table its own --seed.", rows, len(streams), math.Sqrt(sharing))
}
