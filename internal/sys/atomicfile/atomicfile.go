// Package atomicfile replaces files so that a crash or a full disk leaves
// either the old contents or the new, never a mixture.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what fill writes. The temporary file has
// a fixed name, so that crashes do not pile them up: one writer per path.
func Write(path string, fill func(io.Writer) error) error {
	temporary := path + ".tmp"
	err := create(temporary, fill)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	SyncFolder(filepath.Dir(path))
	return nil
}

// SyncFolder makes a new name in the folder durable. Some systems cannot, which is no failure.
func SyncFolder(path string) {
	dir, err := os.Open(path)
	if err == nil {
		dir.Sync()
		dir.Close()
	}
}

func create(path string, fill func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(f, 1<<18)
	if err = fill(w); err == nil {
		err = w.Flush()
	}
	if err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}
