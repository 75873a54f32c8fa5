package remote

import (
	"maps"
	"slices"
	"sync"
)

// A roster is a run's view of the live workers and the other runs of its model.
// Ages count only beats spent online, so an outage makes nobody look dead.
type roster struct {
	mu      sync.Mutex
	members map[uint64]*member
	slots   int
	refused map[string]bool // queues
}

type member struct {
	slots int // 0 for a run
	host  string
	holds []uint64
	age   int
}

// put records a sign of life, and reports whether its sender is new.
func (r *roster) put(id uint64, m member) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	old, known := r.members[id]
	if known {
		r.slots -= old.slots
	}
	r.members[id] = &m
	r.slots += m.slots
	return !known
}

func (r *roster) remove(id uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if m, known := r.members[id]; known {
		r.slots -= m.slots
		delete(r.members, id)
	}
}

// refuse reports whether a worker of this queue is the first to be refused.
func (r *roster) refuse(queue string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	first := !r.refused[queue]
	r.refused[queue] = true
	return first
}

// age forgets the members that have been silent for too long.
func (r *roster) age() {
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.members, func(_ uint64, m *member) bool {
		if m.age++; m.age <= ackBeats {
			return false
		}
		r.slots -= m.slots
		return true
	})
}

func (r *roster) liveSlots() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.slots
}

// hasWorkerBesides reports whether there is a live worker that is none of the given.
func (r *roster) hasWorkerBesides(ids []uint64) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for id, m := range r.members {
		if m.slots > 0 && !slices.Contains(ids, id) {
			return true
		}
	}
	return false
}

// host is empty for a worker that has gone.
func (r *roster) host(id uint64) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if m, known := r.members[id]; known {
		return m.host
	}
	return ""
}

func (r *roster) hasOtherRun() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, m := range r.members {
		if m.slots == 0 {
			return true
		}
	}
	return false
}

// held returns the ids of the run's tasks that live workers have in hand.
func (r *roster) held() map[uint64]bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	held := map[uint64]bool{}
	for _, m := range r.members {
		for _, id := range m.holds {
			held[id] = true
		}
	}
	return held
}
