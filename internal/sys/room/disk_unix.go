//go:build linux || darwin

package room

import "golang.org/x/sys/unix"

func freeDisk(dir string) float64 {
	var disk unix.Statfs_t
	if unix.Statfs(dir, &disk) != nil || disk.Blocks == 0 {
		return unknown
	}
	return float64(disk.Bavail) * float64(disk.Bsize)
}
