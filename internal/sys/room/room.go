// Package room tells whether work will fit in memory and on disk, so that it can
// be refused before it begins. Where the system does not say, everything fits.
package room

import (
	"fmt"
	"math"
	"math/bits"
	"runtime/debug"
	"strconv"
)

var unknown = math.Inf(1)

// CheckMemory refuses work that needs more bytes than this process can still get.
func CheckMemory(what string, need float64, advice string) error {
	free := freeMemory()
	if bits.UintSize == 32 {
		free = min(free, 2e9)
	}
	if need > free {
		return fmt.Errorf("%s needs about %s of memory, and %s is available: %s", what, size(need), size(free), advice)
	}
	return nil
}

// LimitHeap makes the collector work harder rather than let garbage exhaust the memory.
func LimitHeap() {
	if free := freeMemory(); free < float64(debug.SetMemoryLimit(-1)) {
		debug.SetMemoryLimit(int64(max(free, 64e6)))
	}
}

// CheckDisk refuses work that would write more bytes than dir has room for.
func CheckDisk(what, dir string, need float64) error {
	if free := freeDisk(dir); need > free {
		return fmt.Errorf("%s needs about %s of disk space, and %s has %s free: make room, or choose another --out", what, size(need), dir, size(free))
	}
	return nil
}

func size(bytes float64) string {
	n, units := max(bytes, 0)/1e6, []string{"MB", "GB", "TB", "PB"}
	for ; n >= 1000 && len(units) > 1; units = units[1:] {
		n /= 1000
	}
	digits := 0
	if n < 10 {
		digits = 1
	}
	return strconv.FormatFloat(n, 'f', digits, 64) + " " + units[0]
}
