//go:build !linux && !darwin

package room

func freeMemory() float64     { return unknown }
func freeDisk(string) float64 { return unknown }
