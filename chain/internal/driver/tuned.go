package driver

import (
	"github.com/nearlike/nearlike/chain/internal/mixture"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/files/archive"
)

// Tuned is what all the chains of a run share, as given or as found by the pilot.
type Tuned struct {
	Tolerance    tolerance.Tolerance // the final one
	FirstEpsilon float64             // ε₀, where the paper's schedule starts; 0 for no schedule
	Start        []float64           // a point near the posterior
	Fit          *mixture.Mixture    // of the posterior, if the pilot makes one
	MinVariance  []float64
}

// Scheduled is ε for the stage that w is about to begin.
func (t *Tuned) Scheduled(w *walk.Walk) float64 {
	return tolerance.LogSpaced(t.FirstEpsilon, t.Tolerance.Epsilon, w.Stage(), w.Stages())
}

func (t *Tuned) archive(a *archive.Archive) {
	t.Tolerance.Archive(a)
	a.Float(&t.FirstEpsilon)
	a.Floats(&t.Start, &t.MinVariance)
	mixture.Archive(a, &t.Fit)
	a.Flag(false) // unused
}
