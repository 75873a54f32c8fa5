//go:build !linux && !darwin

package guardpage

import "testing"

// Slice has no guard pages here, but still varies the alignment.
func Slice[T Element](_ *testing.T, n int, atEnd bool) []T {
	if atEnd {
		return make([]T, n+1)[1:]
	}
	return make([]T, n)
}
