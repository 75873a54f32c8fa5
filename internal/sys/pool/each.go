package pool

import (
	"context"
	"sync/atomic"
)

// Each calls task for each i below n, on at most the given number of goroutines. It suits long
// tasks, such as the fits of a study: they begin in order, one at a time. Calls with the same
// worker never overlap.
//
// The first error ends the context of the other tasks, and no more begin. Each returns that
// error, or the one of ctx.
func Each(ctx context.Context, workers, n int, task func(ctx context.Context, worker, i int) error) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	p := New(min(workers, n))
	defer p.Close()
	var next atomic.Int64
	p.Do(p.Workers(), func(_, worker int) {
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			if err := task(ctx, worker, i); err != nil {
				fail(err)
			}
		}
	})
	return context.Cause(ctx)
}
