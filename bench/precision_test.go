package bench

import (
	"fmt"
	"math"
	"testing"

	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/stable"
)

// signedBins counts values by sign, and by size in 32 bins to a doubling.
type signedBins [1 << 14]float64

func (h *signedBins) add(x float32) { h[math.Float32bits(x)>>18]++ }

// distance is the two-sample χ² in standard errors above its mean. Bins are joined from the
// outside in until they hold 40 draws, so the farthest tails count too. If far is
// positive, only sizes above it do.
func (h *signedBins) distance(other *signedBins, far float32) float64 {
	var chiSquare, cells float64
	for _, side := range []int{0, len(h) / 2} {
		var a, b float64
		for i := len(h)/2 - 1; i >= int(math.Float32bits(far)>>18); i-- {
			if a, b = a+h[side+i], b+other[side+i]; a+b >= 40 {
				chiSquare, cells, a, b = chiSquare+(a-b)*(a-b)/(a+b), cells+1, 0, 0
			}
		}
	}
	return (chiSquare - cells) / math.Sqrt(2*cells)
}

// BenchmarkSinglePrecision tests 10⁹ draws in single precision against as many
// independent ones in double precision. The last case must be told apart.
func BenchmarkSinglePrecision(b *testing.B) {
	const length, series = 10_000, 100_000
	for _, c := range []struct{ alpha, exactAlpha, beta float64 }{
		{}, {1.1, 1.1, 0.5}, {1.5, 1.5, -1}, {1.7, 1.7, 0}, {1.8, 1.8, -1}, {1.99, 1.99, 1}, {2, 2, -1}, {1.8, 1.801, -1},
	} {
		name := "normal"
		fillSingle := func(dst []float32, r *rng.Stream) { r.FillNormal32(dst) }
		fillExact := func(dst []float64, r *rng.Stream) { r.FillNormal(dst) }
		if c.alpha != 0 {
			law, err := stable.New(c.alpha, c.beta)
			exactLaw, exactErr := stable.New(c.exactAlpha, c.beta)
			if err != nil || exactErr != nil {
				b.Fatal(err, exactErr)
			}
			name, fillSingle, fillExact = fmt.Sprint(c.alpha, "-against-", c.exactAlpha), law.Fill32, exactLaw.Fill
		}
		b.Run(name, func(b *testing.B) {
			r, singles, draws := rng.New(math.Float64bits(c.exactAlpha), 0), make([]float32, length), make([]float64, length)
			for b.Loop() {
				var single, exact signedBins
				for range series {
					fillSingle(singles, r)
					fillExact(draws, r)
					for i, x := range singles {
						single.add(x)
						exact.add(float32(draws[i]))
					}
				}
				whole, tails := single.distance(&exact, 0), single.distance(&exact, 4)
				if differs := !(whole < 5 && tails < 5); differs != (c.alpha != c.exactAlpha) {
					b.Errorf("χ² is %.1f standard errors high, and %.1f in the tails", whole, tails)
				}
				b.ReportMetric(whole, "se-whole")
				b.ReportMetric(tails, "se-tails")
			}
		})
	}
}
