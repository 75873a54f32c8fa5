// Command panel writes the assembly of package internal/num/panel.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"

	"github.com/nearlike/nearlike/kernel/asmgen/neon"
)

const (
	dotsSignature    = "(sums *[3][4]float64, a *[3]*float64, b *[4]*float64, n int)"
	combineSignature = "(dst, weights *[4]*float64, step int, x [][]float64, n int)"
	squashSignature  = "(x, slope *float64, n int)"

	sliceBytes = 24
)

func main() {
	neonPath := flag.String("neon", "panel_arm64.s", "the arm64 file; avo's -out names the amd64 file")
	flag.Parse()

	build.ConstraintExpr("!purego")
	dotsAVX2()
	combineAVX2()
	squashAVX2()
	build.Generate()

	var arm neon.File
	dotsNEON(&arm)
	combineNEON(&arm)
	squashNEON(&arm)
	if err := arm.Save(*neonPath); err != nil {
		log.Fatal(err)
	}
}
