package room

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
)

func files(pathsAndTexts ...string) fstest.MapFS {
	root := fstest.MapFS{}
	for i := 0; i < len(pathsAndTexts); i += 2 {
		root[pathsAndTexts[i]] = &fstest.MapFile{Data: []byte(pathsAndTexts[i+1])}
	}
	return root
}

func TestTheTightestLimitCounts(t *testing.T) {
	for want, root := range map[float64]fstest.MapFS{
		unknown: files("proc/self/cgroup", "0::/\n", "sys/fs/cgroup/memory.max", "max\n"),
		5120:    files("proc/meminfo", "MemTotal: 9 kB\nMemAvailable:  4 kB\nSwapFree: 1 kB\n"),
		700: files("proc/self/cgroup", "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max", "5000\n",
			"sys/fs/cgroup/job/memory.max", "1000\n", "sys/fs/cgroup/job/memory.stat", "anon 300\nfile 600\n"),
		900: files("proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/abc\n", "sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n",
			"sys/fs/cgroup/memory/memory.stat", "rss 1\ntotal_rss 100\n"),
	} {
		if got := min(machineRoom(root), groupRoom(root)); got != want {
			t.Errorf("%v bytes are free, want %v", got, want)
		}
	}
}

func TestRefusalsSayHowMuch(t *testing.T) {
	dir := t.TempDir()
	if err := CheckMemory("it", 2.5e15, "ask for less"); !strings.Contains(fmt.Sprint(err), "about 2.5 PB of memory") || CheckMemory("it", 1e3, "") != nil {
		t.Errorf("memory: %v", err)
	}
	if err := CheckDisk("it", dir, 9e17); !strings.Contains(fmt.Sprint(err), "about 900 PB of disk") || CheckDisk("it", dir, 1e3) != nil {
		t.Errorf("disk: %v", err)
	}
}
