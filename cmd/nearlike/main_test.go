package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/internal/files/results"
	"github.com/nearlike/nearlike/internal/files/shareddata"
)

// TestMain lets the test binary stand in for the command, and for a user's simulator.
func TestMain(m *testing.M) {
	switch {
	case len(os.Args) > 1 && os.Args[1] == "as-simulator":
		simulateLines()
	case os.Getenv("NEARLIKE_TEST_AS_COMMAND") != "":
		main()
	default:
		os.Exit(m.Run())
	}
}

// nearlike runs a command line whose arguments hold no spaces.
func nearlike(t *testing.T, line string, paths ...string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	args := strings.Fields(line)
	for i := range args {
		if args[i] == "PATH" {
			args[i], paths = paths[0], paths[1:]
		}
	}
	status = execute(&console{t.Context(), args, &out, &errs})
	return status, out.String(), errs.String()
}

func succeed(t *testing.T, line string, paths ...string) (stdout string) {
	t.Helper()
	status, stdout, stderr := nearlike(t, line, paths...)
	if status != 0 {
		t.Fatalf("%s: status %d: %s", line, status, stderr)
	}
	return stdout
}

func refuse(t *testing.T, pattern, line string, paths ...string) {
	t.Helper()
	if status, stdout, stderr := nearlike(t, line, paths...); status != 2 || stdout != "" || !regexp.MustCompile(pattern).MatchString(stderr) {
		t.Errorf("%s: status %d, output %q and %q; want status 2 and %q", line, status, stdout, stderr, pattern)
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
	return value
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestEverySamplerPrintsTheContractsKeys(t *testing.T) {
	for _, sampler := range catalog.Names() {
		line := "fit --model ma2 --json --iterations 1500 --m 8 --particles 30 --sampler " + sampler
		got := decode[map[string]json.RawMessage](t, succeed(t, line))
		for key := range strings.FieldsSeq("parameters n simulations failed_simulations seconds acceptance kernel seed warnings") {
			if got[key] == nil || string(got[key]) == "null" {
				t.Errorf("%s: %s is missing", sampler, key)
			}
		}
		if abc := !strings.Contains(sampler, "bsl") && sampler != "exact"; abc != (got["epsilon"] != nil) || abc != (got["hits"] != nil) {
			t.Errorf("%s: epsilon is %s and hits are %s", sampler, got["epsilon"], got["hits"])
		}
		parameter := decode[[]map[string]json.RawMessage](t, string(got["parameters"]))[1]
		for key := range strings.FieldsSeq("name mean sd q2.5 q50 q97.5 ess mcse rhat") {
			if parameter[key] == nil {
				t.Errorf("%s: a parameter has no %s", sampler, key)
			}
		}
		if string(got["sampler"]) != `"`+sampler+`"` {
			t.Errorf("%s ran as %s", sampler, got["sampler"])
		}
	}
}

func TestSimulatedDataGiveBackTheirParameters(t *testing.T) {
	data := write(t, filepath.Join(t.TempDir(), "y.csv"), succeed(t, "simulate --model ma2 --theta -0.7,0.3 --n 1000"))
	got := decode[results.Summary](t, succeed(t, "fit --model ma2 --sampler absl-u --iterations 5000 --json --data PATH", data))
	for j, truth := range []float64{-0.7, 0.3} {
		if p := got.Parameters[j]; math.Abs(p.Mean-truth) > 5*p.SD || p.SD > 0.15 || got.N != 1000 {
			t.Errorf("n = %d and %+v, want a mean near %v", got.N, p, truth)
		}
	}
	if table := succeed(t, "fit --model ma2 --iterations 2000 --data PATH", data); !regexp.MustCompile(`theta1 +-0\.\d+ `).MatchString(table) {
		t.Errorf("the table is\n%s", table)
	}
}

func TestSimulatedSummariesAreThoseOfTheSeries(t *testing.T) {
	for _, model := range job.Models() {
		data := write(t, filepath.Join(t.TempDir(), "y.csv"), succeed(t, "simulate --seed 4 --model "+model))
		want := decode[inspection](t, succeed(t, "inspect --json --data PATH --model "+model, data))
		rows, err := csv.NewReader(strings.NewReader(succeed(t, "simulate --seed 4 --count 3 --print summaries --model "+model))).ReadAll()
		if err != nil || len(rows) != 4 {
			t.Fatal(rows, err)
		}
		for j, s := range want.Summaries {
			if got := decode[float64](t, rows[1][j]); math.Abs(got-s) > 1e-5*(1+math.Abs(s)) || rows[0][j] != want.SummaryNames[j] {
				t.Errorf("%s: %s is %v, want %v", model, rows[0][j], got, s)
			}
		}
	}
}

func TestTheDowJonesFitAgreesWithThePaper(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a long run")
	}
	got := decode[results.Summary](t, succeed(t, "fit --data PATH --prices --tuning paper --summaries paper --iterations 100000 --burn-in 20000 --json",
		shareddata.Path(t, "data/dow-jones.csv")))
	for j, interval := range [][2]float64{{0.787, 0.990}, {-0.411, 0.112}, {-1.405, -0.304}, {1.758, 1.997}} { // Table 5
		if mean := got.Parameters[j].Mean; mean < interval[0] || mean > interval[1] || got.N != 2262 {
			t.Errorf("n = %d, and the mean of θ%d is %v, outside %v", got.N, j+1, mean, interval)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	matrix := write(t, filepath.Join(t.TempDir(), "a.csv"), "1,0\n0,1\n")
	for line, want := range map[string]string{
		"fti":                                    `did you mean "fit"`,
		"fit --iteration 10":                     `did you mean "--iterations"`,
		"fit --model riker":                      `did you mean "ricker"`,
		"fit --sampler aabc":                     `did you mean "aabc-u"`,
		"fit --tuning Paper":                     `did you mean "paper"`,
		"fit --iterations 0":                     "--iterations is 0",
		"fit --iterations many":                  "--iterations",
		"fit --iterations 1e1 --burn-in 2.5e1":   "burn-in of 25 leaves no draws from 10 ",
		"fit --iterations 1_0 --burn-in 010":     "burn-in of 10 leaves no draws from 10 ",
		"fit --iterations 1.5":                   "not a whole number",
		"fit --iterations 1e30":                  "too large",
		"fit --epsilon inf":                      "epsilon",
		"worker --workers 1e6":                   "from 1 to 4096",
		"fit --workers -1":                       "--workers is -1",
		"fit --iterations 10 --burn-in 10":       "leaves no draws",
		"fit --epsilon -1":                       "epsilon is -1",
		"fit --prices":                           "add --data",
		"fit --data nowhere.csv":                 "nowhere.csv",
		"fit --spec nowhere.toml":                "nowhere.toml",
		"fit --spec model.toml --model ma2":      "no other model",
		"fit --sampler exact":                    "(?i)density|likelihood",
		"fit --model ma2 --distance-matrix PATH": "2 rows.*3 summaries",
		"simulate --model ma2 --theta 1":         "2",
		"simulate --print sumaries":              `did you mean "summaries"`,
		"resume nowhere":                         "not a run folder",
		"report nowhere":                         "not a run folder",
		"study --replicates 1":                   "at least 2",
		"study --sampler smd":                    `did you mean "smc"`,
		"worker --model ma2":                     "--nats URL",
	} {
		refuse(t, want, line, matrix)
	}
}

func TestEveryCommandsHelpHasAnExample(t *testing.T) {
	for command := range strings.SplitSeq("fit,inspect,simulate,resume,report,study,worker,version,check,table make,table export,table fit,table choose", ",") {
		if help := succeed(t, command+" --help"); !regexp.MustCompile(`Examples?:\s+nearlike ` + command).MatchString(help) {
			t.Errorf("%s has no example:\n%s", command, help)
		}
	}
	if got := succeed(t, "version"); !regexp.MustCompile(`^nearlike .* kernel (avx512|avx2|neon|go)\n$`).MatchString(got) {
		t.Errorf("version printed %q", got)
	}
}

func TestStudyPrintsARowPerSampler(t *testing.T) {
	got := succeed(t, "study --model ma2 --sampler aabc-u,bsl-is --replicates 2 --iterations 1500")
	if !regexp.MustCompile(`(?s)DIM +DIC +TV.*aabc-u( +\d[\d.]*){9} +0.*bsl-is( +\d[\d.]*){9} +0`).MatchString(got) {
		t.Errorf("the table is\n%s", got)
	}
}

func TestNumbersKeepTheirDigitsInAnyUnits(t *testing.T) {
	for want, c := range map[string][2]float64{"0.8991": {0.89912, 0.05}, "1234568": {1234567.8, 900}, "1.5000e-13": {1.5e-13, 2e-15}, "-": {math.NaN(), 1}, "2.500": {2.5, 0}} {
		if got := toScale(c[0], c[1]); got != want {
			t.Error(fmt.Sprint(c), "is printed as", got, "and not", want)
		}
	}
}

func TestFlagsThatCanDoNothingGetANote(t *testing.T) {
	if status, _, stderr := nearlike(t, "fit --model ma2 --sampler abc-is --step 1,1 --iterations 1000"); status != 0 || !strings.Contains(stderr, "no use for --step") {
		t.Errorf("status %d: %s", status, stderr)
	}
	dir := filepath.Join(t.TempDir(), "run")
	succeed(t, "fit --model ma2 --sampler smc --particles 30 --iterations 2000 --out PATH", dir)
	status, _, stderr := nearlike(t, "resume PATH --iterations 500000", dir)
	if status != 0 || !strings.Contains(stderr, "--iterations can do nothing") || strings.Contains(read(t, dir, "run.json")+read(t, dir, "summary.json"), "500000") {
		t.Errorf("status %d: %s", status, stderr)
	}
}
