//go:build purego || !(amd64 || arm64)

package kernel

const (
	asmName      = "go"
	asmSupported = false
	avx512Pays   = false
)
