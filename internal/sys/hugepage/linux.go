//go:build linux

package hugepage

import "golang.org/x/sys/unix"

const supported = true

// advise may be refused, which costs only speed.
func advise(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
