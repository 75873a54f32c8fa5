package job

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// ErrSimulatorChanged refuses to take up work with another program than it began with.
var ErrSimulatorChanged = errors.New("the simulator has changed (its command, a file that this names, the noise or the batch), " +
	"so the model or the data are not those that the work began with: restore it, or if it was only mended, add --simulator-changed to keep the simulations")

// A Change is one of a spec's simulator, across which the user has chosen to keep simulations.
type Change struct {
	Date time.Time `json:"date"`
	// From and To are as in [Problem.Simulator].
	From string `json:"from"`
	To   string `json:"to"`
	// Source is the run or table that was reused, or empty if the work itself was resumed.
	Source string `json:"source,omitempty"`
}

// ChangeFrom is the change, now, from another simulator to the problem's.
func (p *Problem) ChangeFrom(simulator, source string) Change {
	return Change{time.Now().Truncate(time.Second), simulator, p.Simulator(), source}
}

// DescribeChanges is for a report.
func DescribeChanges(changes []Change) string {
	var parts []string
	for _, c := range changes {
		text := fmt.Sprintf("on %s, from %.8s to %.8s; the earlier simulations were kept", c.Date.Format(time.DateOnly), c.From, c.To)
		if c.Source != "" {
			text = fmt.Sprintf("since %s was made, from %.8s to %.8s; its simulations were reused", c.Source, c.From, c.To)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ". And ")
}
