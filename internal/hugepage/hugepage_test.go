package hugepage

import (
	"slices"
	"testing"
)

func TestMakeGivesZeroedRoom(t *testing.T) {
	for _, n := range []int{0, 5, size/12 - 1, size / 12, size/12 + 1, size / 4} {
		x := Make[[3]int32](n)
		if len(x) != 0 || cap(x) < n || slices.ContainsFunc(x[:cap(x)], func(v [3]int32) bool { return v != [3]int32{} }) {
			t.Errorf("room for %d has length %d and capacity %d, or is not zero", n, len(x), cap(x))
		}
	}
}
