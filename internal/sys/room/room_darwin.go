package room

import "golang.org/x/sys/unix"

// freeMemory allows for the system's compressing and swapping.
func freeMemory() float64 {
	installed, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unknown
	}
	return 2 * float64(installed)
}
