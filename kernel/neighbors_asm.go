//go:build (amd64 || arm64) && !purego

package kernel

// The near functions write the entries that they keep to the front of keys and
// ids, which have room for all, and return how many those are.

//go:noescape
func nearPointsAsm(keys []float64, ids []int32, tiles, next *Tiles, q []float64, limit float64, n int32) int

//go:noescape
func nearBoxesAsm(keys []float64, ids []int32, tiles, next *Tiles, q []float64, limit float64, n int32) int

//go:noescape
func nearBallsAsm(keys []float64, ids []int32, tiles, next *Tiles, q []float64, limit float64, n int32, shrink float64) int

// filterAsm needs a multiple of 8 keys, or under AVX-512 room for 8 more. countAsm needs whole blocks.

//go:noescape
func filterAsm(keys []float64, ids []int32, srcKeys []float64, srcIDs []int32, low, high float64) int

//go:noescape
func countAsm(keys []float64, limit float64) int

// deviationsAsm and productsAsm read a strip at each column, and again every d
// values, once for each weight.

//go:noescape
func deviationsAsm(sum, centre *[strip]float64, column *float64, d int, weights []float64)

//go:noescape
func productsAsm(sums *[strip][strip]float64, centreA, centreB *[strip]float64, columnA, columnB *float64, d int, weights []float64)
