// Package hugepage makes large arrays that are read at random. On small pages, most such
// reads miss the TLB, and in a virtual machine each new page takes microseconds.
package hugepage

import "unsafe"

// size is that of a huge page on amd64, and on arm64 as usually configured.
const size = 2 << 20

// Make returns an empty slice with room for at least n values, on huge pages if it can
// fill one and the system has them. Room that is never written costs nothing.
func Make[T any](n int) []T {
	width := int(unsafe.Sizeof(*new(T)))
	if !supported || n < size/width {
		return make([]T, 0, n)
	}
	// Only whole, aligned pages can be huge.
	pages := (n*width + size - 1) / size
	room := make([]T, (pages+1)*size/width+1)
	skipped := -uintptr(unsafe.Pointer(&room[0])) % size
	advise(unsafe.Slice((*byte)(unsafe.Add(unsafe.Pointer(&room[0]), skipped)), pages*size))
	first := (int(skipped) + width - 1) / width
	return room[first : first : first+pages*size/width]
}
