//go:build !amd64

package peak

func spinner() (spin func(rounds int), lanes int) { return nil, 0 }
