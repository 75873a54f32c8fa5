package kernel

// useSingleAsm reports whether the assembly has single precision, which it does on x86.
func useSingleAsm() bool { return asmName == "avx2" && useAsm }

// Exp32 is [Exp] in single precision, within 1.5 ULP.
func Exp32(dst, x []float32) {
	mustMatch(dst, x)
	switch h := len(x) / 2; {
	case len(x) > seriesPiece:
		Exp32(dst[:h], x[:h])
		Exp32(dst[h:], x[h:])
	case useSingleAsm():
		exp32Asm(dst, x)
	default:
		expByDoubles(dst, x)
	}
}

func expByDoubles(dst, x []float32) {
	var buffer [8 * mathBlock]float64
	for len(x) > 0 {
		wide := buffer[:min(len(x), len(buffer))]
		for i := range wide {
			wide[i] = float64(x[i])
		}
		Exp(wide, wide)
		for i, v := range wide {
			dst[i] = float32(v)
		}
		dst, x = dst[len(wide):], x[len(wide):]
	}
}

// Affine32 is [Affine] in single precision.
func Affine32(dst, x []float32, scale, shift float32) {
	mustMatch(dst, x)
	switch h := len(x) / 2; {
	case len(x) > seriesPiece:
		Affine32(dst[:h], x[:h], scale, shift)
		Affine32(dst[h:], x[h:], scale, shift)
	case useSingleAsm():
		affine32Asm(dst, x, scale, shift)
	default:
		for i, v := range x {
			dst[i] = scale*v + shift
		}
	}
}

// Mul32 is [Mul] in single precision.
func Mul32(dst, x, y []float32) {
	mustMatch(dst, x)
	mustMatch(y, x)
	switch h := len(x) / 2; {
	case len(x) > seriesPiece:
		Mul32(dst[:h], x[:h], y[:h])
		Mul32(dst[h:], x[h:], y[h:])
	case useSingleAsm():
		mul32Asm(dst, x, y)
	default:
		for i, v := range x {
			dst[i] = v * y[i]
		}
	}
}

func sum32(x []float32) (sum float64) {
	switch h := len(x) / 2; {
	case len(x) > seriesPiece:
		return sum32(x[:h]) + sum32(x[h:])
	case useSingleAsm() && len(x) >= singleBlock:
		return float64(sum32Asm(x))
	}
	for _, v := range x {
		sum += float64(v)
	}
	return sum
}
