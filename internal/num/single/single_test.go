package single

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/rng"
)

// both returns what f gives in plain Go and with each kind of assembly that this processor has.
func both(f func() []float32) (plain []float32, fast [][]float32) {
	defer func(asm, wide bool) { useAsm, useAVX512 = asm, wide }(useAsm, useAVX512)
	if useAVX512 {
		fast = append(fast, slices.Clone(f()))
	}
	useAVX512 = false
	if useAsm {
		fast = append(fast, slices.Clone(f()))
	}
	useAsm = false
	return f(), fast
}

// checkKernels holds the assembly to its specification, and AVX-512 to the bits of AVX2.
func checkKernels(t *testing.T, name string, tolerance float64, f func() []float32) {
	t.Helper()
	plain, fast := both(f)
	for _, got := range fast {
		if !slices.Equal(got, fast[0]) {
			t.Errorf("%s: AVX2 and AVX-512 differ", name)
		}
		for i, want := range plain {
			if !(math.Abs(float64(got[i]-want)) <= tolerance*(1+math.Abs(float64(want)))) {
				t.Fatalf("%s: value %d is %v, want %v", name, i, got[i], want)
			}
		}
	}
}

func normals(n int, scale float64, r *rng.Stream) []float32 {
	x := Make(n)
	for i := range x {
		x[i] = float32(scale * r.Normal())
	}
	return x
}

func TestVectors(t *testing.T) {
	r := rng.New(1, 0)
	for _, n := range []int{0, 1, 31, 32, 33, 200, 5000} {
		x, y, positive := normals(n+1, 30, r)[1:], normals(n, 1, r), normals(n, 15, r)
		Exp(positive, positive)
		for name, f := range map[string]func(dst []float32){
			"affine":     func(dst []float32) { Affine(dst, y, 2, -1) },
			"clamp":      func(dst []float32) { Clamp(dst, x, -3, 7) },
			"exp":        func(dst []float32) { Exp(dst, x) },
			"log":        func(dst []float32) { Log(dst, positive) },
			"sqrt":       func(dst []float32) { Sqrt(dst, positive) },
			"mul":        func(dst []float32) { Mul(dst, x, y) },
			"div":        func(dst []float32) { Div(dst, x, y) },
			"min":        func(dst []float32) { Min(dst, x, y) },
			"max":        func(dst []float32) { Max(dst, x, y) },
			"addScaled":  func(dst []float32) { AddScaled(dst, y, 0.01, x) },
			"addProduct": func(dst []float32) { Fill(dst, 1); AddProduct(dst, 0.01, x, y) },
		} {
			checkKernels(t, name, 1e-6, func() []float32 { dst := Make(n); f(dst); return dst })
		}
		checkKernels(t, "sums", 1e-4, func() []float32 { return []float32{float32(Dot(y, y)), float32(Sum(y))} })
		if got, want := Dot(x, y), floats.Dot(Widen(x), Widen(y)); math.Abs(got-want) > 1e-5*30*float64(n) {
			t.Errorf("the dot product of %d is %v, want %v", n, got, want)
		}
	}
}

func TestProductsMatchGonum(t *testing.T) {
	r := rng.New(2, 0)
	for _, s := range []Shape{{8, 1, 16}, {64, 7, 32}, {24, 100, 48}, {16, 64, 80}} {
		stride := s.Columns + 3
		b := Rows(normals(s.Depth*stride, 0.3, r), stride)
		for _, a := range []Matrix{Rows(normals(s.Rows*(s.Depth+1), 1, r), s.Depth+1), Rows(normals(s.Depth*s.Rows, 1, r), s.Rows).T()} {
			var want mat.Dense
			want.Mul(dense(a, s.Rows, s.Depth), dense(b, s.Depth, s.Columns))
			checkKernels(t, "products", 1e-5, func() []float32 {
				c, activated, slopes, sloped := Make(s.Rows*stride), Make(s.Rows*stride), Make(s.Rows*stride), Make(s.Rows*stride)
				Product(Rows(c, stride), a, b, s)
				ActivatedProduct(Rows(activated, stride), slopes, a, b, s)
				SlopedProduct(Rows(sloped, stride), slopes, a, b, s)
				turned := Make(s.Columns * (s.Rows + 1))
				Transpose(Rows(turned, s.Rows+1), Rows(c, stride), s.Rows, s.Columns)
				if !mat.EqualApprox(dense(Rows(turned, s.Rows+1).T(), s.Rows, s.Columns), &want, 1e-5) {
					t.Errorf("the product of shape %v is wrong", s)
				}
				return slices.Concat(c, activated, slopes, sloped, turned)
			})
		}
	}
}

func dense(m Matrix, rows, columns int) *mat.Dense {
	d := mat.NewDense(rows, columns, nil)
	d.Apply(func(i, j int, _ float64) float64 { return float64(m.From(i, j).Values[0]) }, d)
	return d
}

// cells has points, narrow and wide cells, and some that are open at one end, near and far.
func cells(n int, r *rng.Stream) (low, high []float32) {
	low, high = Make(n), Make(n)
	for i := range low {
		low[i] = float32(r.Normal() * []float64{1, 3, 30}[i%3])
		high[i] = low[i] + []float32{0, 0.001, 0.1, 1, 5}[i%5]
		switch i % 11 {
		case 0:
			low[i] = -1e6
		case 1:
			high[i] = 1e6
		}
	}
	return low, high
}

func assess(b Bell, low, high []float32) Assessment {
	a := Assessment{Make(len(low)), Make(len(low)), Make(len(low)), Make(len(low))}
	b.Assess(a, low, high)
	return a
}

var bells = []Bell{{0.2, 1.3, -1, 0, 0}, {0, 1, 0, 4, 0.4}, {-1, 0.5, 0, 1, 2}}

func TestBellsMatchTheirSpecification(t *testing.T) {
	low, high := cells(999, rng.New(3, 0))
	for _, b := range bells {
		for _, high := range [][]float32{high, nil} {
			if high == nil {
				low = normals(999, 3, rng.New(3, 1))
			}
			checkKernels(t, "bell", 2e-3, func() []float32 {
				a := assess(b, low, high)
				return slices.Concat(a.LogProb, a.Shift, a.Stretch, a.Weight)
			})
		}
		low, _ = cells(999, rng.New(3, 0))
	}
	checkKernels(t, "soften", 1e-3, func() []float32 { dst := Make(len(low)); Soften(dst, low, high); return dst })
}

func TestBellsAreLawsWithTheirDerivatives(t *testing.T) {
	const step = 0.02
	ends := From([]float64{-1e6, -9, -3, -1, -0.9, 0.3, 2, 6, 1e6})
	low, high := Clone(ends[:len(ends)-1]), Clone(ends[1:])
	for _, b := range bells {
		b.LogHeight = 0
		logMasses := func(b Bell) (logs []float64) {
			for i, v := range assess(b, low, high).LogProb {
				logs = append(logs, float64(v)+math.Log(float64((high[i]-low[i])*b.InverseScale)))
			}
			return logs
		}
		if total := floats.LogSumExp(logMasses(b)); math.Abs(total) > 1e-4 {
			t.Errorf("%v has the log mass %v", b, total)
		}
		right, left, wide, narrow := b, b, b, b
		right.Mean, left.Mean = b.Mean+step/b.InverseScale, b.Mean-step/b.InverseScale
		wide.InverseScale, narrow.InverseScale = b.InverseScale*exp(-step), b.InverseScale*exp(step)
		a := assess(b, low, high)
		for i := range low {
			shift, stretch := (logMasses(right)[i]-logMasses(left)[i])/(2*step), (logMasses(wide)[i]-logMasses(narrow)[i])/(2*step)
			if !scalar.EqualWithinAbsOrRel(float64(a.Shift[i]), shift, 2e-3, 2e-3) || !scalar.EqualWithinAbsOrRel(float64(a.Stretch[i]), stretch, 2e-3, 2e-3) {
				t.Errorf("%v, cell %d: the derivatives are %v and %v, want %v and %v", b, i, a.Shift[i], a.Stretch[i], shift, stretch)
			}
		}
	}
	for i, v := range assess(Bell{InverseScale: 1}, low, high).LogProb {
		want := distuv.UnitNormal.CDF(float64(high[i])) - distuv.UnitNormal.CDF(float64(low[i]))
		if got := math.Exp(float64(v)) * float64(high[i]-low[i]); math.Abs(got-want) > 0.003 {
			t.Errorf("the normal gives cell %d the probability %v, want %v", i, got, want)
		}
	}
}

func TestMixtureLoss(t *testing.T) {
	r := rng.New(4, 0)
	outputs, points := normals(3*Components*Batch, 0.7, r), normals(Batch, 1.5, r)
	loss := func(outputs, low, high []float32) []float32 {
		logProb, slopes := Make(Batch), Clone(outputs)
		MixtureLoss(logProb, slopes, low, high)
		return slices.Concat(logProb, slopes)
	}
	low, high := cells(Batch, r)
	checkKernels(t, "points", 1e-4, func() []float32 { return loss(outputs, points, nil) })
	checkKernels(t, "cells", 5e-3, func() []float32 { return loss(outputs, low, high) })

	got := loss(outputs, points, nil)
	logDensity := func(i, moved int, by float64) float64 {
		at := Widen(outputs)
		at[moved*Batch+i] += by
		var weights, terms []float64
		for k := range Components {
			weights = append(weights, at[k*Batch+i])
			terms = append(terms, weights[k]+distuv.Normal{Mu: at[(Components+k)*Batch+i], Sigma: math.Exp(at[(2*Components+k)*Batch+i])}.LogProb(float64(points[i])))
		}
		return floats.LogSumExp(terms) - floats.LogSumExp(weights)
	}
	for i := range Batch {
		for row := range 3 * Components {
			slope := (logDensity(i, row, 1e-6) - logDensity(i, row, -1e-6)) / 2e-6
			if math.Abs(float64(got[i])-logDensity(i, 0, 0)) > 1e-4 || math.Abs(float64(got[(1+row)*Batch+i])-slope) > 1e-3 {
				t.Fatalf("case %d, row %d: got %v and the slope %v, want %v and %v", i, row, got[i], got[(1+row)*Batch+i], logDensity(i, 0, 0), slope)
			}
		}
	}
}

func TestAdam(t *testing.T) {
	const n = 100
	checkKernels(t, "adam", 1e-5, func() []float32 {
		r := rng.New(5, 0)
		o := Adam{normals(n, 1, r), Make(n), Make(n), Make(n), Make(n), normals(n, 1, r)}
		Fill(o.Mask[:2*Lanes], 1)
		fixed := o.Weights[n-1]
		for range 5 {
			o.Climb(normals(n, 1, r), Step{0.01, 0.5, 0.1, 0.01, 0.3, 0.001})
		}
		if o.Weights[n-1] != fixed {
			t.Error("a masked weight moved")
		}
		return slices.Concat(o.Weights, o.Average, o.Mean, o.Square)
	})
}
