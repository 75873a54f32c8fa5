//go:build purego || !(amd64 || arm64)

package panel

func dotsAsm(*[3][4]float64, *[3]*float64, *[4]*float64, int) { panic("unreachable") }

func combineAsm(_, _ *[4]*float64, _ int, _ [][]float64, _ int) { panic("unreachable") }

func squashAsm(_, _ *float64, _ int) { panic("unreachable") }
