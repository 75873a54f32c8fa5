package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/internal/files/shareddata"
)

func TestATableGoesOnFromWhereverItWasCut(t *testing.T) {
	whole, cut := folders(t)
	const line = "table make --model ricker --json --out PATH --simulations "
	succeed(t, line+"300 --workers 1", whole)
	want := read(t, whole)
	succeed(t, line+"1e2 --workers 3", cut)
	if made := decode[madeTable](t, succeed(t, line+"300", cut)); made.Simulations != 200 || made.Rows != 300 || read(t, cut) != want {
		t.Errorf("the extended table differs: %+v", made)
	}
	header := strings.Index(want, "\n")
	for _, length := range []int{0, 5, header, header + 1, len(want) / 2, len(want) - 1, len(want)} {
		write(t, cut, want[:length])
		if succeed(t, line+"300", cut); read(t, cut) != want {
			t.Errorf("the table that was cut to %d bytes differs", length)
		}
	}
	if entries, _ := os.ReadDir(filepath.Dir(cut)); len(entries) != 4 {
		t.Errorf("the folder holds %v", entries)
	}

	refuse(t, "cannot be cut", line+"299", cut)
	refuse(t, "made with --seed 1", line+"400 --seed 2", cut)
	refuse(t, "another model", "table make --model ma2 --simulations 400 --out PATH", cut)
	refuse(t, "would overwrite", line+"400 --observed PATH", cut, whole)
	lines := strings.SplitAfter(want, "\n")
	refuse(t, "line 3 is not what", line+"400", write(t, cut, strings.Replace(want, lines[2], "", 1)))
	mine := write(t, filepath.Join(t.TempDir(), "mine.csv"), "precious")
	if refuse(t, "exists", line+"400", mine); read(t, mine) != "precious" {
		t.Error("another file was changed")
	}
	refuse(t, "from 1 to 50000000", line+"1e9", cut)
}

// The spec's posterior is Normal(2, 1).
func TestTablesOfASpecAreJoinedAndFitted(t *testing.T) {
	first, second := folders(t)
	observed, out := folders(t)
	spec := writeSpec(t, 2)
	succeed(t, "table make --spec PATH --simulations 1500 --out PATH --observed PATH", spec, first, observed)
	succeed(t, "table make --spec PATH --simulations 1500 --out PATH --seed 2", spec, second)
	joined := write(t, filepath.Join(t.TempDir(), "all.csv"), read(t, first)+read(t, second))
	const line = "table fit PATH --observed PATH --parameters mu --json "
	for _, method := range []string{"auto", "linear", "rejection"} {
		got := decode[tableFits](t, succeed(t, line+"--method "+method, joined, observed))
		p, v := got.Fits[0].Parameters[0], got.Validation[0]
		if got.Rows != 3000 || math.Abs(p.Mean-2) > 0.3 || math.Abs(p.SD-1.05) > 0.25 || math.Abs(v.Coverage90-0.9) > 0.04 || math.Abs(v.Error-0.17) > 0.03 || len(got.Warnings) > 0 {
			t.Errorf("%s: %+v", method, got)
		}
	}

	write(t, observed, "s1\n2\n40\n")
	got := decode[tableFits](t, succeed(t, line+"--method linear --out PATH", joined, observed, out))
	if len(got.Fits[0].Warnings) > 0 || !slices.Contains(got.Fits[1].WarningCodes, "outside-table") || !strings.Contains(fmt.Sprint(got.Warnings), `Data set "2"`) {
		t.Errorf("%+v", got)
	}
	rows, err := csv.NewReader(strings.NewReader(read(t, out, "draws.csv"))).ReadAll()
	mean := 0.0
	for _, row := range rows[1:301] {
		mean += decode[float64](t, row[1]) * decode[float64](t, row[2])
	}
	if err != nil || len(rows) != 601 || math.Abs(mean-got.Fits[0].Parameters[0].Mean) > 1e-9 {
		t.Errorf("%d rows of draws with mean %v: %v", len(rows), mean, err)
	}
	checkReport(t, read(t, out, "report.html"), "linear regression on the 300 nearest rows", "outside the table", "rank of truth", "<svg")
	refuse(t, "already holds results", line+"--out PATH", joined, observed, out)
	refuse(t, `did you mean "linear"`, line+"--method liner", joined, observed)
	refuse(t, "--keep is 10", line+"--keep 10", joined, observed)

	write(t, spec, strings.Replace(read(t, spec), "-10, 10", "-10, 11", 1))
	refuse(t, "prior has changed", "table make --spec PATH --simulations 2000 --out PATH", spec, first)
}

func TestNamesFromATableStayText(t *testing.T) {
	const name = "=<script>\x1b[2J"
	text, r := "model,"+name+"a,"+name+"b\n", rand.New(rand.NewPCG(1, 1))
	for i := range 200 {
		text += fmt.Sprintf("%s%d,%v,%v\n", name, i%2, r.Float64(), float64(i%2)+r.NormFloat64()/10)
	}
	simulated, observed := folders(t)
	write(t, simulated, text)
	write(t, observed, "label,"+name+"b\n"+name+",1\nfar,9\n")
	for _, line := range []string{"table fit --parameters " + name + "a", "table choose --model-column model"} {
		out, _ := folders(t)
		status, stdout, stderr := nearlike(t, line+" PATH --observed PATH --out PATH", simulated, observed, out)
		if page := read(t, out, "report.html"); status != 0 || strings.Contains(stdout+stderr, "\x1b") || strings.Contains(page, "<script") || !strings.Contains(page, "&lt;script") {
			t.Errorf("%s: status %d, and %q", line, status, stdout+stderr)
		}
		if draws, _ := os.ReadFile(filepath.Join(out, "draws.csv")); regexp.MustCompile(`(?m)(^|,)"?=`).Match(draws) {
			t.Errorf("the draws hold a formula: %.100s", draws)
		}
		if got := decode[tableChoices](t, read(t, out, "summary.json")); got.Choices != nil && (got.Choices[0].Probabilities[name+"1"] < 0.9 || got.Confusion[name+"0"][name+"0"] < 98) {
			t.Errorf("%+v", got)
		}
	}
}

func TestTablesAgreeWithRAndTheExactPosterior(t *testing.T) {
	simulated, observed := shareddata.Path(t, "data/tables/musigma2.csv"), shareddata.Path(t, "data/tables/musigma2-observed.csv")
	for flags, want := range map[string]struct {
		mean, sd   [2]float64
		within, by float64 // in sds, and as a share of the sd
	}{
		"--method rejection --keep 0.1": {[2]float64{3.2173, 0.2882}, [2]float64{0.3587, 0.1159}, 0.001, 0.001},
		"--method linear --keep 0.1":    {[2]float64{3.4194, 0.1674}, [2]float64{0.0584, 0.0338}, 0.05, 0.05},
		"":                              {[2]float64{3.4196, 0.1678}, [2]float64{0.0574, 0.0346}, 0.1, 0.1},
	} {
		got := decode[tableFits](t, succeed(t, "table fit PATH --observed PATH --parameters mu,sigma2 --json "+flags, simulated, observed))
		for j, p := range got.Fits[0].Parameters {
			if math.Abs(p.Mean-want.mean[j]) > want.within*want.sd[j] || math.Abs(p.SD/want.sd[j]-1) > want.by {
				t.Errorf("%s: %+v", flags, p)
			}
		}
	}
}

func TestThePopulationHistoriesAreToldApart(t *testing.T) {
	if testing.Short() {
		t.Skip("learns from a wide table")
	}
	simulated, observed := shareddata.Path(t, "data/tables/snp.txt"), shareddata.Path(t, "data/tables/snp-observed.csv")
	got := decode[tableChoices](t, succeed(t, "table choose PATH --observed PATH --model-column model --json", simulated, observed))
	if got.ErrorRate > 0.175 || got.Choices[0].Label != "favorable" || got.Choices[0].Probabilities["3"] < 0.98 || len(got.Warnings) > 0 {
		t.Errorf("%+v", got)
	}
}
