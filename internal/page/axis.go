package page

import (
	"math"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"github.com/nearlike/nearlike/diag"
)

// span is a range of values.
type span struct{ low, high float64 }

func spanOf(x []float64) span { return span{floats.Min(x), floats.Max(x)} }

// bulkOf is the range of x without a share tail at each end, unless the tails
// are so short that they may as well be shown.
func bulkOf(x []float64, tail float64) span {
	sorted := slices.Sorted(slices.Values(x))
	low, high := diag.Quantile(sorted, tail), diag.Quantile(sorted, 1-tail)
	if low == high {
		return spanOf(x)
	}
	reach := (high - low) / 4
	return span{max(sorted[0], low-reach), min(sorted[len(x)-1], high+reach)}
}

func (s span) width() float64 { return s.high - s.low }

func (s span) holds(x float64) bool { return s.low <= x && x <= s.high }

func (s span) join(t span) span { return span{min(s.low, t.low), max(s.high, t.high)} }

// padded adds a share of the width at each end, and gives a single value room.
func (s span) padded(share float64) span {
	// Beyond these, widths and densities overflow.
	const tiny, huge = 1e-290, 1e300
	s = span{max(-huge, min(s.low, huge)), max(-huge, min(s.high, huge))}
	margin := share * s.width()
	if size := max(-s.low, s.high); size < tiny {
		margin = 1
	} else if s.width() <= 1e-13*size {
		margin = size / 10
	}
	return span{s.low - margin, s.high + margin}
}

func (s span) grid(n int) []float64 { return floats.Span(make([]float64, n), s.low, s.high) }

// axis is a span with its ticks, of which there may be none.
type axis struct {
	span
	ticks []plot.Tick
}

// Room, in pixels, for a digit of a tick's label and between two labels.
const (
	digitWidth = 7
	labelGap   = 20
)

// across makes a horizontal axis with as many ticks as fit into length.
func across(s span, length float64, label labeller) axis {
	var ticks []plot.Tick
	for most := max(length/45, 6); most >= 1; most *= 0.85 {
		fewer, step := roundTicks(s, most, label)
		if len(fewer) < 2 && len(ticks) >= 2 {
			break
		}
		ticks = fewer
		if float64(longestLabel(ticks)*digitWidth+labelGap) <= length*step/s.width() {
			return axis{s, ticks}
		}
	}
	if len(ticks) > 2 { // it takes two to give a scale
		ticks = []plot.Tick{ticks[0], ticks[len(ticks)-1]}
	}
	return axis{s, ticks}
}

// upward makes a vertical axis.
func upward(s span) axis {
	ticks, _ := roundTicks(s, 6.5, valueLabel)
	return axis{s, ticks}
}

func longestLabel(ticks []plot.Tick) int {
	n := 0
	for _, t := range ticks {
		n = max(n, utf8.RuneCountInString(t.Label))
	}
	return n
}

// roundTicks puts ticks at the smallest round step that cuts s into no more
// than most parts. gonum's own ticks lose their labels at extreme scales.
func roundTicks(s span, most float64, label labeller) (ticks []plot.Tick, step float64) {
	unit := math.Pow10(decade(s.width() / most))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step = factor * unit; s.width()/step <= most {
			break
		}
	}
	first := math.Ceil(s.low / step)
	for i := 0.0; i <= most && (first+i)*step <= s.high; i++ {
		x := (first + i) * step
		if text := label(x, step, max(-s.low, s.high)); text != "" {
			ticks = append(ticks, plot.Tick{Value: x, Label: text})
		}
	}
	return ticks, step
}

// labeller names the tick at x, on an axis that reaches size. "" drops the tick.
type labeller func(x, step, size float64) string

func valueLabel(x, step, size float64) string { return toResolution(x, step, size) }

func countLabel(x, step, _ float64) string {
	switch {
	case x != math.Trunc(x):
		return ""
	case x >= 1e6 && step >= 1e4:
		return strconv.FormatFloat(x/1e6, 'f', -1, 64) + "M"
	case x > 0 && step >= 1e3:
		return strconv.FormatFloat(x/1e3, 'f', -1, 64) + "k"
	}
	return whole(x)
}

// dateAxis labels positions 1, 2, ... with dates: where the year changes, or in
// a shorter series the month or the day.
func dateAxis(dates []time.Time, s span, length float64) axis {
	for _, layout := range []string{"2006", "Jan 2006", "2 Jan 2006", "2 Jan 15:04"} {
		var changes []plot.Tick
		for i := 1; i < len(dates); i++ {
			if label := dates[i].Format(layout); label != dates[i-1].Format(layout) {
				changes = append(changes, plot.Tick{Value: float64(i + 1), Label: label})
			}
		}
		if len(changes) < 3 {
			continue
		}
		room := float64(longestLabel(changes)*digitWidth+labelGap) * s.width() / length
		stride := int(math.Ceil(room * float64(len(changes)-1) / (changes[len(changes)-1].Value - changes[0].Value)))
		var ticks []plot.Tick
		for i := 0; i < len(changes); i += stride {
			if n := len(ticks); n == 0 || changes[i].Value-ticks[n-1].Value > 0.8*room {
				ticks = append(ticks, changes[i])
			}
		}
		return axis{s, ticks}
	}
	return across(s, length, countLabel)
}
