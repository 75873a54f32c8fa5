// Package shareddata finds the reference results and public data sets that
// tests and benchmarks check against. Others own those files, so they are kept
// outside the repository: in a folder named shared beside the checkout, or
// wherever NEARLIKE_SHARED points.
package shareddata

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Find returns the path of name, such as "reference/ma2.json".
func Find(name string) (string, error) {
	root := os.Getenv("NEARLIKE_SHARED")
	if root == "" {
		_, source, _, _ := runtime.Caller(0)
		root = filepath.Join(filepath.Dir(source), "..", "..", "..", "..", "shared")
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("%s is not part of the repository; set NEARLIKE_SHARED to the folder that holds it: %w", name, err)
	}
	return path, nil
}

// Path is Find for a test, which it skips when the file is absent.
func Path(t testing.TB, name string) string {
	t.Helper()
	path, err := Find(name)
	if err != nil {
		t.Skip(err)
	}
	return path
}
