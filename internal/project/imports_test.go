package project

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const (
	module = "github.com/nearlike/nearlike/"
	root   = "../.."
)

// layers is the layout of docs/architecture.md. A package belongs to the first entry
// that it lies under, and imports only from that entry and earlier ones.
var layers = []string{
	"internal/pool", "internal/hugepage", "internal/atomicfile",
	"kernel", "internal/simd", "rng", "internal/panel", "internal/regress", "stable", "index", "internal/law", "prior", "internal/specfile", "sim", "diag",
	"chain/internal/archive", "chain/internal/flat", "chain/internal/valid", "chain/internal/dense", "chain/internal/mixture", "chain/internal/synlik",
	"chain/internal/space", "chain/internal/walk", "chain/internal/tolerance", "chain/internal/proposal", "chain/internal/history", "chain/internal/driver",
	"chain/internal/recycle", "chain/internal/aabc", "chain/internal/absl", "chain/internal/metropolis", "chain/internal/smc", "chain/internal/rejection",
	"chain/internal/density", "chain/internal/learnt", "chain/internal/anneal", "chain/internal/surrogate",
	"chain/internal/auto", "chain/internal/paper", "chain/internal/verdict",
	"chain", "table", "remote",
	"internal", "cmd/nearlike", "bench", "cmd", "examples",
}

// walls are imports that the order alone would allow.
var walls = [][2]string{
	{"chain/internal/aabc", "chain/internal/recycle"},
	{"chain/internal/absl", "chain/internal/recycle"},
	{"chain/internal/paper", "chain/internal/auto"},
}

func layer(path string) int {
	return slices.IndexFunc(layers, func(top string) bool { return strings.HasPrefix(path+"/", module+top+"/") })
}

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

func TestImportsFollowTheLayout(t *testing.T) {
	ours := 0
	for line := range strings.Lines(goCommand(t, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		importer := paths[0]
		if layer(importer) < 0 || layers[layer(importer)] == "chain" && importer != module+"chain" {
			t.Errorf("%s has no place in the layout", importer)
		}
		for _, imported := range paths[1:] {
			if !strings.HasPrefix(imported, module) {
				continue
			}
			if ours++; layer(imported) > layer(importer) {
				t.Errorf("%s imports %s, which comes after it", importer, imported)
			}
			if slices.Contains(walls, [2]string{importer[len(module):], imported[len(module):]}) {
				t.Errorf("%s must not know %s", importer, imported)
			}
			if strings.HasPrefix(importer, module+"examples/") && strings.Contains(imported, "/internal/") {
				t.Errorf("%s imports %s, which a user cannot", importer, imported)
			}
		}
	}
	if ours == 0 {
		t.Error("no import was checked")
	}
}

func TestChainLinksOnlyNumericalLibraries(t *testing.T) {
	allowed := []string{module[:len(module)-1], "gonum.org/v1/gonum", "golang.org/x/sys"}
	for _, used := range strings.Fields(goCommand(t, "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", "./chain")) {
		if !slices.Contains(allowed, used) {
			t.Errorf("a program that imports chain links %s", used)
		}
	}
}
