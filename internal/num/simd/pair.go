package simd

import "unsafe"

// neighbor has the fields of index.Neighbor.
type neighbor = struct {
	ID     int
	SqDist float64
}

// Pair fills dst with the IDs and their squared distances. It serves every processor.
func Pair[N ~neighbor](dst []N, ids []int32, keys []float64) {
	ids, keys = ids[:len(dst)], keys[:len(dst)]
	const piece = 1 << 14 // assembly cannot be preempted
	for useAsm && len(dst) >= 4 {
		n := min(len(dst), piece) &^ 3
		pairAsm((*neighbor)(unsafe.Pointer(&dst[0])), ids[:n], keys[:n])
		dst, ids, keys = dst[n:], ids[n:], keys[n:]
	}
	for i := range dst {
		dst[i] = N{ID: int(ids[i]), SqDist: keys[i]}
	}
}
