package density

import (
	"math"
	"slices"
	"testing"
)

// repeated has each of the values ten times, and then the rare ones once.
func repeated(values []float64, rare ...float64) Levels {
	return NewLevels(NewColumn(append(slices.Repeat(values, 10), rare...)))
}

func TestAValueGetsTheCellOfItsLattice(t *testing.T) {
	tenths := repeated([]float64{0, 0.1, 0.2, 0.3, 0.7}, 0.9)
	// The interval of 0.3 reaches from 0.25 to 0.5, that of 0 is the lower tail, and 0.9 is a point.
	for value, want := range map[float64]float64{0: 1, 0.1: 1, 0.3: 0.1 / 0.25, 0.9: 0.1} {
		m, correction := tenths.Measure(value)
		if !m.Probability || m.Rough || math.Abs(m.Width-0.1) > 1e-9 || math.Abs(math.Exp(correction)-want) > 1e-9 {
			t.Errorf("%v has %+v and the factor %v, want %v", value, m, math.Exp(correction), want)
		}
	}
	if !tenths.Allows(0.5) || tenths.Allows(0.55) {
		t.Error("the lattice is not the tenths")
	}
	roots := repeated([]float64{0, 1, math.Sqrt2, math.Sqrt(3), 2})
	if m, _ := roots.Measure(1); !m.Rough || math.Abs(m.Width-math.Sqrt2/2) > 1e-9 || !roots.Allows(0.5) {
		t.Errorf("the root of a count has %+v", m)
	}
}

func TestDrawsSnapToValuesThatCanOccur(t *testing.T) {
	got := repeated([]float64{0, 2, 4}, 10, 20).Snap([]float64{-5, 0.9, 1.1, 13.7, math.Inf(1)}).Values
	if want := []float64{0, 0, 2, 14, 20}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
