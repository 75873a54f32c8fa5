//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

const asmName = "avx2"

var asmSupported = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT

// avx512Pays takes VBMI2 as the mark of Ice Lake, Zen 4 and their successors. Earlier
// processors slow their clocks for wide instructions, and with them all other code.
var avx512Pays = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI2
