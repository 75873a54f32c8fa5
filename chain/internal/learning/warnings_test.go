package learning

import (
	"testing"

	"github.com/nearlike/nearlike/internal/warning"
)

func TestEachFaultHasItsWarning(t *testing.T) {
	sound := evidence{trust: 1, surprise: -5, outside: 0.01, near: 600, simulations: 1000, noise: 0.1}
	if got := sound.warnings(); got != nil {
		t.Errorf("a sound run warns %q", got)
	}
	for _, c := range []struct {
		want  warning.Code
		spoil func(*evidence)
	}{
		{warning.NothingLearnt, func(e *evidence) { e.empty = true }},
		{warning.UnlikelyData, func(e *evidence) { e.surprise = 10 }},
		{warning.MissedMode, func(e *evidence) { e.strays = 9 }},
		{warning.LostInformation, func(e *evidence) { e.lost = 0.4 }},
		{warning.Unsettled, func(e *evidence) { e.outside = 0.4 }},
		{warning.Unsettled, func(e *evidence) { e.near = 12 }},
		{warning.PoorFit, func(e *evidence) { e.trust = 0.25 }},
		{warning.NoisyFit, func(e *evidence) { e.noise = 0.5 }},
	} {
		e := sound
		c.spoil(&e)
		if got := e.warnings(); len(got) != 1 || got[0].Code != c.want {
			t.Errorf("got %q, want %s", got, c.want)
		}
	}
}
