// Package folder gives one process at a time a folder of JSON files, each of which
// is replaced atomically.
//
// It lies outside sys because the released study.Store embeds Locked, which fixes its path.
package folder

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/nearlike/nearlike/internal/sys/atomicfile"
)

// Locked is a folder that this process holds. The lock ends with the process,
// however that ends.
type Locked struct {
	Dir  string
	lock *flock.Flock
}

// Create makes dir if it is absent, and locks it.
func Create(dir string) (*Locked, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the folder %s: %w", dir, err)
	}
	lock := flock.New(filepath.Join(dir, ".lock"), flock.SetPermissions(0o666))
	if ok, err := lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock the folder %s: %w", dir, err)
	} else if !ok {
		return nil, fmt.Errorf("another nearlike process is using %s: wait for it, or choose another folder", dir)
	}
	return &Locked{dir, lock}, nil
}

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
