//go:build amd64 && !purego

package simd

import "github.com/nearlike/nearlike/kernel"

// These need lengths that are multiples of singleBlock. Those that take uniforms
// replace each block of them as they use it.

//go:noescape
func normalAsm(dst []float32, uniforms *[singleBlock]float32, lanes *kernel.Lanes)

//go:noescape
func stableAsm(dst []float32, uniforms *[2 * singleBlock]float32, lanes *kernel.Lanes, law *[5]float32)

//go:noescape
func windowAsm(dst, innovations []float32, weights *[4]float32)

//go:noescape
func modulateAsm(noise, levels, windows []float32, weights *[memory/4 + 1]float32, sums *[memory]float32)

// lagAsm reads five values beyond x.
//
//go:noescape
func lagAsm(x []float32, centres *[2]float32, sums *[2 * singleBlock]float32)

//go:noescape
func countBelowAsm(x []float32, limit float32) int32

//go:noescape
func maskBelowAsm(mask []uint64, x []float32, limit float32)
