// Command single writes the assembly of package internal/num/single.
package main

import (
	"errors"
	"log"
	"slices"

	"github.com/nearlike/nearlike/kernel/asmgen/vector"
	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

const folder = "../../internal/num/single/"

func main() {
	loops := slices.Concat(vectorLoops(), lawLoops(), mixtureLoops(), []*vector.Loop{adam()})
	amd64 := x86.NewFile()
	vector.WriteX86(amd64, loops...)
	if err := errors.Join(
		amd64.Save(folder+"loops_amd64.s"), vector.SaveNEON(folder+"loops_arm64.s", loops...),
		saveProductsX86(folder+"products_amd64.s"), saveProductsNEON(folder+"products_arm64.s"),
	); err != nil {
		log.Fatal(err)
	}
}
