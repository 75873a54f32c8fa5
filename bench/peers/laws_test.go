package peers

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/rng"
)

// lawDraws is the length of a fill, at which the interpreter's share of NumPy's time is small.
const lawDraws = 10_000

// A law is a fill of ours, and the arguments that make testdata/laws.py do the same.
type law struct {
	name      string
	parameter float64
	values    []float64
	fill      func(dst []float64, r *rng.Stream)
	// The sum of a fill has this mean, and a variance that is no larger.
	total float64
}

// BenchmarkBinomial draws with a different chance for each value, uniform on (0, 1).
func BenchmarkBinomial(b *testing.B) {
	chances := make([]float64, lawDraws)
	rng.New(2, 0).FillUniform(chances)
	for _, n := range []float64{10, 100, 1000, 1e9} {
		trials := slices.Repeat([]float64{n}, lawDraws)
		fill := func(dst []float64, r *rng.Stream) { r.FillBinomial(dst, trials, chances) }
		b.Run(fmt.Sprintf("trials=%g", n), law{"binomial", n, chances, fill, n * floats.Sum(chances)}.compare)
	}
}

// BenchmarkPoisson draws with a different mean for each value, spread evenly in the logarithm over a range.
func BenchmarkPoisson(b *testing.B) {
	for _, span := range [][2]float64{{1e-3, 10}, {10, 200}, {1e3, 1e9}} {
		means, r := make([]float64, lawDraws), rng.New(2, 0)
		for i := range means {
			means[i] = span[0] * math.Pow(span[1]/span[0], r.Uniform())
		}
		fill := func(dst []float64, r *rng.Stream) { r.FillPoisson(dst, means) }
		b.Run(fmt.Sprintf("mean=%g-%g", span[0], span[1]), law{"poisson", 0, means, fill, floats.Sum(means)}.compare)
	}
}

func BenchmarkGamma(b *testing.B) {
	for _, shape := range []float64{0.5, 2.5} {
		fill := func(dst []float64, r *rng.Stream) { r.FillGamma(dst, shape) }
		b.Run(fmt.Sprintf("shape=%g", shape), law{"gamma", shape, make([]float64, lawDraws), fill, shape * lawDraws}.compare)
	}
}

func (l law) compare(b *testing.B) {
	b.Run("nearlike", func(b *testing.B) {
		r, draws := rng.New(1, 0), make([]float64, lawDraws)
		for b.Loop() {
			l.fill(draws, r)
		}
		l.report(b, floats.Sum(draws))
	})
	b.Run("numpy", func(b *testing.B) {
		script := filepath.Join("testdata", "laws.py")
		l.report(b, timeFills(b, python(b, "numpy"), script, l.name, fmt.Sprint(l.parameter), writeValues(b, l.values)))
	})
}

// report checks the sum of a fill, and reports the time per draw.
func (l law) report(b *testing.B, sum float64) {
	if !(math.Abs(sum-l.total) < 6*math.Sqrt(l.total)) {
		b.Fatalf("the draws add up to %v, want about %v", sum, l.total)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/lawDraws, "ns/draw")
}
