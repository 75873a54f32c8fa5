package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/parent"
	"github.com/nearlike/nearlike/internal/catalog"
)

// A meter shows progress: a bar on a terminal, and sparse plain lines in a log.
type meter struct {
	mu       sync.Mutex // notices come from other goroutines
	w        io.Writer
	bar      *progressbar.ProgressBar // nil off a terminal
	began    time.Time
	nextLine time.Duration
}

const barSteps = 1000

func newMeter(w io.Writer) *meter {
	m := &meter{w: w, began: time.Now(), nextLine: 5 * time.Second}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		m.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(16),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	return m
}

// show leaves out the acceptance of a sampler that has none yet.
func (m *meter) show(p chain.Progress, sampler catalog.Sampler) {
	text := fmt.Sprintf("%s, acceptance %.1f%%", p.Phase, 100*p.Acceptance)
	if sampler.Keeps() && p.Acceptance == 0 { // its draws are made at the end
		text = fmt.Sprintf("%s, %d simulations", p.Phase, p.Simulations)
	}
	if p.Failures > 0 {
		text += fmt.Sprintf(", %d crashed or timed out", p.Failures)
	}
	if p.Remaining > 0 {
		text += fmt.Sprintf(", %s left", max(p.Remaining.Round(time.Second), time.Second))
	}
	m.update(p.Fraction, text)
}

func (m *meter) update(fraction float64, text string) {
	if stream, ok := m.w.(parent.Stream); ok {
		stream.Progress(fraction, text)
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.bar != nil {
		m.bar.Describe(fmt.Sprintf("%-44s", text))
		m.bar.Set(min(int(fraction*barSteps), barSteps-1)) // a full bar would refuse to move again
		return
	}
	if elapsed := time.Since(m.began); elapsed >= m.nextLine {
		fmt.Fprintf(m.w, "%.0f%% done: %s\n", 100*fraction, text)
		m.nextLine = elapsed + min(elapsed, 10*time.Minute)
	}
}

// notice prints a line of its own, clear of the bar.
func (m *meter) notice(text string) {
	m.clear()
	m.mu.Lock()
	defer m.mu.Unlock()
	fmt.Fprintln(m.w, text)
}

func (m *meter) clear() {
	if m.bar != nil {
		m.bar.Clear()
	}
}
