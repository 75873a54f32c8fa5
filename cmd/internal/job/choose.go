package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Choose returns nil if name is one of choices. Otherwise the error lists them, and
// suggests the nearest.
func Choose(what, name string, choices ...string) error {
	if slices.Contains(choices, name) {
		return nil
	}
	distance := func(choice string) int { return levenshtein.ComputeDistance(strings.ToLower(name), choice) }
	nearest := slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) })
	hint := ""
	if distance(nearest) <= 2 {
		hint = fmt.Sprintf(" did you mean %q?", nearest)
	}
	return fmt.Errorf("unknown %s %q:%s The choices are %s", what, name, hint, strings.Join(choices, ", "))
}
