package main

import (
	"math"
	"testing"
)

func TestFitFindsTheTruth(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a chain")
	}
	res, err := fit(400, 3000)
	if err != nil {
		t.Fatal(err)
	}
	const priorSD = 2.89
	for i, p := range res.Parameters {
		if !(math.Abs(p.Mean-truth[i]) < 4*p.SD && p.SD < priorSD/2) {
			t.Errorf("%s is %v ± %v, and the truth %v", p.Name, p.Mean, p.SD, truth[i])
		}
	}
}
