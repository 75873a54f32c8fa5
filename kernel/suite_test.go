package kernel

import "testing"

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

// eachPlacement calls test with an allocator of zeroed slices, once for slices
// that start right after an unreadable page and once for slices that end right
// before one. As lengths vary, the second gives every alignment.
func eachPlacement[T float64 | int32 | uint64](t *testing.T, test func(alloc func(n int) []T)) {
	t.Helper()
	for _, atEnd := range []bool{false, true} {
		test(func(n int) []T { return guarded[T](t, n, atEnd) })
	}
}
