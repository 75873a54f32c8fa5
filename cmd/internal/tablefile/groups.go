package tablefile

import (
	"fmt"
	"math"
	"slices"

	"github.com/nearlike/nearlike/table"
)

// A Group is the data sets that have the same summaries. The table is learnt anew for each group.
type Group struct {
	Summaries []table.Column
	Lacks     []string // the names of the others
	DataSets  []int    // positions in the observed file
}

// maxGroups keeps scattered gaps from turning one fit into thousands.
const maxGroups = 100

// Groups puts first the group that lacks the fewest summaries.
func (c *Contents) Groups() ([]Group, error) {
	var groups []Group
	for dataSet, values := range c.Observed {
		var own Group
		for j, x := range values {
			if math.IsNaN(x) {
				own.Lacks = append(own.Lacks, c.Summaries[j].Name)
			} else {
				own.Summaries = append(own.Summaries, c.Summaries[j])
			}
		}
		at := slices.IndexFunc(groups, func(g Group) bool { return slices.Equal(g.Lacks, own.Lacks) })
		if at < 0 {
			at, groups = len(groups), append(groups, own)
		}
		if len(groups) > maxGroups {
			return nil, fmt.Errorf("the data sets lack summaries in over %d different ways, and each takes a fit of its own; remove the summaries that are most often missing, or split the observed file", maxGroups)
		}
		groups[at].DataSets = append(groups[at].DataSets, dataSet)
	}
	slices.SortStableFunc(groups, func(a, b Group) int { return len(a.Lacks) - len(b.Lacks) })
	return groups, nil
}

// Present returns the summaries that a data set has.
func Present(observed []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(observed), math.IsNaN)
}
