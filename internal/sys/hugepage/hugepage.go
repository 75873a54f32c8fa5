// Package hugepage makes large arrays that are read at random. On small pages, most such
// reads miss the TLB, and in a virtual machine each new page takes microseconds.
package hugepage

import (
	"strings"
	"unsafe"
)

// size is that of a huge page on amd64, and on arm64 as usually configured.
const size = 2 << 20

// Make returns an empty slice with room for n values, on huge pages if it can
// fill one and the system has them. The room is not cleared, and costs nothing until written.
func Make[T ~float32 | ~float64](n int) []T {
	width := int(unsafe.Sizeof(T(0)))
	if !supported || n < size/width {
		return make([]T, 0, n)
	}
	// Only aligned pages can be huge, and one that would be part empty is left small.
	room := uncleared(n*width + size)
	room = room[-uintptr(unsafe.Pointer(&room[0]))%size:]
	advise(room[:n*width/size*size])
	return unsafe.Slice((*T)(unsafe.Pointer(&room[0])), n)[:0]
}

// uncleared borrows the buffer of a strings.Builder. Memory from make may have been
// cleared, and so have been given small pages already.
func uncleared(n int) []byte {
	var b strings.Builder
	b.Grow(n)
	b.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(b.String()), n)
}
