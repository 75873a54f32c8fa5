package hugepage

import (
	"runtime"
	"testing"
)

func TestRoomKeepsWhatIsWritten(t *testing.T) {
	var rooms [][]float32
	for _, n := range []int{0, 5, size/4 - 1, size / 4, size/4 + 1, size} {
		x := Make[float32](n)
		if len(x) != 0 || cap(x) < n {
			t.Fatalf("room for %d has length %d and capacity %d", n, len(x), cap(x))
		}
		for len(x) < cap(x) {
			x = append(x, float32(len(rooms)))
		}
		rooms = append(rooms, x)
		runtime.GC()
	}
	for i, x := range rooms {
		for _, v := range x {
			if v != float32(i) {
				t.Fatalf("room %d holds %v", i, v)
			}
		}
	}
}
