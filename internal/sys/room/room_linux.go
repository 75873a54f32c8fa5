package room

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func freeMemory() float64 {
	root := os.DirFS("/")
	free := min(machineRoom(root), groupRoom(root))
	for resource, used := range map[int]string{unix.RLIMIT_AS: "VmSize:", unix.RLIMIT_DATA: "VmData:"} {
		var limit unix.Rlimit
		if kB, ok := field(root, "proc/self/status", used); ok && unix.Getrlimit(resource, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
			// Addresses are taken in large steps and never given back, and each new thread needs some.
			free = min(free, 0.75*(float64(limit.Cur)-1024*kB))
		}
	}
	return free
}

func machineRoom(root fs.FS) float64 {
	available, ok := field(root, "proc/meminfo", "MemAvailable:")
	if !ok {
		return unknown
	}
	swap, _ := field(root, "proc/meminfo", "SwapFree:")
	return 1024 * (available + swap)
}

// groupRoom is the least that a control group above this process has left, as in
// a container or a batch job. Cached files give way, so they do not count.
func groupRoom(root fs.FS) float64 {
	free := unknown
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) < 3 || parts[1] != "" && parts[1] != "memory" {
			continue
		}
		limitFile, usedKey := "memory.max", "anon"
		if parts[1] == "memory" { // version 1
			limitFile, usedKey = "memory.limit_in_bytes", "total_rss"
		}
		top := path.Join("sys/fs/cgroup", parts[1])
		for dir := path.Join(top, parts[2]); strings.HasPrefix(dir, top); dir = path.Dir(dir) {
			text, _ := fs.ReadFile(root, path.Join(dir, limitFile))
			if limit, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				used, _ := field(root, path.Join(dir, "memory.stat"), usedKey)
				free = min(free, limit-used)
			}
		}
	}
	return free
}

// field is the number after key on a line of the file.
func field(root fs.FS, file, key string) (float64, bool) {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 1 && words[0] == key {
			x, err := strconv.ParseFloat(words[1], 64)
			return x, err == nil
		}
	}
	return 0, false
}
