package density

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

func TestAnEdgeThatMovesIsSharp(t *testing.T) {
	const n, points, width = 8000, 4000, 10.0
	r, a := rng.New(1, 0), new(single.Arena)
	x, y := single.Make(n), single.Make(n)
	for i := range x {
		x[i] = float32(r.Normal())
		y[i] = x[i]/2 + float32(r.Exponential())
	}
	sample := Sample{X: [][]float32{x}, Y: Cells{Low: y}, Leading: 1}
	edges := FindEdges(sample, a)
	if len(edges) != 1 {
		t.Fatalf("%d edges were found", len(edges))
	}
	sample.Y = edges.Stretch(sample.X, sample.Y, a).Cells
	inner, _ := FitMixture(FitPolynomial(sample, 4, a), sample, 2, a)

	// At x = 1 the edge is at 0.5.
	at, logs := single.Make(points), single.Make(points)
	single.Fill(at, 1)
	grid := floats.Span(make([]float64, points), -0.5, width-0.5)
	Edged{edges, inner}.LogProb(logs, [][]float32{at}, Cells{Low: single.From(grid)}, a)
	total, beyond := 0.0, 0.0
	for i, v := range grid {
		mass := math.Exp(float64(logs[i])) * width / points
		total += mass
		if v < 0.47 {
			beyond += mass
		}
	}
	if math.Abs(total-1) > 0.01 || beyond > 0.001 {
		t.Errorf("the mass is %.3f, of which %.4f is beyond the edge", total, beyond)
	}
}

func TestAPoissonNetworkFindsTwoRates(t *testing.T) {
	const n, train = 6000, 4500
	r, a := rng.New(1, 0), new(single.Arena)
	x, counts, exact := single.Make(n), make([]float64, n), single.Make(n)
	for i := range x {
		x[i] = float32(r.Normal())
		low := distuv.Poisson{Lambda: math.Exp(float64(x[i]) / 2)}
		high := distuv.Poisson{Lambda: 5 * low.Lambda}
		counts[i] = r.Poisson(low.Lambda * (1 + 4*r.Binomial(1, 0.5)))
		exact[i] = float32(math.Log(low.Prob(counts[i])/2 + high.Prob(counts[i])/2))
	}
	y := Counts(counts)
	sample := Sample{X: [][]float32{x}, Y: y.Cells, Leading: 1}
	base := FitPoisson(sample.Head(train), 10, a)
	network := Design{Inputs: []int{0}, Width: 16, Steps: 600, Rate: 0.03, Shrinkage: 200}.FitPoisson(t.Context(), base, sample, train, r, a)
	behind := func(d Density) float64 {
		mean, _ := Lead(exact[train:], LogProbs(d, [][]float32{x[train:]}, y.Slice(train, n), a), a)
		return mean
	}
	// Some 20 effective weights cost 10/train, with a standard error of about 0.002 on the held-out cases.
	if plain, mixed := behind(base), behind(network); plain < 0.1 || math.Abs(mixed) > 0.015 {
		t.Errorf("one Poisson law is %.3f behind the truth, and the mixture %.3f", plain, mixed)
	}
}
