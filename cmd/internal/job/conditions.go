package job

import (
	"strings"

	"github.com/alecthomas/kong"
)

// Conditions are the values of every --where, one to a line. Run folders store them as one string.
type Conditions string

// Decode adds a condition each time that the flag is given.
func (c *Conditions) Decode(ctx *kong.DecodeContext) error {
	var condition string
	err := ctx.Scan.PopValueInto("condition", &condition)
	*c = Conditions(strings.TrimSpace(string(*c) + "\n" + condition))
	return err
}

// AsFirstReleased is what a stored --where meant when it could only be COLUMN=VALUE: the value was
// one literal text, and the "!" of "!=" was ignored as punctuation in the column's name.
func (c Conditions) AsFirstReleased() Conditions {
	name, value, _ := strings.Cut(string(c), "=")
	return Conditions(strings.TrimRight(name, "!<> ") + `="` + strings.TrimSpace(value) + `"`)
}
