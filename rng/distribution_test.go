package rng

import (
	"hash/crc32"
	"math"
	"os"
	"os/exec"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/kernel"
)

func sampleSize(full int) int {
	if testing.Short() {
		return full / 10
	}
	return full
}

// checkFit applies a χ² test, at a level of 10⁻⁸, to the bins that end at edges.
func checkFit(t *testing.T, sample, edges []float64, cdf func(float64) float64) {
	t.Helper()
	counts := make([]float64, len(edges)+1)
	for _, x := range sample {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			t.Fatalf("drew %v", x)
		}
		counts[sort.SearchFloat64s(edges, x)]++
	}
	var chiSquare, below float64
	for i, count := range counts {
		upTo := 1.0
		if i < len(edges) {
			upTo = cdf(edges[i])
		}
		expected := float64(len(sample)) * (upTo - below)
		chiSquare += (count - expected) * (count - expected) / expected
		below = upTo
	}
	if p := (distuv.ChiSquared{K: float64(len(edges))}).Survival(chiSquare); !(p > 1e-8) {
		t.Errorf("χ² is %.1f on %d degrees of freedom", chiSquare, len(edges))
	}
}

func singly(draw func(*Stream) float64) func(*Stream, []float64) {
	return func(r *Stream, dst []float64) {
		for i := range dst {
			dst[i] = draw(r)
		}
	}
}

func TestContinuousLaws(t *testing.T) {
	sample := make([]float64, sampleSize(2_000_000))
	// Bins of 2% in the body, and halving bins far into both tails.
	var levels []float64
	for i := 1; i < 50; i++ {
		levels = append(levels, float64(i)/50)
	}
	for p := 0.01; p*float64(len(sample)) > 20; p /= 2 {
		levels = append(levels, p, 1-p)
	}
	slices.Sort(levels)
	for name, c := range map[string]struct {
		fill func(*Stream, []float64)
		law  interface {
			CDF(float64) float64
			Quantile(float64) float64
		}
	}{
		"Uniform":         {singly((*Stream).Uniform), distuv.UnitUniform},
		"Normal":          {singly((*Stream).Normal), distuv.UnitNormal},
		"Exponential":     {singly((*Stream).Exponential), distuv.Exponential{Rate: 1}},
		"FillUniform":     {(*Stream).FillUniform, distuv.UnitUniform},
		"FillNormal":      {(*Stream).FillNormal, distuv.UnitNormal},
		"FillExponential": {(*Stream).FillExponential, distuv.Exponential{Rate: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			var edges []float64
			for _, p := range levels {
				edges = append(edges, c.law.Quantile(p))
			}
			c.fill(New(1, 0), sample)
			checkFit(t, sample, edges, c.law.CDF)
		})
	}
}

func TestZigguratCloses(t *testing.T) {
	lowest := layerWidth[0] * layerFoot[1]
	if highest := layerWidth[layers-1] * (1 - layerFoot[layers-1]); math.Abs(highest/lowest-1) > 1e-10 {
		t.Errorf("the highest layer has area %v, and the lowest %v", highest, lowest)
	}
}

func TestNormalTail(t *testing.T) {
	sample := make([]float64, 100_000)
	singly((*Stream).normalTail)(New(1, 0), sample)
	checkFit(t, sample, []float64{3.7, 3.8, 3.9, 4, 4.2, 4.5, 5}, func(x float64) float64 {
		return 1 - distuv.UnitNormal.Survival(x)/distuv.UnitNormal.Survival(tailStart)
	})
}

// TestLawsHoldOnTheLowerKernels runs the tests of the laws again. NEON is tested under emulation.
func TestLawsHoldOnTheLowerKernels(t *testing.T) {
	lower := map[string][]string{"avx512": {"avx2", "go"}, "avx2": {"go"}}[kernel.Name()]
	if lower == nil || testing.Short() {
		t.Skip("is for long runs on x86 with assembly")
	}
	for _, name := range lower {
		cmd := exec.Command(os.Args[0], "-test.short", "-test.run", "Law$|Golden")
		cmd.Env = append(cmd.Environ(), "NEARLIKE_KERNEL="+name)
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Errorf("kernel %s: %v\n%s", name, err, out)
		}
	}
}

// usableEdges keeps those of the sorted edges that leave each bin enough of a sample of n for a χ² test.
func usableEdges(edges []float64, cdf func(float64) float64, n int) (usable []float64) {
	enough, below := 30/float64(n), 0.0
	for _, edge := range edges {
		upTo := cdf(edge)
		if upTo-below > enough && 1-upTo > enough {
			usable, below = append(usable, edge), upTo
		}
	}
	return usable
}

// checkDraws tests single draws, and then a fill, against a distribution function.
func checkDraws(t *testing.T, draw func(*Stream) float64, fill func(*Stream, []float64), edges []float64, cdf func(float64) float64) {
	t.Helper()
	sample := make([]float64, sampleSize(100_000))
	edges = usableEdges(edges, cdf, len(sample))
	if len(edges) == 0 {
		t.Fatal("the law fills only one bin")
	}
	r := New(2, uint64(crc32.ChecksumIEEE([]byte(t.Name()))))
	singly(draw)(r, sample)
	checkFit(t, sample, edges, cdf)
	fill(r, sample)
	checkFit(t, sample, edges, cdf)
}

// spread returns points about a mean, an eighth of an sd apart.
func spread(mean, sd float64) (points []float64) {
	for z := -5.0; z <= 8; z += 0.125 {
		points = append(points, mean+z*sd)
	}
	return points
}

// anyFloat favours the values at which a sampler is likeliest to go wrong.
var anyFloat = rapid.OneOf(rapid.Float64(), rapid.Float64Range(0, 1), rapid.Float64Range(0, 50), rapid.SampledFrom([]float64{
	0, math.Copysign(0, -1), 5e-324, -5e-324, 0.5, 1 - 0x1p-53, 1, 1 + 0x1p-52, 10, 20, 1e9, 1 << 52, 1 << 53, 1e30,
	math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1),
}))
