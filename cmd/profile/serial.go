package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// occupancy is how a run with several workers used them, by its execution trace.
type occupancy struct {
	work  time.Duration // summed over the goroutines
	alone time.Duration // for which at most one goroutine ran
}

// transition matches a goroutine's change of state as go tool trace prints it: the time, the
// goroutine, the two states and, for a new goroutine, its function.
var transition = regexp.MustCompile(`StateTransition Time=(\d+) GoID=(\d+) (\w+)->(\w+).*(?:\nTransitionStack=\s+(\S+))?`)

// readOccupancy leaves out the runtime's and the profilers' own goroutines.
func readOccupancy(path string) (o occupancy, err error) {
	events, err := exec.Command("go", "tool", "trace", "-d=parsed", path).Output()
	if err != nil {
		return o, fmt.Errorf("go tool trace: %w", err)
	}
	ours, running, last := map[string]bool{"1": true}, map[string]bool{}, int64(0)
	for _, m := range transition.FindAllStringSubmatch(string(events), -1) {
		id, from, to, function := m[2], m[3], m[4], m[5]
		now, err := strconv.ParseInt(m[1], 10, 64)
		if err != nil {
			return o, err
		}
		if elapsed := time.Duration(now - last); last != 0 {
			if o.work += time.Duration(len(running)) * elapsed; len(running) <= 1 {
				o.alone += elapsed
			}
		}
		if last = now; from == "NotExist" {
			ours[id] = !strings.HasPrefix(function, "runtime")
		}
		if delete(running, id); to == "Running" && ours[id] {
			running[id] = true
		}
	}
	if o.work == 0 {
		return o, fmt.Errorf("go tool trace shows no goroutine running in %s", path)
	}
	return o, nil
}

// serial is the share of the work that is not shared out.
func (o occupancy) serial() float64 { return o.alone.Seconds() / o.work.Seconds() }
