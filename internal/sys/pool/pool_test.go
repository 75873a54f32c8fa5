package pool

import (
	"runtime"
	"sync"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"
)

func TestEachItemRunsOnceAndInOrderOnItsWorker(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := New(rapid.IntRange(-1, 9).Draw(t, "workers"))
		defer p.Close()
		for _, n := range rapid.SliceOfN(rapid.IntRange(0, 3000), 1, 5).Draw(t, "sizes") {
			calls, after := make([]int, n), make([]int, p.Workers())
			p.Do(n, func(worker, i int) {
				if i >= after[worker] {
					calls[i]++
				}
				after[worker] = i + 1
				if i%97 == 0 {
					runtime.Gosched()
				}
			})
			for i, count := range calls {
				if count != 1 {
					t.Fatalf("item %d of %d ran in order %d times", i, n, count)
				}
			}
		}
	})
}

// together runs one item on each worker of p, all at the same time.
func together(p *Pool, task func(worker int)) {
	var arrived sync.WaitGroup
	arrived.Add(p.Workers())
	p.Do(p.Workers(), func(worker, _ int) {
		arrived.Done()
		arrived.Wait()
		task(worker)
	})
}

// A bubble fails if it deadlocks or a goroutine outlives it, and its Wait
// returns only once every helper is parked.
func TestAllWorkersJoinThenParkThenEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(6)
		for range 200 {
			p.Do(3, func(_, _ int) {}) // leaves helpers half awake
			together(p, func(int) {})
		}
		synctest.Wait()
		p.Close()
		p.Close()
		calls := 0
		if p.Do(10, func(_, _ int) { calls++ }); calls != 10 {
			t.Errorf("a closed pool ran %d of 10 items", calls)
		}
	})
}

func TestPanicReachesTheCaller(t *testing.T) {
	p := New(3)
	defer p.Close()
	for culprit := range p.Workers() {
		func() {
			defer func() {
				if cause := recover(); cause != culprit {
					t.Errorf("recovered %v, want %d", cause, culprit)
				}
			}()
			together(p, func(worker int) {
				if worker == culprit {
					panic(culprit)
				}
			})
		}()
	}
}

func TestDoAllocatesNothing(t *testing.T) {
	p := New(4)
	defer p.Close()
	task := func(_, _ int) { runtime.Gosched() }
	if n := testing.AllocsPerRun(100, func() { p.Do(50, task) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
