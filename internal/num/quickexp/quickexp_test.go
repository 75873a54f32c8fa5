package quickexp

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestExpAgreesWithPackageMath(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64Range(-800, 709).Draw(t, "x")
		got, want := Exp(x), math.Exp(x)
		if !(math.Abs(got-want) <= 1e-15*(1+math.Abs(x))*want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
