package simd

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
)

func TestSortAgreesWithPackageSlices(t *testing.T) {
	if !CanSort(mostSorted) {
		t.Skip("needs AVX-512")
	}
	r := rand.New(rand.NewPCG(1, 2))
	guardpage.EachPlacement(t, func(alloc func(int) []int32) {
		for n := 0; n <= mostSorted; n += 1 + n/12 {
			keys := alloc((n + sortBlock - 1) / sortBlock * sortBlock)[:n]
			for i := range keys {
				keys[i] = int32(r.Uint32()) >> (n % 3 * 14)
			}
			if want := slices.Sorted(slices.Values(keys)); !slices.Equal(Sort(keys), want) {
				t.Fatalf("%d keys are out of order", n)
			}
		}
	})
}
