package project

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestTheReadmesProgramPrintsWhatItSays(t *testing.T) {
	program := regexp.MustCompile("(?s)```go\n(package main\n.*?// (rate [^\n]*)\n.*?)```").FindStringSubmatch(readFile(t, root+"/README.md"))
	if program == nil {
		t.Fatal("the README has no program with its output")
	}
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(program[1]), 0o666); err != nil {
		t.Fatal(err)
	}
	if got := strings.TrimSpace(goCommand(t, "run", path)); got != program[2] {
		t.Errorf("it prints %q, and says %q", got, program[2])
	}
}

var (
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`) // one with a scheme is not matched
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\p{L}\p{N} -]`)
)

func hasAnchor(text, anchor string) bool {
	for _, h := range heading.FindAllStringSubmatch(text, -1) {
		if strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob(root + "/docs/*.md")
	for _, page := range append(pages, root+"/README.md", root+"/BENCHMARKS.md") {
		for _, l := range link.FindAllStringSubmatch(readFile(t, page), -1) {
			target := page
			if l[1] != "" {
				target = filepath.Join(filepath.Dir(page), l[1])
			}
			if _, err := os.Stat(target); err != nil || l[2] != "" && !hasAnchor(readFile(t, target), l[2]) {
				t.Errorf("%s has the broken link %s", page, l[0])
			}
		}
	}
}

func TestTheManualListsEveryWarningCode(t *testing.T) {
	codes := func(pattern, path string) (found []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(readFile(t, root+path), -1) {
			found = append(found, match[1])
		}
		return slices.Compact(slices.Sorted(slices.Values(found)))
	}
	defined, listed := codes(`Code = "(.*)"`, "/internal/warning/codes.go"), codes("(?m)^\\| `([a-z-]+)` \\|", "/docs/warnings.md")
	if len(defined) == 0 || !slices.Equal(defined, listed) {
		t.Errorf("the codes are %q, and the manual lists %q", defined, listed)
	}
}
