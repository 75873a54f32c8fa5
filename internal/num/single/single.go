// Package single holds the learner's arithmetic, in single precision: vectors, matrix products,
// the laws of residuals, mixture losses and Adam's step.
//
// It uses AVX-512, AVX2 or NEON wherever package kernel does, and those give the same bits. The plain
// Go version of each function is its specification, and agrees with them to rounding.
// kernel/asmgen writes the assembly.
//
// Functions on vectors work in whole groups of [Lanes] values. So each slice must have the capacity
// that [Make] gives it, and what lies between the end of a destination and the end of its last
// group is overwritten. A destination may be one of the sources.
package single

import (
	"unsafe"

	"github.com/nearlike/nearlike/kernel"
)

//go:generate go run -C ../../../kernel/asmgen ./single

// These follow package kernel's choice. The assembly reads useAVX512 itself.
var (
	useAsm    = kernel.Name() != "go"
	useAVX512 = kernel.Name() == "avx512"
)

// Lanes is the number of values that are worked on together.
const Lanes = 32

// RoundUp is the least multiple of step that is at least n.
func RoundUp(n, step int) int { return (n + step - 1) / step * step }

// Make returns n zeros that start on a cache line, with room for any slice of them to be worked on.
func Make(n int) []float32 {
	const line = 16 // values
	room := make([]float32, n+Batch+line)
	skip := int(-uintptr(unsafe.Pointer(&room[0])) / 4 % line)
	return room[skip : skip+n]
}

// From converts values to single precision.
func From(values []float64) []float32 {
	x := Make(len(values))
	for i, v := range values {
		x[i] = float32(v)
	}
	return x
}

// Clone is slices.Clone with the room that Make gives.
func Clone(values []float32) []float32 {
	x := Make(len(values))
	copy(x, values)
	return x
}

// Widen converts values to double precision.
func Widen(values []float32) []float64 {
	x := make([]float64, len(values))
	for i, v := range values {
		x[i] = float64(v)
	}
	return x
}

// whole extends x to the end of the group that holds value n − 1. It panics if x is shorter than n.
func whole(x []float32, n int) []float32 {
	if len(x) < n {
		panic("single: a source is shorter than its destination")
	}
	return x[:RoundUp(n, Lanes)]
}
