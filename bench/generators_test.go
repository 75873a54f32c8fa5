package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/stable"
)

// fillLengths are those of the series of Ricker, Gaussian SV and the Dow Jones.
var fillLengths = []int{100, 500, 2262}

// timeFill times fill on a slice of n values.
func timeFill(b *testing.B, name string, n int, fill func(dst []float64)) {
	b.Run(fmt.Sprintf("n=%d/%s", n, name), func(b *testing.B) {
		dst := make([]float64, n)
		for b.Loop() {
			fill(dst)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/value")
	})
}

func BenchmarkElementary(b *testing.B) {
	for _, f := range []struct {
		name      string
		vector    func(dst, x []float64)
		scalar    func(float64) float64
		low, high float64
	}{
		{"exp", kernel.Exp, math.Exp, -10, 10},
		{"log", kernel.Log, math.Log, 0, 100},
		{"sin", kernel.Sin, math.Sin, -10, 10},
		{"cos", kernel.Cos, math.Cos, -10, 10},
	} {
		b.Run(f.name, func(b *testing.B) {
			for _, n := range fillLengths {
				x, r := make([]float64, n), rng.New(1, 0)
				for i := range x {
					x[i] = f.low + (f.high-f.low)*r.Uniform()
				}
				timeFill(b, "nearlike", n, func(dst []float64) { f.vector(dst, x) })
				timeFill(b, "math", n, func(dst []float64) {
					for i, v := range x {
						dst[i] = f.scalar(v)
					}
				})
			}
		})
	}
}

// The loops of single draws are written out, so that each draw is a direct call.

func BenchmarkUniform(b *testing.B) {
	ours, theirs := rng.New(1, 0), rand.New(rand.NewPCG(1, 0))
	for _, n := range fillLengths {
		timeFill(b, "nearlike", n, ours.FillUniform)
		timeFill(b, "rand", n, func(dst []float64) {
			for i := range dst {
				dst[i] = theirs.Float64()
			}
		})
	}
}

func BenchmarkNormal(b *testing.B) {
	ours, theirs := rng.New(1, 0), rand.New(rand.NewPCG(1, 0))
	for _, n := range fillLengths {
		timeFill(b, "nearlike", n, ours.FillNormal)
		timeFill(b, "nearlike-singly", n, func(dst []float64) {
			for i := range dst {
				dst[i] = ours.Normal()
			}
		})
		timeFill(b, "rand", n, func(dst []float64) {
			for i := range dst {
				dst[i] = theirs.NormFloat64()
			}
		})
	}
}

func BenchmarkExponential(b *testing.B) {
	ours, theirs := rng.New(1, 0), rand.New(rand.NewPCG(1, 0))
	for _, n := range fillLengths {
		timeFill(b, "nearlike", n, ours.FillExponential)
		timeFill(b, "rand", n, func(dst []float64) {
			for i := range dst {
				dst[i] = theirs.ExpFloat64()
			}
		})
	}
}

// countsLength is long enough that the branch predictor cannot learn the arguments.
const countsLength = 1000

// BenchmarkPoisson draws with a different mean for each value, spread evenly in
// the logarithm over a range.
func BenchmarkPoisson(b *testing.B) {
	ours, theirs := rng.New(1, 0), rand.NewPCG(1, 0)
	for _, span := range [][2]float64{{1e-3, 10}, {10, 200}, {1e-3, 300}, {1e3, 1e9}} {
		means := make([]float64, countsLength)
		for i := range means {
			means[i] = span[0] * math.Pow(span[1]/span[0], ours.Uniform())
		}
		b.Run(fmt.Sprintf("mean=%g-%g", span[0], span[1]), func(b *testing.B) {
			for _, n := range []int{100, countsLength} {
				timeFill(b, "nearlike", n, func(dst []float64) { ours.FillPoisson(dst, means[:n]) })
			}
			timeFill(b, "nearlike-singly", countsLength, func(dst []float64) {
				for i, mean := range means {
					dst[i] = ours.Poisson(mean)
				}
			})
			timeFill(b, "gonum", countsLength, func(dst []float64) {
				for i, mean := range means {
					dst[i] = distuv.Poisson{Lambda: mean, Src: theirs}.Rand()
				}
			})
		})
	}
}

// BenchmarkBinomial draws with a different chance for each value, uniform on (0, 1).
func BenchmarkBinomial(b *testing.B) {
	ours, theirs := rng.New(1, 0), rand.NewPCG(1, 0)
	chances := make([]float64, countsLength)
	ours.FillUniform(chances)
	for _, size := range []float64{10, 100, 1000, 1e9} {
		trials := slices.Repeat([]float64{size}, countsLength)
		b.Run(fmt.Sprintf("trials=%g", size), func(b *testing.B) {
			for _, n := range []int{100, countsLength} {
				timeFill(b, "nearlike", n, func(dst []float64) { ours.FillBinomial(dst, trials[:n], chances[:n]) })
			}
			timeFill(b, "nearlike-singly", countsLength, func(dst []float64) {
				for i, chance := range chances {
					dst[i] = ours.Binomial(size, chance)
				}
			})
			timeFill(b, "gonum", countsLength, func(dst []float64) {
				for i, chance := range chances {
					dst[i] = distuv.Binomial{N: size, P: chance, Src: theirs}.Rand()
				}
			})
		})
	}
}

func BenchmarkGamma(b *testing.B) {
	ours, theirs := rng.New(1, 0), rand.NewPCG(1, 0)
	for _, shape := range []float64{0.1, 0.5, 1, 2.5, 100} {
		b.Run(fmt.Sprintf("shape=%g", shape), func(b *testing.B) {
			for _, n := range []int{100, countsLength} {
				timeFill(b, "nearlike", n, func(dst []float64) { ours.FillGamma(dst, shape) })
			}
			timeFill(b, "nearlike-singly", countsLength, func(dst []float64) {
				for i := range dst {
					dst[i] = ours.Gamma(shape)
				}
			})
			law := distuv.Gamma{Alpha: shape, Beta: 1, Src: theirs}
			timeFill(b, "gonum", countsLength, func(dst []float64) {
				for i := range dst {
					dst[i] = law.Rand()
				}
			})
		})
	}
}

// BenchmarkStable includes the uniforms, and our setting up of the distribution.
func BenchmarkStable(b *testing.B) {
	const alpha, beta = 1.7, 0.3
	ours := rng.New(1, 0)
	theirs := distuv.AlphaStable{Alpha: alpha, Beta: beta, C: 1, Src: rand.NewPCG(1, 0)}
	for _, n := range fillLengths {
		timeFill(b, "nearlike", n, func(dst []float64) {
			d, err := stable.New(alpha, beta)
			if err != nil {
				panic(err)
			}
			d.Fill(dst, ours)
		})
		timeFill(b, "gonum", n, func(dst []float64) {
			for i := range dst {
				dst[i] = theirs.Rand()
			}
		})
	}
}

// BenchmarkRekey times what a sampler does for a proposal: a new key, four
// normals and a uniform.
func BenchmarkRekey(b *testing.B) {
	b.Run("nearlike", func(b *testing.B) {
		var r rng.Stream
		for key := uint64(0); b.Loop(); key++ {
			r.Reset(1, key)
			_, _, _, _, _ = r.Normal(), r.Normal(), r.Normal(), r.Normal(), r.Uniform()
		}
	})
	b.Run("rand", func(b *testing.B) {
		var source rand.PCG
		r := rand.New(&source)
		for key := uint64(0); b.Loop(); key++ {
			source.Seed(1, key)
			_, _, _, _, _ = r.NormFloat64(), r.NormFloat64(), r.NormFloat64(), r.NormFloat64(), r.Float64()
		}
	})
}
