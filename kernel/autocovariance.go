package kernel

import "slices"

// lagsAtOnce is the number of lags that the assembly takes in one pass.
const lagsAtOnce = 6

// Autocovariances sets dst to those of x at lags 0, 1 and so on, and returns the mean of x. Like
// R's acf, it adds products of deviations from the mean, and divides by len(x). A constant series
// gives exact zeros. It leaves the deviations in work, which is as long as x and may be x.
//
// Its time grows with the number of lags. For hundreds of them, see package diag.
func Autocovariances[F Float](dst []float64, x, work []F) (mean float64) {
	mustMatch(work, x)
	n := len(x)
	if isSingle[F]() {
		mean = sum32(singles(x)) / float64(n)
		Affine32(singles(work), singles(x), 1, float32(-mean))
	} else {
		mean = Sum(doubles(x)) / float64(n)
		Affine(doubles(work), doubles(x), 1, -mean)
	}
	clear(dst)
	// The mean of a constant series may round, and leave equal deviations.
	if !slices.ContainsFunc(work, func(deviation F) bool { return deviation-work[0] != 0 }) {
		return mean
	}
	dst = dst[:min(len(dst), n)]
	if isSingle[F]() {
		for first := 0; first < len(dst); first += lagsAtOnce {
			addLagProducts(dst[first:min(first+lagsAtOnce, len(dst))], singles(work[:n-first]), singles(work[first:]))
		}
	} else {
		for lag := range dst {
			dst[lag] = Dot(doubles(work[:n-lag]), doubles(work[lag:]))
		}
	}
	for lag := range dst {
		dst[lag] /= float64(n)
	}
	return mean
}

// addLagProducts adds each x[i]·y[i+lag] to sums[lag], for up to lagsAtOnce lags. x and y have one length.
func addLagProducts(sums []float64, x, y []float32) {
	const (
		fewest = 16
		// piece bounds the rounding error of the assembly's sums.
		piece = 4096
	)
	for useSingleAsm() && len(x) >= fewest+lagsAtOnce-1 {
		n := min(len(x)-(lagsAtOnce-1), piece)
		var parts [lagsAtOnce]float32
		lagProducts32Asm(&parts, x[:n], y)
		for lag := range sums {
			sums[lag] += float64(parts[lag])
		}
		x, y = x[n:], y[n:]
	}
	for lag := range min(len(sums), len(y)) {
		sum := sums[lag]
		for i, later := range y[lag:] {
			sum += float64(x[i]) * float64(later)
		}
		sums[lag] = sum
	}
}
