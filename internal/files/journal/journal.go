// Package journal is a file that records are added to, and that survives a kill or a full
// disk at any moment. What a record means is its owner's affair.
//
// A file is the magic line and then frames. A frame is a record's length, the record, and a
// CRC-32C of both; the two numbers have 4 bytes, little-endian. The first record is the
// [Label], as JSON. Reading ends at the first frame that is not whole.
package journal

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/nearlike/nearlike/internal/sys/atomicfile"
)

const (
	magic = "nearlike journal\n"
	// delay is how long a record waits for others to share a write with. It leaves most of
	// a second for the disk, and spares a shared file system more than four syncs in one.
	delay = 250 * time.Millisecond
	// largestBuffer is written at once, so that a burst of records needs little memory.
	largestBuffer = 1 << 20
	numberSize    = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Label says what a journal's records are, and what made them.
type Label struct {
	Kind    string `json:"kind"`
	Version int    `json:"version"` // of the records' format
	// Problem must be the same whenever the journal is opened. Simulator may change, if the user says so.
	Problem   string `json:"problem"`
	Simulator string `json:"simulator"`
}

// A File is an open journal. Its methods may be called from any goroutine.
type File struct {
	path string
	head []byte // the magic line and the label

	relabelled bool

	mu      sync.Mutex
	file    *os.File // nil until the first write
	length  int64    // of the whole frames on disk
	waiting []byte   // frames still to be written
	timer   *time.Timer
	err     error // the first that a write met

	syncing sync.Mutex // apart from mu, so that a slow disk holds up no simulation
}

// Open returns the records at path. The file need not exist, and is not touched before the
// first record is added. One from another simulator is refused, or else relabelled if
// simulatorChanged is set.
func Open(path string, label Label, simulatorChanged bool) (*File, [][]byte, error) {
	encoded, err := json.Marshal(label)
	if err != nil {
		return nil, nil, err
	}
	f := &File{path: path, head: appendFrame([]byte(magic), encoded)}
	records, length, err := read(path)
	if err != nil || len(records) == 0 {
		return f, nil, err
	}
	var stored Label
	switch err := json.Unmarshal(records[0], &stored); {
	case err != nil || stored.Kind != label.Kind:
		return nil, nil, fmt.Errorf("%s is not a journal of %s", path, label.Kind)
	case stored.Version > label.Version:
		return nil, nil, fmt.Errorf("%s has format version %d and this build reads up to %d: use a newer nearlike", path, stored.Version, label.Version)
	case stored.Problem != label.Problem:
		return nil, nil, fmt.Errorf("the journal %s is of another model or other settings", path)
	case stored.Simulator != label.Simulator && !simulatorChanged:
		return nil, nil, fmt.Errorf("the journal %s is of another version of the simulator", path)
	}
	f.length = length
	f.relabelled = stored.Simulator != label.Simulator
	if f.relabelled {
		err = f.Filter(func([]byte) bool { return true })
	}
	return f, records[1:], err
}

// Relabelled reports whether the records that Open found were from another simulator.
func (f *File) Relabelled() bool { return f.relabelled }

// read returns the whole records, the label first, and the bytes that they take.
func read(path string) (records [][]byte, length int64, err error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, 0, nil
	}
	if err != nil {
		return nil, 0, err
	}
	rest, ours := bytes.CutPrefix(data, []byte(magic))
	if !ours {
		// A machine that is lost during the first write may leave part of the line, or zeros.
		if bytes.HasPrefix([]byte(magic), bytes.TrimRight(data, "\x00")) {
			return nil, 0, nil
		}
		return nil, 0, fmt.Errorf("%s is in the way: it is not a nearlike journal", path)
	}
	for len(rest) >= 2*numberSize {
		size := binary.LittleEndian.Uint32(rest)
		if uint64(size) > uint64(len(rest)-2*numberSize) {
			break
		}
		end := numberSize + int(size)
		if crc32.Checksum(rest[:end], castagnoli) != binary.LittleEndian.Uint32(rest[end:]) {
			break
		}
		records = append(records, rest[numberSize:end])
		rest = rest[end+numberSize:]
	}
	return records, int64(len(data) - len(rest)), nil
}

func appendFrame(dst, record []byte) []byte {
	start := len(dst)
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(record)))
	dst = append(dst, record...)
	return binary.LittleEndian.AppendUint32(dst, crc32.Checksum(dst[start:], castagnoli))
}

// Add copies a record, which is on disk a moment later. [File.Err] tells of a failure.
func (f *File) Add(record []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.waiting = appendFrame(f.waiting, record)
	if len(f.waiting) > largestBuffer {
		f.write()
	}
	if f.timer == nil {
		f.timer = time.AfterFunc(delay, func() { f.Sync() })
	}
}

// Flush hands the records to the system at once, so that they outlive a kill of this process.
func (f *File) Flush() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.write()
}

// Err is nil until a write has failed.
func (f *File) Err() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.err
}

func (f *File) fail(err error) {
	if err != nil && f.err == nil {
		f.err = fmt.Errorf("cannot write the journal: %w; what it holds already is intact", err)
	}
}

func (f *File) write() {
	if len(f.waiting) == 0 || f.err != nil {
		return
	}
	if f.file == nil {
		f.fail(f.openFile())
		if f.err != nil {
			return
		}
	}
	data := f.waiting
	if f.length == 0 {
		data = append(bytes.Clone(f.head), data...)
	}
	_, err := f.file.WriteAt(data, f.length)
	f.fail(err)
	f.length += int64(len(data))
	f.waiting = f.waiting[:0]
}

// openFile cuts off a torn frame, which would hide all that came after it.
func (f *File) openFile() (err error) {
	f.file, err = os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if f.length == 0 {
		atomicfile.SyncFolder(filepath.Dir(f.path))
	}
	return f.file.Truncate(f.length)
}

// Sync returns once every record that was added is on disk.
func (f *File) Sync() error {
	f.mu.Lock()
	if f.timer != nil {
		f.timer.Stop()
		f.timer = nil
	}
	f.write()
	f.mu.Unlock()

	f.syncing.Lock()
	defer f.syncing.Unlock()
	f.mu.Lock()
	file := f.file
	f.mu.Unlock()
	var err error
	if file != nil {
		err = file.Sync()
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	f.fail(err)
	return f.err
}

// Filter replaces the file, atomically, with the records that keep is true of. If there are
// none, it removes the file.
func (f *File) Filter(keep func(record []byte) bool) error {
	f.syncing.Lock()
	defer f.syncing.Unlock()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.write()
	if f.err != nil || f.length == 0 {
		return f.err
	}
	records, _, err := read(f.path)
	if err != nil {
		return err
	}
	data := bytes.Clone(f.head)
	for i, record := range records {
		if i > 0 && keep(record) {
			data = appendFrame(data, record)
		}
	}
	f.closeFile()
	if len(data) == len(f.head) {
		f.length = 0
		os.Remove(f.path) // a file that stays is emptied by the next write
		return nil
	}
	err = atomicfile.Write(f.path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err == nil {
		f.length = int64(len(data))
	}
	return err
}

func (f *File) closeFile() {
	if f.file != nil {
		f.fail(f.file.Close())
		f.file = nil
	}
}

// Close writes what is waiting.
func (f *File) Close() error {
	err := f.Sync()
	f.syncing.Lock()
	defer f.syncing.Unlock()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closeFile()
	return cmp.Or(err, f.err)
}
