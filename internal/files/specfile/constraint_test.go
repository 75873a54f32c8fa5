package specfile

import (
	"math"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/rng"
)

func TestConstraintsAgreeWithGo(t *testing.T) {
	names := []string{"a", "in", "max"} // a keyword and a function of the parser
	for text, want := range map[string]func(a, b, c float64) bool{
		"a < in":                         func(a, b, c float64) bool { return a < b },
		"a - in - max <= 1/2":            func(a, b, c float64) bool { return a-b-c <= 0.5 },
		"-1 < a <= in < 1.5":             func(a, b, c float64) bool { return -1 < a && a <= b && b < 1.5 },
		"-a^2 + 2*in**2 > 1e-1":          func(a, b, c float64) bool { return 2*b*b-a*a > 0.1 },
		"a > 0 or in > 0 and max > 0":    func(a, b, c float64) bool { return a > 0 || b > 0 && c > 0 },
		"not (a >= .5 || in > 0)":        func(a, b, c float64) bool { return a < 0.5 && b <= 0 },
		"max(a, in, max) < min(1, a+1)":  func(a, b, c float64) bool { return max(a, b, c) < min(1, a+1) },
		"log(a) < sqrt(abs(in))":         func(a, b, c float64) bool { return a > 0 && a < math.Exp(math.Sqrt(math.Abs(b))) },
		"floor(a) % 2 == 1":              func(a, b, c float64) bool { return int(math.Floor(a))&1 == 1 },
		"a\u00a0/ in / 010 != sqrt(max)": func(a, b, c float64) bool { return c >= 0 },
	} {
		holds, err := parseConstraint(text, names)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		r, theta := rng.New(1, 2), make([]float64, 3)
		for range 500 {
			if r.FillNormal(theta); holds(theta) != want(theta[0], theta[1], theta[2]) {
				t.Fatalf("%s is %v at %v", text, holds(theta), theta)
			}
		}
		if n := testing.AllocsPerRun(10, func() { holds(theta) }); n > 0 {
			t.Errorf("%s allocates", text)
		}
	}
}

func FuzzParseConstraint(f *testing.F) {
	f.Add("not (a < max(b, 2)^2 <= 3)")
	f.Fuzz(func(t *testing.T, text string) {
		holds, err := parseConstraint(text, []string{"a", "b"})
		if err == nil && holds([]float64{1, 2}) && !strings.ContainsAny(text, "<>=") {
			t.Error("something that compares nothing was accepted")
		}
	})
}
