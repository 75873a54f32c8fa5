package external

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// A scratch is the temporary folder that holds the folders of a runner's simulations.
type scratch struct {
	root string

	mu   sync.Mutex
	kept []string // the folders of failures, oldest first
}

// mostKept keeps a worker that meets failures for weeks from filling its disk with their folders.
const mostKept = 5

func newScratch() (*scratch, error) {
	root, err := os.MkdirTemp("", "nearlike-")
	if err == nil {
		root, err = filepath.Abs(root)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary folder for the simulations: %w", err)
	}
	return &scratch{root: root}, nil
}

// newFolder makes the root again if it has gone, as systems clean away old temporary files.
func (s *scratch) newFolder(seed uint32) (string, error) {
	prefix := fmt.Sprint(seed, "-")
	folder, err := os.MkdirTemp(s.root, prefix)
	if errors.Is(err, fs.ErrNotExist) && os.MkdirAll(s.root, 0o700) == nil {
		folder, err = os.MkdirTemp(s.root, prefix)
	}
	if err != nil {
		return "", fmt.Errorf("cannot make a folder for a simulation: %w", err)
	}
	return folder, nil
}

// keep moves the folder of a simulation that has failed to where it outlasts the run, and names it.
func (s *scratch) keep(folder string, failure error) error {
	kept := s.root + "-failed-" + filepath.Base(folder)
	if os.Rename(folder, kept) != nil {
		return failure
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.kept = append(s.kept, kept)
	if len(s.kept) > mostKept {
		removeAll(s.kept[0])
		s.kept = s.kept[1:]
	}
	return fmt.Errorf("%w\nits folder is kept: %s", failure, kept)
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
