package verdict

import (
	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/internal/learn/drift"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/internal/work"
)

// changed compares the run's simulations with those that it reused, and those from
// before each change of its simulator with those from after.
func changed(r *driver.Result) warning.Warning {
	var divisions []func(stream uint64) (earlier bool)
	if r.Kept.Reused() > 0 {
		divisions = append(divisions, func(stream uint64) bool { return stream&work.Inherited != 0 })
	}
	for _, change := range r.Kept.Changes {
		divisions = append(divisions, change.Before)
	}
	for _, isEarlier := range divisions {
		differing := drift.Differing(divide(r, isEarlier))
		if differing != nil {
			return drift.Warning(differing, r.Model.SummaryName)
		}
	}
	return warning.Warning{}
}

// divide sorts the run's simulations into two samples.
func divide(r *driver.Result, isEarlier func(stream uint64) bool) (earlier, later drift.Simulations) {
	earlier = drift.Simulations{Q: len(r.Model.Inputs()), P: len(r.Model.Observed)}
	later = earlier
	for _, store := range r.Kept.Stores {
		i := 0
		for point, summaries := range store.All {
			if isEarlier(store.Stream(i)) {
				earlier.Add(point, summaries)
			} else {
				later.Add(point, summaries)
			}
			i++
		}
	}
	return earlier, later
}
