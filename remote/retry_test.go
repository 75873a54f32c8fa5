package remote

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestBrokenWorkersDoNotEndARun(t *testing.T) {
	c, failed := newCluster(t), new(atomic.Int32)
	broken := model(func(float64) error {
		failed.Add(1)
		return errors.New("no licence")
	})
	c.worker(broken, 3)
	c.worker(broken, 3)
	c.worker(model(func(float64) error { time.Sleep(100 * time.Microsecond); return nil }), 2)
	r := c.runner(model(nil))
	c.eventually("the workers", func() bool { return r.roster.liveSlots() == 8 })
	c.checkSameDraws(model(nil), chain.AABC{}, 300, nil, r)
	c.awaitNotice("fails at simulations that others finish")
	if failed.Load() == 0 {
		t.Error("the broken workers got no work")
	}
}

func TestASecondTryGoesBackToTheOnlyWorker(t *testing.T) {
	c, calls := newCluster(t), new(atomic.Int32)
	c.worker(model(func(float64) error {
		if calls.Add(1)%100 == 0 {
			return errors.New("killed")
		}
		return nil
	}), 1)
	c.checkSameDraws(model(nil), chain.AABC{}, 300, nil, c.runner(model(nil)))
}

func TestBatchesAndSkipsGiveTheLocalDraws(t *testing.T) {
	for name, batch := range map[string]int{"single": 0, "batches": 25} {
		t.Run(name, func(t *testing.T) {
			c, m := newCluster(t), model(nil)
			m.Batch, m.SkipFailures = batch, true
			m.New = sim.Func(func(dst, theta []float64, r *rng.Stream) error {
				if slices.ContainsFunc(theta, func(x float64) bool { return x < -7 }) {
					return errors.New("crash")
				}
				for i := range theta {
					plain(dst[2*i:], theta[i:], r)
				}
				return nil
			})
			c.worker(m, 2)
			c.worker(m, 1)
			c.checkSameDraws(m, chain.AABC{}, 300, nil, c.runner(m))
			c.awaitNotice("a simulation has failed")
		})
	}
}

func TestAnotherBatchSizeIsRefused(t *testing.T) {
	c, m := newCluster(t), model(nil)
	c.worker(m, 1)
	m.Batch = 10
	c.runner(m)
	c.awaitNotice("the worker has batch = 0 and the run 10")
	m.Batch = 1_000_000
	_, err := NewRunner(t.Context(), c.connect(), m, Options{})
	checkError(t, err, "lower the batch")
}
