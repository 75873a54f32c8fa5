package report

import (
	"errors"
	"fmt"
	"io"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/internal/page"
)

// WriteComparison writes the page of a comparison of models. If it is given a run of each, in the
// same order, it also shows their posteriors and how they fit the data.
func WriteComparison(w io.Writer, c *chain.Comparison, runs ...*Run) error {
	if c == nil || len(c.Models) == 0 {
		return errors.New("the comparison has no models to report")
	}
	if len(runs) > 0 && len(runs) != len(c.Models) {
		return fmt.Errorf("the comparison has %d models, and there are %d runs", len(c.Models), len(runs))
	}
	shown := page.Comparison{Warnings: c.Warnings}
	for _, m := range c.Models {
		shown.Models = append(shown.Models, page.Evidence{Name: m.Name, Log: m.LogEvidence, Error: m.StandardError, Probability: m.Probability})
	}
	for _, r := range runs {
		shown.Runs = append(shown.Runs, r.page())
	}
	return shown.Write(w)
}
