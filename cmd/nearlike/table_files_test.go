package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// normalTable has a parameter that is uniform from -10 to 10, and two summaries of it with noise of sd 1.
func normalTable(t *testing.T, name, header string, shift float64) string {
	text, r := header+"\n", rand.New(rand.NewPCG(uint64(shift), 2))
	for range 1000 {
		theta := 20*r.Float64() - 10
		text += fmt.Sprintf("%v,%v,%v\n", theta, theta+r.NormFloat64(), theta+shift+r.NormFloat64())
	}
	return write(t, filepath.Join(t.TempDir(), name), text)
}

func TestADataSetIsFittedOnTheSummariesThatItHas(t *testing.T) {
	observed, out := folders(t)
	write(t, observed, "site,a,b\ngap,NA,4\nwhole,0,4\n")
	got := decode[tableFits](t, succeed(t, "table fit PATH --observed PATH --parameters weight --method linear --keep 0.4 --json --out PATH", normalTable(t, "t.csv", "weight,a,b", 0), observed, out))
	for i, want := range []struct {
		label    string
		mean, sd float64
	}{{"gap", 4, 1}, {"whole", 2, math.Sqrt(0.5)}} {
		fit := got.Fits[i]
		p := fit.Parameters[0]
		se := 2 * want.sd / math.Sqrt(p.ESS) // twice that of a mean, for the slopes
		if fit.Label != want.label || math.Abs(p.Mean-want.mean) > 4*se || math.Abs(p.SD-want.sd) > 4*se || slices.Contains(fit.WarningCodes, "missing-summary") != (i == 0) {
			t.Errorf("%+v", fit)
		}
	}
	if draws := read(t, out, "draws.csv"); !strings.HasPrefix(draws, "label,weight,weight.1\n") || strings.Count(draws, "\ngap,") != 400 {
		t.Errorf("the draws begin %.60q", draws)
	}
}

func TestEachFileIsAModel(t *testing.T) {
	level, raised := normalTable(t, "level.csv", "mu,a,b", 0), normalTable(t, "raised.csv", "nu,b,a", 8)
	observed := write(t, filepath.Join(t.TempDir(), "observed"), "a,b\n6,-2\n1,1\n")
	got := decode[tableChoices](t, succeed(t, "table choose PATH PATH --observed PATH --json --where a>-5 --where a<9", level, raised, observed))
	if got.Choices[0].Probabilities["raised"] < 0.9 || got.Choices[1].Probabilities["level"] < 0.9 || got.Rows > 1500 {
		t.Errorf("%+v", got)
	}
	refuse(t, "named twice", "table choose PATH PATH --observed PATH", level, level, observed)
	refuse(t, "--model-column", "table choose PATH --observed PATH", level, observed)
	refuse(t, `no column "b"`, "table choose PATH PATH --observed PATH", level, normalTable(t, "other.csv", "mu,a,c", 0), observed)
	refuse(t, "--parameter-file", "table fit PATH --observed PATH", level, observed)
}

func TestARunResumesWithItsDataAsFirstRead(t *testing.T) {
	dir, file := folders(t)
	text := "site,kind,y\n"
	for i := range 60 {
		text += fmt.Sprintf("a,%d,%d\n", i%2, i*i%11-5)
	}
	write(t, file, text)
	succeed(t, "fit --model ma2 --iterations 500 --data PATH --where kind=1 --out PATH", file, dir)
	// The first releases stored "kind!=1", and read it as "kind=1".
	record := read(t, dir, "run.json")
	write(t, filepath.Join(dir, "run.json"), strings.Replace(record, `"where": "kind=1"`, `"where": "kind!=1"`, 1))
	if read(t, dir, "run.json") == record {
		t.Fatal("the condition is not stored as a string")
	}
	succeed(t, "resume PATH --iterations 600", dir)
	write(t, file, text+"a,1,3\n")
	refuse(t, "has changed", "resume PATH --iterations 700", dir)

	// They also took a row labelled "#2" for a comment, as this release does with "# 2".
	dir, _ = folders(t)
	succeed(t, "fit --model ma2 --iterations 500 --data PATH --out PATH --column y", write(t, file, strings.Replace(text, "site", "run", 1)+"# 2,1,3\n"), dir)
	write(t, file, strings.Replace(read(t, file), "# 2", "#2", 1))
	refuse(t, "has changed", "resume PATH --iterations 600", dir)
	if err := os.Chtimes(file, time.Time{}, time.Now().Add(-time.Hour)); err != nil {
		t.Fatal(err)
	}
	succeed(t, "resume PATH --iterations 600", dir)
}
