package tasks

import (
	"testing"

	"github.com/nearlike/nearlike/internal/files/shareddata"
	"github.com/nearlike/nearlike/rng"
)

// The published data were made by other code. Simulations at the reference draws
// must fall on both sides of each published value.
func TestSimulatorsReproduceThePublishedData(t *testing.T) {
	shareddata.Path(t, "data/sbibm")
	all, err := All()
	if err != nil {
		t.Fatal(err)
	}
	for _, task := range all {
		model, err := task.Model(1)
		if err != nil {
			t.Fatal(err)
		}
		reference, err := task.Reference(1)
		if err != nil {
			t.Fatal(err)
		}
		if err := model.Validate(); err != nil || len(model.Observed) != task.Summaries || len(reference[0]) != task.Prior.Dim() {
			t.Fatalf("%s has the wrong shape: %v", task.Name, err)
		}
		if record, err := task.Record(1000); err != nil || record.C2ST < 0.5 || record.C2ST > 1 {
			t.Errorf("%s has the record %v: %v", task.Name, record, err)
		}
		s, r := make([]float64, task.Summaries), rng.New(1, 0)
		below, above := make([]bool, len(s)), make([]bool, len(s))
		for _, theta := range reference[:2000] {
			if err := task.Simulate(s, theta, r); err != nil {
				t.Fatal(err)
			}
			for j, observed := range model.Observed {
				below[j], above[j] = below[j] || s[j] <= observed, above[j] || s[j] >= observed
			}
		}
		for j := range s {
			if !below[j] || !above[j] {
				t.Errorf("%s never comes near value %d of its data", task.Name, j+1)
			}
		}
	}
}
