package kernel

import (
	"testing"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
)

// eachKernel runs test with the plain Go kernel, and with each other that this
// build and processor have. Such a test must not be parallel.
func eachKernel(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	defer func(asm, wide bool) { useAsm, useAVX512 = asm, wide }(useAsm, useAVX512)
	useAsm, useAVX512 = false, false
	t.Run(Name(), test)
	if useAsm = asmSupported; useAsm {
		t.Run(Name(), test)
	}
	if useAVX512 = useAsm && avx512Pays; useAVX512 {
		t.Run(Name(), test)
	}
}

func eachPlacement[T guardpage.Element](t *testing.T, test func(alloc func(n int) []T)) {
	t.Helper()
	guardpage.EachPlacement(t, test)
}
