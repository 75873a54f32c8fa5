package project

import (
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"
)

const (
	module = "github.com/nearlike/nearlike/"
	root   = "../.."
)

func goCommand(t *testing.T, args ...string) string {
	t.Helper()
	cmd, stderr := exec.Command("go", args...), new(strings.Builder)
	cmd.Dir, cmd.Stderr = root, stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", args[0], err, stderr)
	}
	return string(out)
}

func TestChainLinksOnlyNumericalLibraries(t *testing.T) {
	allowed := []string{module[:len(module)-1], "gonum.org/v1/gonum", "golang.org/x/sys"}
	for _, used := range strings.Fields(goCommand(t, "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", "./chain")) {
		if !slices.Contains(allowed, used) {
			t.Errorf("a program that imports chain links %s", used)
		}
	}
}

// walls are the layout of docs/architecture.md: nothing under the first folder imports
// anything under the others. The compiler keeps the rest, through the folders named internal.
var walls = map[string]string{
	"internal":     "sim chain table remote calibrate report series cmd bench",
	"internal/sys": "internal/num internal/learn internal/files",
	"internal/num": "internal/learn internal/files",

	"chain/internal/sampler":      "chain/internal/tuning",
	"chain/internal/tuning/auto":  "chain/internal/tuning/paper",
	"chain/internal/tuning/paper": "chain/internal/tuning/auto",

	"examples": "internal", // since a user cannot
}

func under(path, folder string) bool { return strings.HasPrefix(path+"/", folder+"/") }

// forbidden takes paths within the module.
func forbidden(importer, imported string) bool {
	// What the samplers share lies directly in chain/internal, and knows none of them.
	if path.Dir(importer) == "chain/internal" && (under(imported, "chain/internal/sampler") || under(imported, "chain/internal/tuning")) {
		return true
	}
	for folder, beyond := range walls {
		if under(importer, folder) && slices.ContainsFunc(strings.Fields(beyond), func(other string) bool { return under(imported, other) }) {
			return true
		}
	}
	return false
}

func TestImportsFollowTheLayout(t *testing.T) {
	checked := 0
	for line := range strings.Lines(goCommand(t, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		importer := strings.TrimPrefix(paths[0], module)
		for _, imported := range paths[1:] {
			imported, ours := strings.CutPrefix(imported, module)
			if !ours {
				continue
			}
			checked++
			if forbidden(importer, imported) {
				t.Errorf("%s must not import %s", importer, imported)
			}
		}
	}
	if checked == 0 || !forbidden("internal/learn/density", "sim/external") {
		t.Error("no import was checked")
	}
}
