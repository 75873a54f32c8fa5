// Package pool shares the items of a loop among a fixed set of goroutines, with
// no lock, channel operation or allocation per item.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// cacheLine covers the adjacent-line prefetch of amd64 and the long lines of
	// some arm64 chips.
	cacheLine = 128
	// A claim takes a small share of the items that are left, so that tiny items
	// do not fight over the counter and slow ones still end together.
	claimsPerWorker = 8
	longestClaim    = 256
	// open is the bit of Pool.members that lets helpers join a call.
	open = 1 << 30
)

// A Pool is the calling goroutine, which is worker 0, and its parked helpers.
// Calls of its methods must not overlap. Do and Workers work on a nil Pool too, with no helpers.
type Pool struct {
	workers int
	wake    chan struct{}
	drained chan struct{} // the last helper has left a call that was waiting for it
	helpers sync.WaitGroup

	n    int
	task func(worker, i int)

	_       [cacheLine]byte
	next    atomic.Int64
	_       [cacheLine]byte
	members atomic.Int32 // the helpers inside the current call, and the open bit
	cause   atomic.Pointer[any]
}

// New starts a pool of the given size, or of one worker if that is below 1.
func New(workers int) *Pool {
	workers = max(workers, 1)
	p := &Pool{workers: workers, wake: make(chan struct{}, workers-1), drained: make(chan struct{}, 1)}
	for worker := 1; worker < workers; worker++ {
		p.helpers.Go(func() {
			for range p.wake {
				p.help(worker)
			}
		})
	}
	return p
}

// Workers is the size of the pool.
func (p *Pool) Workers() int {
	if p == nil {
		return 1
	}
	return p.workers
}

// Close ends the helpers. Later calls of Do run on the caller alone.
func (p *Pool) Close() {
	if p.wake != nil {
		close(p.wake)
		p.helpers.Wait()
		p.wake = nil
	}
}

// Do calls task once for each i below n, and returns when all calls have. Calls
// with the same worker never overlap, and come in increasing order of i.
//
// If a task panics, Do drops the items not yet claimed and panics with the same
// value. The task escapes to the heap: to avoid an allocation, build it once.
func (p *Pool) Do(n int, task func(worker, i int)) {
	helpers := 0
	if p != nil {
		helpers = min(cap(p.wake), n-1)
	}
	if helpers < 1 {
		for i := range n {
			task(0, i)
		}
		return
	}
	p.n, p.task = n, task
	p.next.Store(0)
	p.members.Store(open)
	defer p.finish()
	// Tokens left from a call that ended before its helpers woke serve again.
	for range helpers - len(p.wake) {
		p.wake <- struct{}{}
	}
	// The last helper woken is next in line on this thread, and other threads
	// sleep a while before they steal it. A goroutine that yields is taken at once.
	runtime.Gosched()
	p.work(0)
}

// finish waits for the helpers that joined, never for those still waking.
func (p *Pool) finish() {
	p.abandon()
	if p.members.Add(-open) != 0 {
		<-p.drained
	}
	p.task = nil
	if cause := p.cause.Swap(nil); cause != nil {
		panic(*cause)
	}
}

func (p *Pool) abandon() { p.next.Store(int64(p.n)) }

func (p *Pool) help(worker int) {
	if !p.join() {
		return
	}
	returned := false
	defer func() {
		if !returned {
			p.fail(recover())
		}
		if p.members.Add(-1) == 0 {
			p.drained <- struct{}{}
		}
	}()
	p.work(worker)
	returned = true
}

func (p *Pool) join() bool {
	for {
		members := p.members.Load()
		if members&open == 0 {
			return false
		}
		if p.members.CompareAndSwap(members, members+1) {
			return true
		}
	}
}

func (p *Pool) fail(cause any) {
	if cause == nil {
		cause = "pool: a task called runtime.Goexit"
	}
	p.cause.CompareAndSwap(nil, &cause)
	p.abandon()
}

func (p *Pool) work(worker int) {
	n, task := int64(p.n), p.task
	shares := int64(claimsPerWorker * p.workers)
	for {
		start := p.next.Load()
		if start >= n {
			return
		}
		end := start + min(max((n-start)/shares, 1), longestClaim)
		if !p.next.CompareAndSwap(start, end) {
			continue
		}
		for i := start; i < end; i++ {
			task(worker, int(i))
		}
	}
}
