// Package filelock gives a file's name to one process at a time. A lock ends with its
// process, however that ends.
package filelock

import (
	"errors"
	"fmt"
	"os"

	"github.com/gofrs/flock"
)

// ErrHeld is the error of [Take] when another process has the lock.
var ErrHeld = errors.New("another process holds the lock")

// A Lock is held until Close or Remove.
type Lock struct {
	lock *flock.Flock
	// unguarded is why the file system gave no lock, or nil.
	unguarded error
}

// Take makes the file if it is absent, and locks it. Some network file systems have no locks.
// Work must go on there too, so that is no error, and [Lock.Note] tells of it.
func Take(path string) (*Lock, error) {
	for {
		// Made here, so that a folder that cannot be written is not taken for one without locks.
		f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return nil, err
		}
		f.Close()
		// NFS locks only a file that is open for writing.
		lock := flock.New(path, flock.SetFlag(os.O_RDWR|os.O_CREATE), flock.SetPermissions(0o666))
		taken, err := lock.TryLock()
		if err != nil {
			return &Lock{lock, err}, nil
		}
		if !taken {
			return nil, ErrHeld
		}
		if !wasRemoved(lock) {
			return &Lock{lock: lock}, nil
		}
		lock.Close()
	}
}

// wasRemoved is true if the last holder removed the file between our opening and our locking it.
func wasRemoved(lock *flock.Flock) bool {
	held, err := lock.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(lock.Path())
	return errors.Is(err, os.ErrNotExist) || err == nil && !os.SameFile(held, named)
}

// Note is for the user, and is empty unless the lock guards nothing.
func (l *Lock) Note() string {
	if l.unguarded == nil {
		return ""
	}
	return fmt.Sprintf("The file system gives no lock for %s (%v), so see to it that no other nearlike process works there.", l.lock.Path(), l.unguarded)
}

// Close releases the lock.
func (l *Lock) Close() error { return l.lock.Close() }

// Remove releases the lock and leaves no file. The name goes first, or two newcomers could each lock a file of that name.
func (l *Lock) Remove() {
	err := os.Remove(l.lock.Path())
	l.lock.Close()
	if err != nil { // Windows removes no file that is open, and so has no such race
		os.Remove(l.lock.Path())
	}
}
