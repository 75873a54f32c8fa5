package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

var release = flag.Bool("release", false, "add today's flags and JSON keys to those that are kept for good")

// checkKept fails for each line of a file under testdata/released that is not in today.
func checkKept(t *testing.T, name string, today []string) {
	path := filepath.Join("testdata", "released", name)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	released := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range released {
		if !slices.ContainsFunc(today, func(now string) bool { return accepts(now, line) }) {
			t.Errorf("%q was released, and has gone or changed", line)
		}
	}
	if *release {
		released = slices.Compact(slices.Sorted(slices.Values(append(released, today...))))
		write(t, path, strings.Join(released, "\n")+"\n")
	}
	if len(released) == 0 {
		t.Errorf("%s is empty", path)
	}
}

// accepts reports whether what is typed or read now serves a program written for a released line.
// A flag or an argument may become optional, and a string may become repeatable.
func accepts(now, released string) bool {
	optional := strings.TrimSuffix(released, " required")
	single := strings.Replace(now, "job.Conditions", "string", 1)
	if strings.Contains(now, " argument ") { // a flag that is a list would also be cut at its commas
		single = strings.Replace(single, "[]string", "string", 1)
	}
	return now == released || now == optional || single == released || single == optional
}

func TestOnlyCompatibleChangesAreAccepted(t *testing.T) {
	for _, c := range []struct {
		released, now string
		want          bool
	}{
		{"fit --a string required", "fit --a string", true},
		{"fit --a string", "fit --a job.Conditions", true},
		{"fit argument 1 string required", "fit argument 1 []string required", true},
		{"fit --a string", "fit --a string required", false},
		{"fit --a []string", "fit --a string", false},
		{"fit --a string", "fit --a []string", false},
		{"fit --a string", "fit --a int", false},
	} {
		if accepts(c.now, c.released) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestReleasedFlagsAreKept(t *testing.T) {
	var today []string
	for _, command := range kong.Must(new(commands)).Model.Leaves(false) {
		today = append(today, command.Path())
		for i, argument := range command.Positional {
			today = append(today, fmt.Sprintf("%s argument %d %s", command.Path(), i+1, valueKind(argument)))
		}
		for _, f := range slices.Concat(command.AllFlags(false)...) {
			today = append(today, fmt.Sprintf("%s --%s %s", command.Path(), f.Name, valueKind(f.Value)))
		}
	}
	checkKept(t, "flags.txt", today)
}

// valueKind is what a user types for a flag or an argument, and whether they must.
func valueKind(v *kong.Value) string {
	kind := strings.TrimPrefix(v.Target.Type().String(), "*")
	if v.Required {
		return kind + " required"
	}
	return kind
}

func TestReleasedJSONKeysAreKept(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	data := "date,y\n"
	for i := range 28 {
		data += fmt.Sprintf("2020-02-%02d,%d\n", i+1, i*i%11-5)
	}
	file := write(t, filepath.Join(t.TempDir(), "y.csv"), data)
	table, observed := filepath.Join(t.TempDir(), "table.csv"), filepath.Join(t.TempDir(), "observed.csv")
	rows := "model,x\n"
	for i := range 100 {
		rows += fmt.Sprintf("%c,%d\n", 'a'+i%2, i*i%101+50*(i%2))
	}
	models, x := write(t, filepath.Join(t.TempDir(), "models.csv"), rows), write(t, filepath.Join(t.TempDir(), "x.csv"), "x\n3\n")
	today := slices.Concat(
		jsonKeys("table make", []byte(succeed(t, "table make --model ma2 --simulations 200 --json --out PATH --observed PATH", table, observed))),
		jsonKeys("table fit", []byte(succeed(t, "table fit PATH --observed PATH --parameters theta1 --json", table, observed))),
		jsonKeys("table choose", []byte(succeed(t, "table choose PATH --observed PATH --model-column model --json", models, x))),
		jsonKeys("check", []byte(succeed(t, "check --model ma2 --iterations 500 --replicates 2 --json"))),
		jsonKeys("fit", []byte(succeed(t, "fit --model ma2 --iterations 1000 --json --data PATH --out PATH", file, dir))),
		jsonKeys("resume", []byte(succeed(t, "resume --json PATH", dir))),
		jsonKeys("surrogate", []byte(succeed(t, "fit --model ma2 --iterations 100 --json --data PATH --reuse PATH", file, dir))),
		jsonKeys("inspect", []byte(succeed(t, "inspect --model ma2 --json --data PATH", file))),
		jsonKeys("study", []byte(succeed(t, "study --model ma2 --sampler aabc-u --replicates 2 --iterations 2000 --json"))),
	)
	for _, name := range []string{"run.json", "summary.json", "plots.json"} {
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		today = append(today, jsonKeys(name, text)...)
	}
	// Whether these small runs warn depends on their draws, which may change.
	today = slices.DeleteFunc(today, func(key string) bool { return strings.Contains(key, "warning_codes[]") })
	for _, key := range today {
		if strings.HasSuffix(key, "warnings") {
			today = append(today, key+"[]", key+"[] string")
		}
	}
	checkKept(t, "keys.txt", today)
}

// jsonKeys lists the path to every value, alone and with its type.
func jsonKeys(path string, value json.RawMessage) []string {
	var (
		object map[string]json.RawMessage
		list   []json.RawMessage
	)
	keys := []string{path}
	switch text := strings.TrimSpace(string(value)); {
	case text == "null":
	case json.Unmarshal(value, &object) == nil:
		for key, field := range object {
			keys = append(keys, jsonKeys(path+"."+key, field)...)
		}
	case json.Unmarshal(value, &list) == nil:
		for _, item := range list {
			keys = append(keys, jsonKeys(path+"[]", item)...)
		}
	case text[0] == '"':
		keys = append(keys, path+" string")
	case text == "true" || text == "false":
		keys = append(keys, path+" boolean")
	default:
		keys = append(keys, path+" number")
	}
	return keys
}
