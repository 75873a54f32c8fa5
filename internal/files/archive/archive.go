// Package archive stores a state, such as a run's, in a versioned, checksummed file. One
// function describes a state for both directions, so that saving and loading
// cannot drift apart.
//
// A file is the magic line, the format version, the fields in order, and a
// CRC-32C of all that. Numbers are 8 bytes, little-endian; a list is its length
// and then its items.
package archive

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"

	"github.com/nearlike/nearlike/internal/sys/atomicfile"
)

// A Format is a kind of file.
type Format struct {
	// Name follows "nearlike" in the magic line.
	Name string
	// Version rises with any change to the fields. Load must go on reading every earlier one.
	Version int
}

// Checkpoint is the format of a run's state.
var Checkpoint = Format{"checkpoint", 3}

func (f Format) magic() string { return "nearlike " + f.Name + "\n" }

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	// ErrDamaged is Load's error for a file that Save did not write as it stands.
	ErrDamaged = errors.New("the file is damaged, cut short, or not a nearlike")
)

// An Archive is a file being saved or loaded. After an error its methods do
// nothing.
type Archive struct {
	w      io.Writer
	r      *io.LimitedReader
	stored int // the file's format version
	buffer [1 << 15]byte
	err    error
}

// Save replaces the file at path, atomically, with the fields that visit names.
func (f Format) Save(path string, visit func(*Archive)) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		sum := crc32.New(castagnoli)
		a := &Archive{w: io.MultiWriter(w, sum), stored: f.Version}
		a.transfer([]byte(f.magic()))
		a.Int(&a.stored)
		visit(a)
		a.transfer(sum.Sum(nil))
		return a.err
	})
}

// Load checks the file at path and reads it into the fields that visit names.
func (f Format) Load(path string, visit func(*Archive)) error {
	err := f.load(path, visit)
	if err == ErrDamaged {
		return fmt.Errorf("%w %s", err, f.Name)
	}
	return err
}

func (f Format) load(path string, visit func(*Archive)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	body, err := verify(file, f.magic())
	if err != nil {
		return err
	}
	a := &Archive{r: &io.LimitedReader{R: bufio.NewReader(body), N: body.Size()}}
	a.Int(&a.stored)
	if a.err == nil && (a.stored < 1 || a.stored > f.Version) {
		return fmt.Errorf("it has format version %d and this build reads up to %d: use a newer nearlike", a.stored, f.Version)
	}
	visit(a)
	if a.err == nil && a.r.N != 0 {
		return ErrDamaged
	}
	return a.err
}

// verify returns what lies between the magic line and a correct checksum.
func verify(f *os.File, magic string) (*io.SectionReader, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	head, end := make([]byte, len(magic)), info.Size()-crc32.Size
	if _, err := f.ReadAt(head, 0); err != nil || string(head) != magic {
		return nil, ErrDamaged
	}
	sum, stored := crc32.New(castagnoli), make([]byte, crc32.Size)
	if _, err := io.Copy(sum, io.NewSectionReader(f, 0, end)); err != nil {
		return nil, err
	}
	if _, err := f.ReadAt(stored, end); err != nil || !slices.Equal(stored, sum.Sum(nil)) {
		return nil, ErrDamaged
	}
	return io.NewSectionReader(f, int64(len(magic)), end-int64(len(magic))), nil
}

// Loading reports whether fields are being read rather than written.
func (a *Archive) Loading() bool { return a.r != nil }

// Since reports whether the file has the fields that came with format version v.
func (a *Archive) Since(v int) bool { return a.stored >= v }

// OK reports whether all has gone well so far.
func (a *Archive) OK() bool { return a.err == nil }

// Fail stops the archive with err, unless err is nil or it has stopped already.
func (a *Archive) Fail(err error) {
	if a.err == nil {
		a.err = err
	}
}

func (a *Archive) transfer(b []byte) {
	switch {
	case a.err != nil:
	case a.Loading():
		if _, err := io.ReadFull(a.r, b); err != nil {
			a.err = ErrDamaged
		}
	default:
		_, a.err = a.w.Write(b)
	}
}

func (a *Archive) word(x uint64) uint64 {
	b := a.buffer[:8]
	binary.LittleEndian.PutUint64(b, x)
	a.transfer(b)
	return binary.LittleEndian.Uint64(b)
}

// length visits the length of a list whose items take size bytes each.
func (a *Archive) length(n int, size int64) int {
	a.Int(&n)
	if a.Loading() && (n < 0 || int64(n) > a.r.N/size) {
		a.Fail(ErrDamaged)
		return 0
	}
	return n
}

// Holds reports whether all is well, and the rest of the file can hold so many bytes. Call it
// before making room for a size that was loaded.
func (a *Archive) Holds(bytes int) bool {
	if a.Loading() && (bytes < 0 || int64(bytes) > a.r.N) {
		a.Fail(ErrDamaged)
	}
	return a.OK()
}

// set leaves a field alone while it is saved, so that other goroutines may read it meanwhile.
func set[T any](a *Archive, field *T, value T) {
	if a.Loading() {
		*field = value
	}
}

// Int visits integers.
func (a *Archive) Int(fields ...*int) {
	for _, x := range fields {
		set(a, x, int(int64(a.word(uint64(*x)))))
	}
}

// Float visits floats.
func (a *Archive) Float(fields ...*float64) {
	for _, x := range fields {
		set(a, x, math.Float64frombits(a.word(math.Float64bits(*x))))
	}
}

// Flag saves value, or ignores it and returns the value that was saved.
func (a *Archive) Flag(value bool) bool {
	if value {
		return a.word(1) == 1
	}
	return a.word(0) == 1
}

// Bool visits flags.
func (a *Archive) Bool(fields ...*bool) {
	for _, x := range fields {
		set(a, x, a.Flag(*x))
	}
}

// Text visits a string.
func (a *Archive) Text(s *string) {
	b := make([]byte, a.length(len(*s), 1))
	copy(b, *s)
	a.transfer(b)
	set(a, s, string(b))
}

// Floats visits lists of floats. Loading reuses their capacity.
func (a *Archive) Floats(fields ...*[]float64) {
	for _, list := range fields {
		if n := a.length(len(*list), 8); a.Loading() {
			*list = slices.Grow((*list)[:0], n)[:n]
		}
		for piece := range slices.Chunk(*list, len(a.buffer)/8) {
			a.floatPiece(piece)
		}
	}
}

func (a *Archive) floatPiece(piece []float64) {
	b := a.buffer[:8*len(piece)]
	if a.Loading() {
		a.transfer(b)
		for i := range piece {
			piece[i] = math.Float64frombits(binary.LittleEndian.Uint64(b[8*i:]))
		}
		return
	}
	for i, x := range piece {
		binary.LittleEndian.PutUint64(b[8*i:], math.Float64bits(x))
	}
	a.transfer(b)
}

// Singles visits values in single precision, whose number both sides know.
func (a *Archive) Singles(values []float32) {
	for i, x := range values {
		set(a, &values[i], math.Float32frombits(uint32(a.word(uint64(math.Float32bits(x))))))
	}
}

// Ints visits a list of integers.
func (a *Archive) Ints(list *[]int) { List(a, list, func(x *int) { a.Int(x) }) }

// List visits a list, whose items take at least 8 bytes each.
func List[T any](a *Archive, list *[]T, visit func(*T)) {
	n := a.length(len(*list), 8)
	if a.Loading() {
		*list = make([]T, n)
	}
	for i := range *list {
		visit(&(*list)[i])
	}
}
