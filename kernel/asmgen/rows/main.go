// Command rows writes the assembly with which package simd sorts the IDs of rows, and
// gathers them. It runs in the root of its module.
package main

import (
	"log"

	"github.com/mmcloughlin/avo/attr"

	"github.com/nearlike/nearlike/kernel/asmgen/x86"
)

func main() {
	f := x86.NewFile()
	sort(f)
	gather(f)
	if err := f.Save("../../internal/num/simd/rows_amd64.s"); err != nil {
		log.Fatal(err)
	}
}

func begin(f *x86.File, name, signature string) {
	f.Function(name)
	f.Attributes(attr.NOSPLIT)
	f.SignatureExpr("func" + signature)
}
