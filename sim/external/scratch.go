package external

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A scratch is the temporary folder that holds the folders of a runner's simulations.
type scratch string

func newScratch() (scratch, error) {
	root, err := os.MkdirTemp("", "nearlike-")
	if err == nil {
		root, err = filepath.Abs(root)
	}
	if err != nil {
		return "", fmt.Errorf("cannot make a temporary folder for the simulations: %w", err)
	}
	return scratch(root), nil
}

// keep moves the folder of the simulation that err blames to where it outlasts
// the run, and names it. It removes those of simulations that were cut short.
func (s scratch) keep(err error) error {
	if failure, ok := errors.AsType[folderError](err); ok {
		kept := string(s) + "-failed-" + filepath.Base(failure.folder)
		if os.Rename(failure.folder, kept) == nil {
			err = fmt.Errorf("%w\nits folder is kept: %s", err, kept)
		}
	}
	others, _ := os.ReadDir(string(s))
	for _, other := range others {
		removeAll(filepath.Join(string(s), other.Name()))
	}
	return err
}

// removeAll also removes what a program has made read-only.
func removeAll(dir string) {
	if os.RemoveAll(dir) == nil {
		return
	}
	filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			os.Chmod(path, 0o700)
		}
		return nil
	})
	os.RemoveAll(dir)
}
