package peers

import (
	"fmt"
	"math"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/stable"
)

// One simulation of the Dow Jones fit, in the parameterisation S1.
const (
	stableDraws = 2262
	stableAlpha = 1.7
	stableBeta  = 0.9
)

// BenchmarkStable times a series of α-stable draws. Ours and GSL's include
// their uniforms; the loops over glibc's vector maths do not.
func BenchmarkStable(b *testing.B) {
	b.Run("nearlike", func(b *testing.B) {
		d, err := stable.New(stableAlpha, stableBeta, stable.S1())
		if err != nil {
			b.Fatal(err)
		}
		r, series := rng.New(1, 0), make([]float64, stableDraws)
		for b.Loop() {
			d.Fill(series, r)
		}
		below := 0.0
		for _, x := range series {
			if x <= 0 {
				below++
			}
		}
		reportStable(b, below/stableDraws)
	})
	b.Run("libmvec-avx2", func(b *testing.B) {
		if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
			b.Skip("needs AVX2 and FMA")
		}
		timeStablePeer(b, compile(b, "gcc", "stable_libmvec.c", "-O3", "-ffast-math", "-mavx2", "-mfma", "-lmvec", "-lm"))
	})
	b.Run("libmvec-native", func(b *testing.B) {
		timeStablePeer(b, compile(b, "gcc", "stable_libmvec.c", "-O3", "-ffast-math", "-march=native", "-lmvec", "-lm"))
	})
	b.Run("gsl", func(b *testing.B) {
		timeStablePeer(b, compile(b, "gcc", "stable_gsl.c", "-O3", "-march=native", "-lgsl", "-lgslcblas", "-lm"))
	})
}

// timeStablePeer runs a program that is built on testdata/stable_driver.h.
func timeStablePeer(b *testing.B, program string) {
	reportStable(b, timeFills(b, program, fmt.Sprint(stableDraws), fmt.Sprint(stableAlpha), fmt.Sprint(stableBeta)))
}

// reportStable checks a series' share of draws at or below zero against its
// closed form, and reports the time per draw.
func reportStable(b *testing.B, below float64) {
	want := 0.5 - math.Atan(stableBeta*math.Tan(math.Pi/2*stableAlpha))/(math.Pi*stableAlpha)
	if math.Abs(below-want) > 5*math.Sqrt(want*(1-want)/stableDraws) {
		b.Fatalf("a share of %.3f is at or below zero, want %.3f", below, want)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/stableDraws, "ns/draw")
}
