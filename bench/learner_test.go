package bench

import (
	"fmt"
	"testing"

	"github.com/nearlike/nearlike/bench/internal/peak"
	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// reportRate prints the operations a second, and their share of the core's peak.
func reportRate(b *testing.B, operations float64) {
	rate := operations * float64(b.N) / b.Elapsed().Seconds()
	b.ReportMetric(rate/1e9, "GFLOP/s")
	if most := peak.Float32(); most > 0 {
		b.ReportMetric(100*rate/most, "%-of-peak")
	}
}

func normalRows(rows, n int, r *rng.Stream) (x [][]float32) {
	for range rows {
		x = append(x, single.Make(n))
		r.FillNormal32(x[len(x)-1])
	}
	return x
}

// BenchmarkLearner counts only the multiplications and additions of the matrix products, without
// their padding. Its time includes the activations, the optimiser and, where it says so, the loss.
func BenchmarkLearner(b *testing.B) {
	const inputs, outputs, cases, steps = 11, 3 * single.Components, 20_000, 2000
	r, arena := rng.New(1, 0), new(single.Arena)
	x := normalRows(inputs, cases+single.Batch, r)
	y := single.Clone(x[0])
	single.AddProduct(y, 1, x[1], x[2])

	// The surrogate's networks have a width of 16, and a table's are wider.
	for _, width := range []int{16, 32, 64} {
		first, rest := float64((1+inputs)*width), float64(width*width+width*outputs)
		network := regress.NewNetwork(inputs, width, make([]float32, outputs), r)
		for _, loss := range []string{"none", "mixture"} {
			b.Run(fmt.Sprintf("train/width=%d/loss=%s", width, loss), func(b *testing.B) {
				calls := 0
				lesson := regress.Lesson{X: x, Train: cases, Steps: steps, Rate: 0.01, Objective: func(scores, outputs []float32, from, _ int) {
					if loss == "mixture" {
						single.MixtureLoss(scores, outputs, y[from:], nil)
					} else {
						single.Fill(outputs[:single.Batch], 1)
					}
					calls++
					scores[0] = 1000 * float32(calls) // a score that rises never stops the training early
				}}
				for b.Loop() {
					network.Train(b.Context(), lesson, r, arena)
				}
				// A step passes forwards, then back to the weights, and back to the units of all layers but the first.
				reportRate(b, 2*steps*single.Batch*(2*first+3*rest))
			})
		}
		b.Run(fmt.Sprintf("predict/width=%d", width), func(b *testing.B) {
			for b.Loop() {
				network.Predict(x, cases, arena, func([]float32, int, int) {})
			}
			reportRate(b, 2*cases*(first+rest))
		})
	}
	b.Run("gram", func(b *testing.B) {
		const terms, cases = 64, 2048
		left, right := normalRows(terms, cases, r), normalRows(terms, cases, r)
		for b.Loop() {
			regress.Products(left, right, cases, arena)
		}
		reportRate(b, 2*terms*terms*cases)
	})
}
