package kernel

import (
	"math"
	"math/bits"
)

// Lanes is eight xoshiro256+ generators that advance together. It is the engine
// of packages rng and stable, which are the ones to use.
type Lanes struct {
	state [4][8]uint64 // by word, then by generator
}

// drawBlock is the number of variates that Lanes makes at a time. What is left
// of the last block is dropped, so a short fill is a prefix of a longer one.
const drawBlock = 32

// Seed sets the state from random words.
func (l *Lanes) Seed(words *[32]uint64) {
	// An odd multiplier takes the words further from any linear recurrence that
	// their source shares with these generators.
	const multiplier = 0x9e3779b97f4a7c15
	for g := range 8 {
		l.state[0][g] = words[4*g]*multiplier | 1 // never the all-zero state
		l.state[1][g] = words[4*g+1] * multiplier
		l.state[2][g] = words[4*g+2] * multiplier
		l.state[3][g] = words[4*g+3] * multiplier
	}
}

// Uniform fills dst with uniform variates, taking the generators in turn. Each
// is an odd multiple of 2⁻⁵³ in (0, 1), and is the same on every kernel.
func (l *Lanes) Uniform(dst []float64) { l.fill(dst, uniformVariate, nil) }

// Normal fills dst with standard normal variates, by the Box-Muller transform.
// Their magnitude is below 8.58.
func (l *Lanes) Normal(dst []float64) { l.fill(dst, normalVariate, nil) }

// Stable fills dst with variates of law. Those beyond the range of float64
// become huge finite values.
func (l *Lanes) Stable(dst []float64, law *StableLaw) { l.fill(dst, stableVariate, law) }

// A variate's value is the number of blocks of uniforms that it needs drawn ahead.
type variate int

const (
	uniformVariate variate = iota
	normalVariate
	stableVariate
)

func (l *Lanes) fill(dst []float64, kind variate, law *StableLaw) {
	// The uniforms are drawn a block ahead, so that the assembly can overlap
	// the drawing with the transform.
	var ahead [2 * drawBlock]float64
	var last [drawBlock]float64
	l.uniformBlocks(ahead[:kind*drawBlock])
	if kind == stableVariate && useAVX512 && len(dst) >= 7*drawBlock {
		dst = dst[l.wideStable(dst, &ahead, law):]
	}
	for len(dst) > 0 {
		piece := dst[:min(len(dst), mathPiece)&^(drawBlock-1)]
		if len(dst) < drawBlock {
			piece = last[:]
		}
		switch kind {
		case uniformVariate:
			l.uniformBlocks(piece)
		case normalVariate:
			l.normalBlocks(piece, (*[drawBlock]float64)(ahead[:]))
		case stableVariate:
			l.stableBlocks(piece, &ahead, law)
		}
		if len(dst) < drawBlock {
			copy(dst, piece)
			return
		}
		dst = dst[len(piece):]
	}
}

//go:noinline
func (l *Lanes) uniformBlocks(dst []float64) {
	if useAsm {
		uniformAsm(dst, l)
		return
	}
	s := &l.state
	for g := range s[0] {
		s0, s1, s2, s3 := s[0][g], s[1][g], s[2][g], s[3][g]
		for i := g; i < len(dst); i += len(s[0]) {
			dst[i] = float64(int64((s0+s3)>>11|1)) * 0x1p-53
			s2, s3 = s2^s0, s3^s1
			s0, s1, s2, s3 = s0^s3, s1^s2, s2^s1<<17, bits.RotateLeft64(s3, 45)
		}
		s[0][g], s[1][g], s[2][g], s[3][g] = s0, s1, s2, s3
	}
}

// normalBlocks takes the radii from the first half of the uniforms and the angles
// from the second.
//
//go:noinline
func (l *Lanes) normalBlocks(dst []float64, uniforms *[drawBlock]float64) {
	if useAsm {
		normalAsm(dst, uniforms, l)
		return
	}
	const half = drawBlock / 2
	for ; len(dst) > 0; dst = dst[drawBlock:] {
		var logs [half]float64
		plainLog(logs[:], uniforms[:half])
		block := (*[drawBlock]float64)(dst)
		for i, log := range &logs {
			// The angle is 2π(v − ½): the middle of one of the sectors, and a small rest.
			v := uniforms[half+i] * sectors
			sector := int(v)
			rest := (v - float64(sector) - 0.5) * (2 * math.Pi / sectors)
			middle, square, radius := &sectorMiddles[sector&(sectors-1)], rest*rest, math.Sqrt(-2*log)
			sin, cos := radius*rest*(1-square*(1.0/6)), radius*(1-square*(0.5-square*(1.0/24)))
			block[i], block[half+i] = middle.cos*cos-middle.sin*sin, middle.sin*cos+middle.cos*sin
		}
		l.uniformBlocks(uniforms[:])
	}
}

// sectors are narrow enough for the series in normalBlocks to be good to 3·10⁻¹⁵.
const sectors = 1024

var sectorMiddles = func() (table [sectors]struct{ sin, cos float64 }) {
	for i := range table {
		table[i].sin, table[i].cos = math.Sincos(2 * math.Pi * ((float64(i)+0.5)/sectors - 0.5))
	}
	return table
}()
