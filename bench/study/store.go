package study

import (
	"errors"
	"fmt"
	"io/fs"
	"reflect"

	"github.com/nearlike/nearlike/internal/folder"
)

// A Store is a folder with a file for each finished replicate.
type Store struct{ *folder.Locked }

const (
	designFile   = "study.json"
	storeVersion = 1
)

type storedDesign struct {
	Version int `json:"version"`
	Design
}

// Open creates the folder, or takes up the study in it if that has the same design.
// Close it after use.
func Open(dir string, design Design) (*Store, error) {
	f, err := folder.Create(dir)
	if err != nil {
		return nil, err
	}
	want, stored := storedDesign{storeVersion, design}, storedDesign{}
	if err = folder.ReadJSON(f.Path(designFile), &stored); errors.Is(err, fs.ErrNotExist) {
		err = folder.WriteJSON(f.Path(designFile), want)
	} else if err == nil && !reflect.DeepEqual(stored, want) {
		err = fmt.Errorf("%s holds a study with other settings, %+v: use those, or another folder", dir, stored)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return &Store{f}, nil
}

// fetch returns a stored replicate, or computes and stores it. A nil Store only computes.
func (s *Store) fetch(model string, i int, compute func() (replicate, error)) (r replicate, err error) {
	if s == nil {
		return compute()
	}
	path := s.Path(fmt.Sprintf("%s-%d.json", model, i+1))
	if err := folder.ReadJSON(path, &r); !errors.Is(err, fs.ErrNotExist) {
		return r, err
	}
	if r, err = compute(); err != nil {
		return nil, err
	}
	return r, folder.WriteJSON(path, r)
}
