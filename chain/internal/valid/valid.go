// Package valid words the refusals of settings.
package valid

import (
	"cmp"
	"fmt"
	"slices"
)

// MaxCount bounds the settings that size a single batch.
const MaxCount = 1_000_000

// OneOf refuses a value that is not allowed.
func OneOf[T ~string](what string, value T, allowed ...T) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("unknown %s %q: choose from %q", what, value, allowed)
}

// Between refuses a value outside a closed range.
func Between[T int | float64](what string, value, low, high T) error {
	if low <= value && value <= high {
		return nil
	}
	return fmt.Errorf("%s is %v, and must be between %v and %v", what, value, low, high)
}

// Count is Between for a count whose zero asks for the default.
func Count(what string, value, high int) error { return Between(what, cmp.Or(value, 1), 1, high) }
