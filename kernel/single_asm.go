//go:build amd64 && !purego

package kernel

// These fill the buffer of uniforms for the first block of variates.

//go:noescape
func normalUniformsAsm(dst []float32, lanes *Lanes)

//go:noescape
func stableUniformsAsm(dst []float32, lanes *Lanes)

// These need lengths that are multiples of singleBlock, and replace each block of uniforms as they use it.

//go:noescape
func normal32Asm(dst []float32, uniforms *[singleBlock]float32, lanes *Lanes)

//go:noescape
func stable32Asm(dst []float32, uniforms *[2 * singleBlock]float32, lanes *Lanes, law *singleStableLaw)

// These take any length.

//go:noescape
func exp32Asm(dst, x []float32)

//go:noescape
func affine32Asm(dst, x []float32, scale, shift float32)

//go:noescape
func mul32Asm(dst, x, y []float32)

// lagProducts32Asm sets sums[lag] to the sum of x[i]·y[i+lag]. It needs 16 values or more.
//
//go:noescape
func lagProducts32Asm(sums *[lagsAtOnce]float32, x, y []float32)

//go:noescape
func autoregress32Asm(x []float32, powers *[5]float32)

// countPairsAsm adds countPairs at each of the first lags to pairs.
//
//go:noescape
func countPairsAsm(pairs *[lagsAtOnce]int, mask []uint64, before uint64)

// These need at least singleBlock values.

//go:noescape
func sum32Asm(x []float32) float32

// maskBelow32Asm makes its last word of the last 64 values, even if some are in the word before.
//
//go:noescape
func maskBelow32Asm(mask []uint64, x []float32, limit float32)

//go:noescape
func countBelow32Asm(x []float32, limit float32) int32

// offsetRange32Asm returns the least and the greatest of the values' bits less origin.
//
//go:noescape
func offsetRange32Asm(x []float32, origin uint32) (least, most uint32)
