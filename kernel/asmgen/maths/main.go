// Command maths writes the assembly of the elementary functions, the random variates and
// everything in single precision, and works out the coefficients of their polynomials. It runs
// in the root of its module.
package main

import (
	"errors"
	"log"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

// These equal the constants of the same names in package kernel.
const (
	mathBlock = 16
	drawBlock = 32
)

func main() {
	loops := []*vector.Loop{
		vector.Elementwise("expAsm", mathBlock, exp),
		vector.Elementwise("logAsm", mathBlock, checkedLog),
		vector.Elementwise("sinAsm", mathBlock, sin),
		vector.Elementwise("cosAsm", mathBlock, cos),
		uniformLoop(),
		normalLoop(),
		stableLoop("stableAsm", 1),
	}
	wide := stableLoop("wideStableAsm", 2)
	wide.AVX512Only = true
	amd64 := x86.NewFile()
	vector.WriteX86(amd64, append(loops, wide)...)
	err := errors.Join(
		amd64.Save("../maths_amd64.s"),
		vector.SaveNEON("../maths_arm64.s", loops...),
		saveTrials("../../internal/num/simd/trials"),
		saveSingle("../single_amd64.s"),
	)
	if err != nil {
		log.Fatal(err)
	}
}
