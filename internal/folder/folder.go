// Package folder gives one process at a time a folder of JSON files, each of which
// is replaced atomically.
//
// It lies outside sys because the released study.Store embeds Locked, which fixes its path.
package folder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/nearlike/nearlike/internal/sys/atomicfile"
	"github.com/nearlike/nearlike/internal/sys/filelock"
)

// Locked is a folder that this process holds. The lock ends with the process,
// however that ends.
type Locked struct {
	Dir  string
	lock *filelock.Lock
}

// Create makes dir if it is absent, and locks it.
func Create(dir string) (*Locked, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the folder %s: %w", dir, err)
	}
	lock, err := filelock.Take(filepath.Join(dir, ".lock"))
	if errors.Is(err, filelock.ErrHeld) {
		return nil, fmt.Errorf("another nearlike process is using %s: wait for it, or choose another folder", dir)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write in the folder %s: %w", dir, err)
	}
	return &Locked{dir, lock}, nil
}

// Note is for the user, and is empty unless the folder's file system has no locks.
func Note(f *Locked) string { return f.lock.Note() }

// Close releases the folder.
func (f *Locked) Close() error { return f.lock.Close() }

// Path is the path of a file in the folder.
func (f *Locked) Path(name string) string { return filepath.Join(f.Dir, name) }

// ReadJSON reads the file at path into value.
func ReadJSON[T any](path string, value *T) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

// WriteJSON replaces the file at path with value.
func WriteJSON[T any](path string, value T) error {
	return atomicfile.Write(path, func(w io.Writer) error { return Encode(w, value) })
}

// Encode writes value as indented JSON.
func Encode[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
