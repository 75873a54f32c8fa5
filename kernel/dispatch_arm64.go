//go:build !purego

package kernel

const (
	asmName      = "neon"
	asmSupported = true // Go requires NEON on arm64
	avx512Pays   = false
)
