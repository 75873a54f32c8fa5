package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/internal/files/results"
)

// writeSeriesSpec has six summaries, day1 to day6, which are all θ plus the same noise, and then noise of their own.
func writeSeriesSpec(t *testing.T, observed, prior, more string) string {
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return write(t, filepath.Join(t.TempDir(), "model.toml"), fmt.Sprintf(`command = [%q, "as-simulator", "6"]
observed = %s
summary_names = ["day1", "day2", "day3", "day4", "day5", "day6"]
noise = 1
[[parameter]]
name = "mu"
prior = %q
%s`, program, observed, prior, more))
}

const firstDays = "[2, nan, 3, 2.5, nan, nan]"

func TestPredictionsAndDerivedQuantitiesReachEveryOutput(t *testing.T) {
	run, _ := folders(t)
	spec := writeSeriesSpec(t, `"days.csv"`, "uniform(-10, 10)", "[derived]\ntwice = \"2 * mu\"\n")
	write(t, filepath.Join(filepath.Dir(spec), "days.csv"), "day6,day1,day2,day3,day4,day5\nNA,2,,3,2.5,nan\n")
	status, table, notes := nearlike(t, "fit --spec PATH --iterations 300 --chains 2 --out PATH", spec, run)
	if status != 0 || !strings.Contains(notes, "left out of the fit: day2, day5, day6.") {
		t.Fatalf("status %d: %s", status, notes)
	}
	checkReport(t, table, "derived", "twice", "predicted", "day5")
	checkReport(t, read(t, run, "predictions.csv"), ".chain,.iteration,mu,day2,day5,day6\n1,1,", "\n2,10000,")
	before := decode[results.Summary](t, read(t, run, results.SummaryFile))

	write(t, spec, read(t, spec)+"root = \"sqrt(twice - 5)\"\n")
	after := decode[results.Summary](t, succeed(t, "resume PATH --json", run))
	if after.Simulations != before.Simulations || !slices.Equal(after.Predictions, before.Predictions) || len(after.Predictions) != 3 ||
		after.Derived[0] != before.Derived[0] || after.Derived[1].Name != "root" || !slices.Contains(after.WarningCodes, "undefined-quantity") {
		t.Errorf("adding a quantity turned %+v into %+v", before, after)
	}
	checkReport(t, read(t, run, "chain-2.csv"), "accept_stat__,mu,twice,root\n", ",NaN\n")
	page := read(t, run, results.ReportFile)
	checkReport(t, page, "day1 to day6", "prediction given the data", "sqrt(twice - 5)", "Density of root", "not observed")
	if strings.Contains(page, "Trace of") || strings.Contains(page, "NaN,") {
		t.Error("the report has a trace of independent draws, or a chart with NaN")
	}
	succeed(t, "report PATH", run)
	if read(t, run, results.ReportFile) != page {
		t.Error("the report that is made from the folder is another")
	}

	// The run has its own copy of the data, and all the summaries of its simulations.
	if err := os.RemoveAll(filepath.Dir(spec)); err != nil {
		t.Fatal(err)
	}
	refit := decode[results.Summary](t, succeed(t, "fit --json --max-simulations 0 --reuse PATH --spec PATH", run, writeSeriesSpec(t, "[nan, 2, 3, 2.5, 2, 3]", "uniform(-10, 10)", "")))
	if refit.Simulations != 0 || refit.Reused != 600 || refit.Predictions[0].Name != "day1" {
		t.Errorf("the refit is %+v", refit)
	}
}

func TestARefitCanBeResumedAndExtended(t *testing.T) {
	run, refit := folders(t)
	succeed(t, "fit --spec PATH --iterations 300 --out PATH", writeSpec(t, 2), run)
	spec := writeSpec(t, 3)
	refuse(t, "unless the surrogate has earlier simulations", "fit --spec PATH --max-simulations 0", spec)
	refuse(t, "unless the surrogate has earlier simulations", "fit --spec PATH --max-simulations 0 --sampler aabc-u --reuse PATH", spec, run)
	first := decode[results.Summary](t, succeed(t, "fit --json --spec PATH --max-simulations 0 --reuse PATH --out PATH", spec, run, refit))
	if again := decode[results.Summary](t, succeed(t, "resume --json PATH", refit)); again.Parameters[0] != first.Parameters[0] || again.Simulations != 0 {
		t.Errorf("resuming turned %+v into %+v", first, again)
	}
	if longer := decode[results.Summary](t, succeed(t, "resume --json --iterations 50 PATH", refit)); longer.Simulations != 50 {
		t.Errorf("the extended refit is %+v", longer)
	}
}

func TestRunsAreCompared(t *testing.T) {
	near, far := filepath.Join(t.TempDir(), "near"), filepath.Join(t.TempDir(), "far")
	out, other := folders(t)
	succeed(t, "fit --iterations 600 --spec PATH --out PATH", writeSeriesSpec(t, firstDays, "normal(2.5, 1)", ""), near)
	succeed(t, "fit --iterations 600 --spec PATH --out PATH --sampler absl-u", writeSeriesSpec(t, firstDays, "normal(2.5, 10)", ""), far)
	got := decode[comparison](t, succeed(t, "compare --json PATH PATH --out PATH", far, near, out))
	// The mean of the data is at the priors' centre, and has the variance 4/3 about θ.
	want := math.Log((100+4.0/3)/(1+4.0/3)) / 2
	a, b := got.Models[0], got.Models[1]
	if a.Name != "far" || b.Name != "near" || math.Abs(*b.LogEvidence-*a.LogEvidence-want) > 5*math.Hypot(*a.Error, *b.Error) || math.Abs(a.Probability+b.Probability-1) > 1e-9 {
		t.Errorf("got %s, want a log Bayes factor of %.2f", read(t, out, results.SummaryFile), want)
	}
	checkReport(t, read(t, out, results.ReportFile), "Comparison of far, near", "day1 to day6", "normal(2.5, 10)")

	refuse(t, "at least two", "compare PATH", near)
	refuse(t, "named twice", "compare PATH PATH", near, near)
	succeed(t, "fit --iterations 60 --spec PATH --out PATH", writeSeriesSpec(t, "[2, nan, 4, 2.5, nan, nan]", "normal(2.5, 1)", ""), other)
	refuse(t, "their data differ: day3 is 3 in the first, and 4", "compare PATH PATH", near, other)
}
