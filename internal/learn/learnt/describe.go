package learnt

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Describe groups the summaries by the kind of model that most members chose for them. name gives
// a summary's name. It is not used if all are of one kind.
func (l *Likelihood) Describe(name func(j int) string) string {
	const leftOut, mostNamed = "left out", 6
	var kinds []string
	if l.values != nil {
		kinds = l.values.kinds()
	}
	if len(kinds) < l.p && !l.reduced {
		all := make([]string, l.p)
		for k, kind := range kinds {
			all[l.kept[k]] = kind
		}
		kinds = all
	}
	groups := map[string][]string{}
	for j, kind := range kinds {
		if kind != "" || !l.reduced {
			kind = cmp.Or(kind, leftOut)
			groups[kind] = append(groups[kind], name(j))
		}
	}

	order := slices.Sorted(maps.Keys(groups))
	if i := slices.Index(order, leftOut); i >= 0 {
		order = append(slices.Delete(order, i, i+1), leftOut)
	}
	var parts []string
	for _, kind := range order {
		part := fmt.Sprintf("%d %s", len(groups[kind]), kind)
		if len(groups) > 1 && len(groups[kind]) <= mostNamed && !l.reduced {
			part += " (" + strings.Join(groups[kind], " ") + ")"
		}
		parts = append(parts, part)
	}
	if l.reduced {
		parts = append(parts, fmt.Sprintf("learnt from all %d", l.p))
	}
	return strings.Join(parts, ", ")
}
