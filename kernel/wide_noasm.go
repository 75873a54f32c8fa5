//go:build !amd64 || purego

package kernel

func wideDeviationsAsm(_, _ *[wideStrip]float64, _ *float64, _ int, _ []float64) {
	panic("unreachable")
}

func wideProductsAsm(*[strip][wideStrip]float64, *[strip]float64, *[wideStrip]float64, *float64, *float64, int, []float64) {
	panic("unreachable")
}

func wideStableAsm([]float64, *[4 * drawBlock]float64, *Lanes, *StableLaw) { panic("unreachable") }
