package table

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/warning"
)

// repeatWarning finds tables that were joined though made with one seed. models has
// the model of each case, or is nil.
//
// Rows may also be equal by chance, as counts are. Let f(k) be the number of different rows that
// occur k times. For independent draws from any distribution, the expected k! f(k) is log-convex,
// by the Cauchy–Schwarz inequality. Joining k copies breaks that, with a spike at k.
func (c *cases) repeatWarning(columns []Column, models []int) warning.List {
	f := c.multiplicities(columns, models)
	repeats := 0
	for k, rows := range f {
		// The factor and the added rows allow for the noise in f, and for neighbours that are 0 by chance.
		const factor, added = 4, 3
		most := factor * float64(k+1) / float64(k) * float64(f[k-1]+added) * float64(f[k+1]+added)
		if k > 1 && float64(rows)*float64(rows) > most {
			repeats += (k - 1) * rows
		}
	}
	if repeats <= c.len()/20 {
		return nil
	}
	return warning.List{warning.New(warning.RepeatedRows, "About %d of the table's %d rows repeat another, more than chance explains, as when tables made with the same seed are joined. "+
		"The held-out figures are then too good. Leave out the copy, or make each part with its own seed.", repeats, c.len())}
}

// multiplicities maps k to the number of different rows that occur k times.
func (c *cases) multiplicities(columns []Column, models []int) map[int]int {
	mix := func(hash, bits uint64) uint64 {
		hash = (hash ^ bits) * 0x9e3779b97f4a7c15
		return hash ^ hash>>29
	}
	byRow := make([]uint64, len(columns[0].Values))
	for _, column := range columns {
		for i, x := range column.Values {
			byRow[i] = mix(byRow[i], math.Float64bits(x))
		}
	}
	hashes := make([]uint64, c.len())
	for i, row := range c.rows {
		hashes[i] = byRow[row]
		if models != nil {
			hashes[i] = mix(hashes[i], uint64(models[i]))
		}
	}
	slices.Sort(hashes)
	f, first := map[int]int{}, 0
	for i := range hashes {
		if i+1 == len(hashes) || hashes[i+1] != hashes[i] {
			f[i+1-first]++
			first = i + 1
		}
	}
	return f
}
