package peak

import "github.com/nearlike/nearlike/kernel"

func spin512(rounds int)
func spin256(rounds int)

func spinner() (spin func(rounds int), lanes int) {
	switch kernel.Name() {
	case "avx512":
		return spin512, 16
	case "avx2":
		return spin256, 8
	}
	return nil, 0
}
