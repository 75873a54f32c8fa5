package series

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
)

// findGaps returns the usual step of the ascending times, and the positions of
// those that follow a longer one, of over least. Irregular times have no gaps.
func findGaps(times []float64, least float64) (usual float64, gaps []int) {
	var steps []float64
	for i := 1; i < len(times); i++ {
		if step := times[i] - times[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) < 3 {
		return 0, nil
	}
	slices.Sort(steps)
	usual = steps[(len(steps)-1)/2]
	for i := 1; i < len(times); i++ {
		if times[i]-times[i-1] > max(1.6*usual, least) {
			gaps = append(gaps, i)
		}
	}
	if len(gaps) > len(steps)/3 {
		return usual, nil
	}
	return usual, gaps
}

// noteAbsent takes the first and the last time that each gap lacks from absent.
func (in reading) noteAbsent(gaps []int, absent func(i int) (first, last string)) {
	const most = 3
	var list []string
	for _, i := range gaps[:min(len(gaps), most)] {
		first, last := absent(i)
		list = append(list, strings.Join(slices.Compact([]string{first, last}), " to "))
	}
	if len(gaps) > most {
		list[most-1] += " and " + words.Plural(len(gaps)-most, "more gap")
	}
	if list != nil {
		in.notef("The rows for %s are absent, so the values on either side count as neighbours.", strings.Join(list, ", "))
	}
}

func (in reading) noteAbsentSteps(steps []float64, col cells.Column) {
	usual, gaps := findGaps(steps, 0)
	in.noteAbsent(gaps, func(i int) (first, last string) {
		first, last = fmt.Sprintf("%.10g", steps[i-1]+usual), fmt.Sprintf("%.10g", max(steps[i]-usual, steps[i-1]+usual))
		if first == last {
			last = col.Name + " " + last
		}
		return col.Name + " " + first, last
	})
}

func (in reading) noteAbsentDates(records []record) {
	days, everyDay := make([]float64, len(records)), false
	for i, r := range records {
		days[i] = float64(r.Written.Unix()) / fullDay.Seconds()
		everyDay = everyDay || r.Written.Weekday() == time.Saturday
	}
	// Markets close for nights, weekends and holidays.
	least := 7.0
	if everyDay {
		least = 1.5
	}
	usual, gaps := findGaps(days, least)
	in.noteAbsent(gaps, func(i int) (first, last string) {
		before, after := records[i-1].Written, records[i].Written
		layout, months, step := time.DateOnly, 0, int(math.Ceil(usual))
		if usual >= 28 { // months differ in length, so count them from their first days
			layout, months, step = "2006-01", int(math.Round(usual/30.44)), 0
			before, after = before.AddDate(0, 0, 1-before.Day()), after.AddDate(0, 0, 1-after.Day())
		}
		if months > 0 && months%12 == 0 {
			layout = "2006"
		}
		first = before.AddDate(0, months, step).Format(layout)
		return first, max(first, after.AddDate(0, -months, -step).Format(layout))
	})
}
