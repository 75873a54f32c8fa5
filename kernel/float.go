package kernel

import (
	"math"
	"unsafe"
)

// Float is the type of a series in either precision.
type Float interface{ float32 | float64 }

// isSingle is a constant in each instance of a generic function, so branches on it cost nothing.
func isSingle[F Float]() bool {
	var x F
	return unsafe.Sizeof(x) == 4
}

// singles returns x as what it is, if isSingle[F](). doubles does so if not.
func singles[F Float](x []F) []float32 { return *(*[]float32)(unsafe.Pointer(&x)) }
func doubles[F Float](x []F) []float64 { return *(*[]float64)(unsafe.Pointer(&x)) }

func nextAbove[F Float](x F) F {
	if isSingle[F]() {
		return F(math.Nextafter32(float32(x), float32(math.Inf(1))))
	}
	return F(math.Nextafter(float64(x), math.Inf(1)))
}

// roundUp returns the least F that is not below x. An F is below the one just if it is below the other.
func roundUp[F Float](x float64) F {
	nearest := F(x)
	if float64(nearest) < x {
		return nextAbove(nearest)
	}
	return nearest
}
