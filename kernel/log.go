package kernel

import "math"

const (
	rootHalfBits = 0x3fe6a09e667f3bcd
	// A node is a number from √½ to √2 whose bits below this place are 0.
	nodeShift = 43
	nodeCount = 1 << (53 - nodeShift) // in two octaves
)

// logNodes holds, for each node c = 1 + f, log c − f and f/c.
var logNodes = func() (table [nodeCount]struct{ excess, share float64 }) {
	for i := uint64(rootHalfBits >> nodeShift); i <= (rootHalfBits+1<<52)>>nodeShift+1; i++ {
		c := math.Float64frombits(i << nodeShift)
		f, series := c-1, 0.0
		for n := 48.0; n >= 2; n-- {
			series = 1/n - f*series
		}
		table[i%nodeCount].excess, table[i%nodeCount].share = -f*f*series, f/c
	}
	return table
}()

// plainLog has no call, division or branch to mispredict, which [math.Log] has.
func plainLog(dst, x []float64) {
	const (
		ln2High = 0x1.62e42feep-1 // short enough for its multiples to be exact
		ln2Low  = math.Ln2 - ln2High
	)
	dst = dst[:len(x)]
	for i, v := range x {
		bits := math.Float64bits(v)
		if bits-1<<52 >= 0x7fe<<52 { // not positive, normal and finite
			dst[i] = logFunction.scalar(v)
			continue
		}
		// v = 2ᵏ·m, and m = c(1 + r) for the nearest node c. The leading term, m − 1, is exact.
		k := int64(bits-rootHalfBits) >> 52
		bits -= uint64(k) << 52
		nearest := (bits + 1<<(nodeShift-1)) >> nodeShift
		m, node := math.Float64frombits(bits), &logNodes[nearest%nodeCount]
		gap := m - math.Float64frombits(nearest<<nodeShift)
		shortfall := gap * node.share
		r := gap - shortfall
		square := r * r
		rest := (node.excess + float64(k)*ln2Low - shortfall) + square*((r*(1.0/3)-0.5)+square*(r*0.2-0.25-square*(1.0/6)))
		dst[i] = float64(k)*ln2High + (m - 1 + rest)
	}
}
