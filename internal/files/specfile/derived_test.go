package specfile

import (
	"slices"
	"strings"
	"testing"
)

const twoParameters = "parameter = [{name = 'a'}, {name = 'b'}]\n"

func derivedOf(text string) (names []string, values []float64, err error) {
	file, err := Decode([]byte(twoParameters + text))
	if err != nil {
		return nil, nil, err
	}
	functions, err := file.Derived()
	for _, f := range functions {
		values = append(values, f([]float64{6, 2}))
	}
	return file.DerivedNames, values, err
}

func TestDerivedQuantitiesKeepTheirOrderInEveryLayout(t *testing.T) {
	for _, text := range []string{
		"[derived]\nz = 'a / b'\nR0 = 'z^2'\nbig = 'R0 > 8 and b < 3'",
		"derived = {z = 'a / b', R0 = 'z^2', big = 'R0 > 8'}",
		"derived.z = 'a / b'\nderived.R0 = 'z^2'\nderived.'big' = 'not (R0 < 8)'",
	} {
		names, values, err := derivedOf(text)
		if err != nil || !slices.Equal(names, []string{"z", "R0", "big"}) || !slices.Equal(values, []float64{3, 9, 1}) {
			t.Errorf("%q gives %q, %v and %v", text, names, values, err)
		}
	}
}

func TestMistakesInDerivedQuantitiesAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"x = 'a / c'":        "c is not a parameter",
		"x = 'y'\ny = 'a'":   "y is not a parameter",
		"x = 'a > c'":        "c is not a parameter",
		"x = 'a +'":          "arithmetic on the parameters",
		"x = ''":             "it is empty",
		"x = 3":              "a formula in quotes",
		"observed = [1]":     "observed belongs above [derived]",
		"timeout = '10s'":    "timeout belongs above [derived]",
		"[derived.x]\ny='a'": "a formula in quotes",
	} {
		if _, _, err := derivedOf("[derived]\n" + text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
