//go:build linux || darwin

package guardpage

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Slice returns n values that touch an unreadable page at their start or end.
func Slice[T Element](t *testing.T, n int, atEnd bool) []T {
	t.Helper()
	page, size := os.Getpagesize(), n*int(unsafe.Sizeof(T(0)))
	usable := (size/page + 1) * page
	memory, err := unix.Mmap(-1, 0, usable+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := unix.Munmap(memory); err != nil {
			t.Error(err)
		}
	})
	if err := unix.Mprotect(memory[page:page+usable], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	start := page
	if atEnd {
		start += usable - size
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[start])), n)
}
