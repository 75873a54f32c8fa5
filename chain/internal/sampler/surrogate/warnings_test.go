package surrogate

import (
	"strings"
	"testing"
)

func TestEachFaultHasItsWarning(t *testing.T) {
	sound := evidence{trust: 1, surprise: -5, outside: 0.01, near: 600, simulations: 1000, noise: 0.1}
	if got := sound.warnings(); got != nil {
		t.Errorf("a sound run warns %q", got)
	}
	for want, spoil := range map[string]func(*evidence){
		"found no summary":            func(e *evidence) { e.empty = true },
		"fits the observed summaries": func(e *evidence) { e.surprise = 10 },
		"40% of the posterior":        func(e *evidence) { e.outside = 0.4 },
		"only 12 simulations":         func(e *evidence) { e.near = 12 },
		"up to 2.0 times as wide":     func(e *evidence) { e.trust = 0.25 },
		"by 0.50 sd":                  func(e *evidence) { e.noise = 0.5 },
	} {
		e := sound
		if spoil(&e); !strings.Contains(strings.Join(e.warnings(), ""), want) {
			t.Errorf("the warnings %q lack %q", e.warnings(), want)
		}
	}
}
