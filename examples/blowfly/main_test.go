package main

import (
	"math"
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
