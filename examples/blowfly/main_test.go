package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/rng"
)

func TestFitFindsTheTruth(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a chain")
	}
	truth := []float64{math.Log(6.5), math.Log(0.16), math.Log(400), -1, -1, 14}
	res, err := fit(newColony(100).grow(truth, rng.New(3, 0)), 3000)
	if err != nil {
		t.Fatal(err)
	}
	for i, p := range res.Parameters {
		if !(math.Abs(p.Mean-truth[i]) < 4*p.SD) {
			t.Errorf("%s is %v ± %v, and the truth %v", p.Name, p.Mean, p.SD, truth[i])
		}
	}
	if delay := res.Parameters[5]; delay.SD > 1.5 {
		t.Errorf("the cycle should pin the delay down, and its sd is %v", delay.SD)
	}
}

func TestReadCounts(t *testing.T) {
	got, err := readCounts(strings.NewReader("# flies\nday, pop\n0, 12\n2, 0\n"), "pop")
	if err != nil || !slices.Equal(got, []float64{12, 0}) {
		t.Errorf("got %v, %v", got, err)
	}
	for text, want := range map[string]string{
		"": "no header", "n\n1\n": "-column", "pop\n1\nNaN\n": "row 2", "pop\n-1\n": "row 1", "pop\n2.5\n": "row 1", "pop\n1,2\n": "line 2",
	} {
		if _, err := readCounts(strings.NewReader(text), "pop"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want one with %q", text, err, want)
		}
	}
}
