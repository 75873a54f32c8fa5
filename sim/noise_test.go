package sim_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func noiseless() sim.Model {
	return sim.Model{
		Names: []string{"a"}, Prior: prior.Independent(prior.Normal(0, 1)), Observed: make([]float64, 3),
		New: sim.Func(func(dst, theta []float64, _ *rng.Stream) error {
			dst[0], dst[1], dst[2] = theta[0], 2*theta[0], 3*theta[0]
			return nil
		}),
	}
}

func TestNoiseHasItsLawOnAnyWorkers(t *testing.T) {
	const n = 10_000
	for _, sd := range [][]float64{{0.5}, {2, 0.01, 0}} {
		var results [2][]float64
		for i := range results {
			b := &sim.Batch{Seed: 3, Theta: slices.Repeat([]float64{1}, n), Summaries: make([]float64, 3*n)}
			for stream := range uint64(n) {
				b.Streams = append(b.Streams, stream)
			}
			local := sim.NewLocal(noiseless().WithNoise(sd...), 1+3*i)
			defer local.Close()
			if _, err := local.Run(t.Context(), b); err != nil {
				t.Fatal(err)
			}
			results[i] = b.Summaries
		}
		if !slices.Equal(results[0], results[1]) {
			t.Error("one and four workers differ")
		}
		var columns [3][]float64
		for i, x := range results[0] {
			columns[i%3] = append(columns[i%3], x)
		}
		for j, column := range columns {
			want := sd[j%len(sd)]
			if mean, got := stat.MeanStdDev(column, nil); math.Abs(mean-float64(j+1)) > 5*want/math.Sqrt(n) || math.Abs(got-want) > 5*want/math.Sqrt(2*n) {
				t.Errorf("noise %v: summary %d is %v ± %v", sd, j+1, mean, got)
			}
		}
		if r := stat.Correlation(columns[0], columns[1], nil); math.Abs(r) > 5/math.Sqrt(n) {
			t.Errorf("noise %v: the errors have correlation %v", sd, r)
		}
	}
}

func TestNoiseMakesAnotherModel(t *testing.T) {
	m := noiseless()
	m.NewLikelihood = func(int) (sim.Likelihood, error) { return nil, nil }
	a, b := m.WithNoise(1), m.WithNoise(2)
	if a.Fingerprint() == m.Fingerprint() || a.Fingerprint() == b.Fingerprint() || a.NewLikelihood != nil {
		t.Errorf("versions %q and %q, or the likelihood of the model without noise is kept", a.Version, b.Version)
	}
}

func TestValidateReportsBadNoise(t *testing.T) {
	m, remote := noiseless(), noiseless()
	remote.New = nil
	for want, bad := range map[string]sim.Model{
		"0 sds for 3": m.WithNoise(), "2 sds for 3": m.WithNoise(1, 1), "sd -1": m.WithNoise(-1).WithNoise(1),
		"sd NaN": m.WithNoise(1, math.NaN(), 1), "sd +Inf": m.WithNoise(math.Inf(1)), "New is nil": remote.WithNoise(1),
	} {
		if err := bad.Validate(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}
