package simd

import "testing"

// eachWidth runs test on AVX2, and on AVX-512 if that is in use. Such a test must not be parallel.
func eachWidth(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	if !useAsm {
		t.Skip("needs AVX2")
	}
	if useAVX512 {
		t.Run("avx512", test)
		defer func() { useAVX512 = true }()
	}
	useAVX512 = false
	t.Run("avx2", test)
}
