package external

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nearlike/nearlike/internal/files/specfile"
	"github.com/nearlike/nearlike/rng"
)

const goodSpec = `command = ["python3", "simulate.py"]
observed = [3, -1.5]
timeout = "90s"

[[parameter]]
name = "rate"
prior = "uniform(0, 5)"
`

// load writes a spec and a script to a new folder, which stands for DIR in the spec.
func load(t *testing.T, spec, script string) (*Spec, error) {
	dir := t.TempDir()
	for name, text := range map[string]string{"model.toml": strings.ReplaceAll(spec, "DIR", filepath.ToSlash(dir)), "simulate.py": script} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, "model.toml"))
}

func TestOnFailureAndBatchAreChecked(t *testing.T) {
	for keys, want := range map[string]string{
		`on_failure = "ignore"`:   `must be "stop" or "skip"`,
		`on_failure = true`:       "wrong type",
		"batch = 0":               "at least 1",
		"batch = 2.5":             "wrong type",
		"batch = 10000000":        "from 1 to",
		"batch = 10\nonce = true": "cannot go with once",
	} {
		_, err := load(t, keys+"\n"+goodSpec, "")
		checkError(t, err, want)
	}
	spec, err := load(t, "on_failure = 'skip'\nbatch = 10\n"+goodSpec, "")
	plain, _ := load(t, goodSpec, "")
	if err != nil || !spec.Model().SkipFailures || spec.Model().Batch != 10 || spec.Model().Version != plain.Model().Version {
		t.Errorf("got %+v, %v", spec, err)
	}
}

func TestLoadReadsWhatEditorsSave(t *testing.T) {
	spec, err := load(t, "\uFEFF"+strings.ReplaceAll("name = 'mine'\nsummary_names = ['a', 'b']\n"+goodSpec, "\n", "\r\n"), "")
	if err != nil {
		t.Fatal(err)
	}
	m := spec.Model()
	if got := fmt.Sprintln(m.Name, m.Names, m.Observed, m.SummaryNames); got != "mine [rate] [3 -1.5] [a b]\n" || spec.limits.timeout != 90*time.Second {
		t.Errorf("read %q with timeout %v", got, spec.limits.timeout)
	}
}

func TestLoadNamesEachMistake(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"observed", "obseved", `line 2: unknown key "obseved"`},
		{"prior =", "priors =", `line 7: unknown key "priors"`},
		{"[[parameter]]", "[[parameters]]", `line 5: unknown key "parameters"`},
		{`5)"`, "5)\"\ntimeout = '1s'", "line 8: unknown key \"timeout\": it belongs above"},
		{"command", "#", "key command is missing"},
		{"observed", "#", "key observed is missing"},
		{"name", "#", "parameter 1: key parameter.name is missing"},
		{"prior", "#", `parameter "rate": key parameter.prior is missing`},
		{goodSpec[strings.Index(goodSpec, "[[par"):], "", "key parameter is missing"},
		{`["python3", "simulate.py"]`, `"python3 simulate.py"`, "line 1: command has the wrong type"},
		{"-1.5", `"a"`, "line 2: observed has the wrong type"},
		{"-1.5", "NA", "line 2: a value that was not observed is written nan"},
		{"-1.5", "NaN", "line 2: a value that was not observed is written nan"},
		{"-1.5", "inf", "observed summary s2 is +Inf"},
		{`"90s"`, "90", "line 3: timeout has the wrong type"},
		{`"90s"`, `"90"`, `timeout "90" must be a positive time with its unit`},
		{`"90s"`, `"0s"`, `timeout "0s"`},
		{`"rate"`, `"rate`, "line 6:"},
		{`"rate"`, `3`, "line 6: parameter.name has the wrong type"},
		{`"rate"`, `"my rate"`, `name "my rate" must be`},
		{`"rate"`, "\"\xe9\"", "not UTF-8"},
		{"timeout", "observed = [1]\ntimeout", "line 3:"},
		{"timeout", "summary_names = ['a']\ntimeout", "summary_names has 1 entries and observed has 2"},
		{"timeout", "name = \"a\\nb\"\ntimeout", "one line"},
		{"uniform", "unif", `parameter "rate": prior "unif(0, 5)": it must be one of uniform(low, high),`},
		{"0, 5", "5, 0", `"uniform(5, 0)": uniform(5, 0) needs`},
		{"0, 5", "0", "the form is uniform(low, high)"},
		{"0, 5", "0, pi", `"pi" is not a number`},
		{"0, 5", "0, inf", "finite"},
		{"uniform(0, 5)", "integers(0.5, 5)", "whole"},
		{"uniform(0, 5)", "integers(5, 0)", "integers(5, 0)"},
		{"uniform(0, 5)", "studentt(3, 1)", "the form is studentt(df, location, scale)"},
		{`5)"`, "5)\"\nlower = 3\nupper = 2", `parameter "rate": lower and upper`},
		{`5)"`, "5)\"\nlower = 6", `parameter "rate": lower and upper`},
		{`5)"`, "5)\"\nupper = nan", `parameter "rate": lower and upper`},
		{`5)"`, "5)\"\nupper = '3'", "parameter.upper has the wrong type"},
		{"timeout", "noise = -1\ntimeout", "noise has the sd -1"},
		{"timeout", "noise = [1, 2, 3]\ntimeout", "3 sds for 2 summaries"},
		{"timeout", "noise = []\ntimeout", "0 sds for 2 summaries"},
		{"timeout", "noise = '0.1'\ntimeout", "noise has the wrong type"},
		{"timeout", "Observed = [1, 2]\ntimeout", `"Observed" and "observed" are the same key`},
		{"prior =", "PRIOR = 'normal(0, 1)'\nprior =", `"PRIOR" and "prior" are the same key`},
		{"[[parameter]]", "[[Parameter]]\nname = 'b'\nprior = 'normal(0, 1)'\n[[parameter]]", `"Parameter" and "parameter"`},
		{"observed =", "observed\u00a0=", "line 2: there is a no-break space"},
		{"observed = ", "observed =\u00a0", "line 2: there is a no-break space"},
		{"3, ", "3,\u202f", "line 2: there is a no-break space"},
		{"-1.5]", "-1.5]\u00a0", "line 2: there is a no-break space"},
		{"-1.5]", "-1.5\u2003]", "line 2: there is an unusual space"},
		{"name", "\u200bname", "line 6: there is an invisible character (U+200B)"},
		{`"rate"`, "“rate”", "line 6: there is a curly quote"},
		{"-1.5", "−1.5", "line 2: there is a typographic dash"},
		{"name", "näme", "line 6: the character ä"},
		{`"simulate.py"]`, `"{rat}", "{seed}"]` + "\nonce = true", "the command has {rat}, which stands for nothing, and lacks {rate}"},
		{"\n\n[[parameter]]\nname = \"rate", "\nonce = true\n[[parameter]]\nname = \"seed", `give parameter "seed" another name`},
		{"timeout", "once = 'yes'\ntimeout", "once has the wrong type"},
		{goodSpec, strings.Repeat("#", specfile.MaxBytes+1), "too large"},
	} {
		_, err := load(t, strings.Replace(goodSpec, c.old, c.new, 1), "")
		checkError(t, err, "model.toml: ", c.want)
	}
}

func TestCutAndIntegerPriorsHaveTheirMeans(t *testing.T) {
	for keys, want := range map[string]struct {
		mean, sd float64
		whole    bool
	}{
		`"integers(10, 5e3)"` + "\nlower = 50\nupper = 52": {51, 0.82, true},
		`"poisson(3)"`:                     {3, 1.8, true},
		`"poisson(1)"` + "\nlower = 1":     {1 / (1 - 1/math.E), 0.82, true},
		`"exponential(2)"` + "\nlower = 3": {3.5, 0.5, false},
		`"normal(0, 1)"` + "\nupper = 0":   {-math.Sqrt(2 / math.Pi), 0.61, false},
	} {
		spec, err := load(t, strings.Replace(goodSpec, `"uniform(0, 5)"`, keys, 1), "")
		if err != nil {
			t.Fatal(err)
		}
		const n = 4000
		p, r, theta, mean, whole := spec.Model().Prior, rng.New(1, 1), make([]float64, 1), 0.0, true
		for range n {
			p.Sample(theta, r)
			mean, whole = mean+theta[0]/n, whole && theta[0] == math.Trunc(theta[0])
		}
		if math.Abs(mean-want.mean) > 5*want.sd/math.Sqrt(n) || whole != want.whole {
			t.Errorf("%s: mean %v, whole %v", keys, mean, whole)
		}
	}
}

func TestVersionFollowsTheScriptAndNotItsPlace(t *testing.T) {
	version := func(old, new, script string) string {
		spec, err := load(t, strings.Replace(goodSpec, old, new, 1), script)
		if err != nil {
			t.Fatal(err)
		}
		return spec.Model().Version
	}
	original := version("", "", "one")
	for change, c := range map[string]struct {
		version string
		same    bool
	}{
		"a copy":               {version("", "", "one"), true},
		"a timeout":            {version("90s", "1h", "one"), true},
		"an absolute script":   {version("simulate", "DIR/simulate", "one"), true},
		"an absolute python":   {version("python3", "DIR/../bin/python3", "one"), true},
		"noise":                {version("timeout", "noise = 1\ntimeout", "one"), false},
		"a constraint":         {version("timeout", "constraints = ['rate < 1']\ntimeout", "one"), true},
		"an edit":              {version("", "", "two"), false},
		"an argument":          {version(`.py"`, `.py", "-n"`, "one"), false},
		"another interpreter ": {version("python3", "pypy", "one"), false},
	} {
		if (c.version == original) != c.same {
			t.Errorf("%s: same version = %v", change, !c.same)
		}
	}
	if version("simulate", "--file=simulate", "one") == version("simulate", "--file=simulate", "two") {
		t.Error("a file named in an option is ignored")
	}
}

func TestStartAdvisesOnAMissingProgram(t *testing.T) {
	for command, want := range map[string]string{
		`"no-such-program"`:     `"no-such-program": executable file not found`,
		`"simulate.py"`:         `write "./simulate.py"`,
		`"python3 simulate.py"`: "there is no shell",
		`"./absent"`:            "absent",
	} {
		spec, err := load(t, strings.Replace(goodSpec, `"python3", "simulate.py"`, command, 1), "")
		if err != nil {
			t.Fatal(err)
		}
		_, err = spec.Start(2)
		checkError(t, err, want)
	}
}

func FuzzParseSpec(f *testing.F) {
	f.Add([]byte(goodSpec))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text []byte) {
		if spec, err := parseSpec(text, dir); err == nil && spec.Model().Validate() != nil {
			t.Error("an invalid model was accepted")
		}
	})
}

func constrainedSpec(constraints string) string {
	return fmt.Sprintf("constraints = [%s]\n%s[[parameter]]\nname = 'cap'\nprior = 'uniform(0, 5)'\n", constraints, goodSpec)
}

func TestBadConstraintsAreRefused(t *testing.T) {
	for constraints, want := range map[string]string{
		`"rate < kap"`:               `constraint "rate < kap": kap is not a parameter; the parameters are rate, cap`,
		`"rate + cap"`:               "rate + cap is not a comparison",
		`"rate = cap"`:               "a constraint compares with",
		`"rate <"`:                   "unexpected",
		`"2 rate < 1"`:               `"rate"`,
		`""`:                         "empty",
		`"rate < cap // 2"`:          "floor(a / b)",
		`"sin(rate) < 1"`:            "no function sin",
		`"abs(rate, cap) < 1"`:       "no function abs of 2",
		`"rate < 'x'"`:               "is not a number",
		`"rate < 4", "cap > 5"`:      `"cap > 5" holds for none`,
		`"rate + cap == 1"`:          "for an equality",
		`"rate < cap", "cap < rate"`: "together for 0 of",
		`"rate < 0.02", "cap < .02"`: "one in 10,000",
		`3`:                          "constraints has the wrong type",
	} {
		_, err := load(t, constrainedSpec(constraints), "")
		checkError(t, err, want)
	}
}

func TestConstraintsCutThePrior(t *testing.T) {
	spec, err := load(t, constrainedSpec(`"rate < cap", "rate + cap <= 5"`), "")
	if err != nil {
		t.Fatal(err)
	}
	p, r := spec.Model().Prior, rng.New(5, 0)
	if !math.IsInf(p.LogProb([]float64{2, 1}), -1) || !math.IsInf(p.LogProb([]float64{2, 4}), -1) || math.IsInf(p.LogProb([]float64{1, 2}), 0) {
		t.Error("the density does not follow the constraints")
	}
	const n = 10_000
	var theta, mean [2]float64
	for range n {
		p.Sample(theta[:], r)
		mean[0], mean[1] = mean[0]+theta[0]/n, mean[1]+theta[1]/n
	}
	// The centroid of the triangle (0, 0), (0, 5), (2.5, 2.5).
	if math.Abs(mean[0]-2.5/3) > 0.03 || math.Abs(mean[1]-2.5) > 0.05 {
		t.Errorf("the mean is %v", mean)
	}
}
