// Package noise adds Gaussian error to summaries, for models in Go and for specs alike.
package noise

import (
	"fmt"
	"math"

	"github.com/nearlike/nearlike/rng"
)

// SD holds one standard deviation for all summaries, or one for each.
type SD []float64

// Check reports what is wrong with sd for a model with p summaries.
func (sd SD) Check(p int) error {
	if len(sd) != 1 && len(sd) != p {
		return fmt.Errorf("noise has %d sds for %d summaries: give one for all, or one for each", len(sd), p)
	}
	for _, s := range sd {
		if !(s >= 0) || math.IsInf(s, 0) {
			return fmt.Errorf("noise has the sd %v: each must be finite, and 0 or more", s)
		}
	}
	return nil
}

// Add perturbs the summaries. One that marks a failure stays as it is.
func (sd SD) Add(summaries []float64, r *rng.Stream) {
	for j := range summaries {
		summaries[j] += sd[j%len(sd)] * r.Normal()
	}
}

// Version is what the noise adds to the end of a model's version.
func (sd SD) Version() string { return fmt.Sprintf(" noise=%v", []float64(sd)) }
