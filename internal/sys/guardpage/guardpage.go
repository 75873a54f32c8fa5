// Package guardpage lets tests see assembly stray beyond its slices.
package guardpage

import "testing"

// An Element is what the assembly works on.
type Element interface {
	float64 | float32 | int32 | uint32 | uint64
}

// EachPlacement calls test with an allocator of zeroed slices, once for slices
// that start right after an unreadable page and once for slices that end right
// before one. As lengths vary, the second gives every alignment.
func EachPlacement[T Element](t *testing.T, test func(alloc func(n int) []T)) {
	t.Helper()
	for _, atEnd := range []bool{false, true} {
		test(func(n int) []T { return Slice[T](t, n, atEnd) })
	}
}
