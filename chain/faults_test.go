package chain_test

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"runtime"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestKeptSimulationsNeedNoCheckpoint(t *testing.T) {
	model := modelOf(prior.Independent(prior.Gamma(2, 1)), func(dst, theta []float64, r *rng.Stream) { dst[0] = theta[0] + r.Normal() }, 1)
	model.Version = "1"
	settings := chain.Settings{Iterations: 600, Chains: 2}
	kept := mustRun(t, model, chain.AABC{}, settings).Kept()
	stored, err := keep(t, model, chain.AABC{}, settings)
	if err != nil || len(kept.Streams) != 2*(600+500) || !reflect.DeepEqual(kept, stored) {
		t.Fatalf("it kept %d simulations, and its checkpoint gave %d and %v", len(kept.Streams), len(stored.Streams), err)
	}
	if theta, summaries := kept.Row(0); theta[0] != kept.Theta[0] || summaries[0] != kept.Summaries[0] {
		t.Errorf("the first row is %v, %v", theta, summaries)
	}
	if res := mustRun(t, model, chain.Surrogate{Reuse: kept}, chain.Settings{Iterations: 50}); res.Reused < 2000 { // but for those far out in the prior's tail
		t.Errorf("%d were reused", res.Reused)
	}
	if none := mustRun(t, model, chain.BSL{Replicates: 5}, chain.Settings{Iterations: 100}).Kept(); len(none.Theta) > 0 {
		t.Error("BSL kept simulations")
	}
	for _, model.Version = range []string{"2", ""} {
		if _, err := chain.Run(t.Context(), model, chain.Surrogate{Reuse: kept}, settings); !errors.Is(err, chain.ErrInvalid) {
			t.Errorf("version %q gave %v", model.Version, err)
		}
	}
}

// lowered is a log-normal that is moved down until a thousandth of it is negative.
type lowered struct{}

var loweredLaw = distuv.LogNormal{Sigma: 2}

const shift = 0.00207

func (lowered) Dim() int                        { return 1 }
func (lowered) LogProb(theta []float64) float64 { return loweredLaw.LogProb(theta[0] + shift) }
func (lowered) Sample(dst []float64, r *rng.Stream) {
	dst[0] = loweredLaw.Quantile(r.Uniform()) - shift
}

func TestAJointPriorKeepsItsMassBelowZero(t *testing.T) {
	const observed, noise = -0.0005, 0.0001
	model := modelOf(lowered{}, func(dst, theta []float64, r *rng.Stream) { dst[0] = theta[0] + noise*r.Normal() }, observed)
	each(t, append(recyclers(), variant{"surrogate", chain.Surrogate{}, 0}), func(t *testing.T, v variant) {
		// The prior's slope there moves the mean by 0.04 sd.
		checkMoments(t, mustRun(t, model, v.sampler, chain.Settings{Iterations: 20_000, Seed: statistical(t)}), 0, observed, noise, 0.3)
	})
}

func TestRejectionKeepsEveryHitOfEveryChain(t *testing.T) {
	for _, chains := range []int{8, 20} {
		var hits atomic.Int64
		model := with(location(0), func(dst, theta []float64, r *rng.Stream) error {
			dst[0] = theta[0] + r.Normal()
			if dst[0]*dst[0] <= 0.01 {
				hits.Add(1)
			}
			return nil
		})
		// A chain of 100 has no hit about a third of the time.
		res := mustRun(t, model, chain.Rejection{Epsilon: new(0.01), Matrix: identity(1)}, chain.Settings{Iterations: 100, Chains: chains, Seed: *seedFlag})
		for _, s := range res.Predictive {
			if s[0]*s[0] <= 0.01 {
				hits.Add(-1)
			}
		}
		if draws := len(res.Chains) * res.Chains[0].Len(); draws != int(hits.Load()) || res.Hits != draws {
			t.Errorf("%d chains have %d draws of %d hits", chains, draws, hits.Load())
		}
	}
}

type panickingRunner struct{ calls int }

func (*panickingRunner) Workers() int { return 4096 }

func (r *panickingRunner) Run(_ context.Context, b *sim.Batch) (int, error) {
	r.calls++
	if r.calls > 40 {
		panic("the runner broke")
	}
	rng.New(1, uint64(r.calls)).FillNormal(b.Summaries)
	return len(b.Streams), nil
}

func TestARunnersPanicLeavesNoGoroutine(t *testing.T) {
	_, err := chain.Run(t.Context(), location(0), chain.AABC{}, chain.Settings{Iterations: 5_000_000, BurnIn: 2000, Workers: 2, Runner: new(panickingRunner)})
	stacks := make([]byte, 1<<20)
	stacks = stacks[:runtime.Stack(stacks, true)]
	if err == nil || bytes.Contains(stacks, []byte("(*History).Insert")) {
		t.Errorf("got %v, and the goroutines\n%s", err, stacks)
	}
}

func TestAGivenBurnInTunesOneToleranceForAll(t *testing.T) {
	settings := chain.Settings{Iterations: 26_000, BurnIn: 25_000}
	want := mustRun(t, location(0, 0, 0), chain.AABC{}, settings).Epsilon
	for _, sampler := range []chain.Sampler{chain.ABCMCMC{}, chain.SMC{Particles: 30}} {
		if got := mustRun(t, location(0, 0, 0), sampler, settings); got.Epsilon != want {
			t.Errorf("%s has ε = %v, and AABC %v", got.Sampler, got.Epsilon, want)
		}
	}
}
