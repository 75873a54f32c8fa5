// Command neighbors writes the assembly of the distance, selection and moments
// kernels. It runs in the root of its module.
package main

import (
	"errors"
	"log"

	"github.com/nearlike/nearlike/kernel/asmgen/neon"
	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

func main() {
	amd64 := x86.NewFile()
	distanceX86(amd64)
	momentsX86(amd64)

	scan := x86.NewFile()
	scanX86(scan)
	siftX86(scan)
	pairX86(scan)

	var arm neon.File
	distanceNEON(&arm)
	momentsNEON(&arm)
	if err := errors.Join(amd64.Save("../neighbors_amd64.s"), arm.Save("../neighbors_arm64.s"), scan.Save("../../internal/num/simd/scan_amd64.s")); err != nil {
		log.Fatal(err)
	}
}

const (
	filterSignature     = "(keys []float64, ids []int32, srcKeys []float64, srcIDs []int32, low, high float64) int"
	countSignature      = "(keys []float64, limit float64) int"
	deviationsSignature = "(sum, centre *[4]float64, column *float64, d int, weights []float64)"
	productsSignature   = "(sums *[4][4]float64, centreA, centreB *[4]float64, columnA, columnB *float64, d int, weights []float64)"
)

func nearSignature(kind entries) string {
	const shared = "(keys []float64, ids []int32, tiles, next *struct{Values []float64; IDs []int32}, q []float64, limit float64, n int32"
	if kind == ballEntries {
		return shared + ", shrink float64) int"
	}
	return shared + ") int"
}

// entries is what a tile holds.
type entries int

const (
	pointEntries entries = iota
	boxEntries
	ballEntries
)

// lineBytes is the size of one field of a tile.
const lineBytes = 64

// keptLanes lists the bits that are set in mask, padded with zeros to n.
func keptLanes(mask, n int) []uint64 {
	var lanes []uint64
	for lane := range n {
		if mask>>lane&1 == 1 {
			lanes = append(lanes, uint64(lane))
		}
	}
	return append(lanes, make([]uint64, n-len(lanes))...)
}
