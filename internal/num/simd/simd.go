// Package simd holds the vector routines that are too special for package kernel to
// export. Most are for AVX2 and AVX-512 only, which give the same bits, and a plain
// way does each job elsewhere. kernel/asmgen writes the assembly.
package simd

//go:generate go run -C ../../../kernel/asmgen ./rows

import "github.com/nearlike/nearlike/kernel"

// These follow package kernel's choice. The assembly reads useAVX512 itself.
var (
	useAVX512 = kernel.Name() == "avx512"
	useAsm    = useAVX512 || kernel.Name() == "avx2"
	useNEON   = kernel.Name() == "neon" // serves only the trials
)
