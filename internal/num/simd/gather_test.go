package simd

import (
	"slices"
	"testing"

	"github.com/nearlike/nearlike/internal/sys/guardpage"
)

func TestGatherCopiesItsRowsAndNoMore(t *testing.T) {
	check := func(t *testing.T) {
		guardpage.EachPlacement(t, func(alloc func(int) []float64) {
			for width := 1; width <= 26; width++ {
				const rows = 5
				stride, ids := width+width%3, slices.Repeat([]int32{4, 0, 2, 2, 4}, 1+width%2*210)
				table, got := alloc((rows-1)*stride+width), alloc(len(ids)*width)
				for i := range table {
					table[i] = float64(i + 1)
				}
				var want []float64
				for _, id := range ids {
					want = append(want, table[int(id)*stride:][:width]...)
				}
				if Gather(got, table, ids, stride, width); !slices.Equal(got, want) {
					t.Errorf("rows of %d values are wrong", width)
				}
				for _, outside := range []int32{-1, rows} {
					func() {
						defer func() {
							if recover() == nil {
								t.Errorf("row %d of %d, of %d values, was gathered", outside, rows, width)
							}
						}()
						Gather(got, table, []int32{0, outside}, stride, width)
					}()
				}
			}
		})
	}
	func() {
		defer func(old bool) { useAsm = old }(useAsm)
		useAsm = false
		t.Run("go", check)
	}()
	if useAsm {
		eachWidth(t, check)
	}
}
