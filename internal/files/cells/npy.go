package cells

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/sys/room"
)

const npyMagic = "\x93NUMPY"

// The header of a .npy file is a Python dictionary, which numpy.lib.format describes.
var (
	npyType    = regexp.MustCompile(`'descr': *('[^']*'|\[.*\])`)
	npyField   = regexp.MustCompile(`\('([^']*)', *('[^']*'(?:, *\()?|\[)`)
	npyNumber  = regexp.MustCompile(`^'[<>|](f[48]|[iu][1248]|b1)'$`)
	npyShape   = regexp.MustCompile(`'shape': *\((\d*)L?,? *(\d*)L?,?\)`)
	npyColumns = regexp.MustCompile(`'fortran_order': *True`)
)

// An array is what the header of a .npy file says.
type array struct {
	rows      int
	names     []string // nil unless its elements are records
	types     []string // of each column, such as "<f8": byte order, kind and size
	rowBytes  int
	byColumns bool
}

func readArrayHeader(in io.Reader) (a array, err error) {
	start := make([]byte, len(npyMagic)+6)
	lengthBytes := start[len(npyMagic)+2:]
	_, err = io.ReadFull(in, start[:len(start)-2])
	if err == nil && start[len(npyMagic)] > 1 { // later versions give the length four bytes
		_, err = io.ReadFull(in, lengthBytes[2:])
	}
	length := int64(binary.LittleEndian.Uint32(lengthBytes))
	header, _ := io.ReadAll(io.LimitReader(in, min(length, longestHead)))
	described := npyType.FindSubmatch(header)
	if err != nil || int64(len(header)) < length || described == nil {
		return a, errors.New("the header of this NumPy array is damaged or cut short")
	}
	shape := npyShape.FindStringSubmatch(string(header))
	for _, field := range npyField.FindAllStringSubmatch(string(described[1]), -1) {
		a.names, a.types = append(a.names, field[1]), append(a.types, field[2])
	}
	if shape == nil || a.names != nil && shape[2] != "" {
		return a, errors.New("this NumPy array has over two dimensions; reshape it to a row for each simulation")
	}
	// An absent dimension is 1. One that overflows is the largest int.
	a.rows, _ = strconv.Atoi(cmp.Or(shape[1], "1"))
	columns, _ := strconv.Atoi(cmp.Or(shape[2], "1"))
	if a.rows > math.MaxInt32-1 || columns > MaxColumns || len(a.types) > MaxColumns || columns == 0 {
		return a, fmt.Errorf("this NumPy array claims the shape (%s, %s); the limits are %d rows and %d columns", shape[1], shape[2], math.MaxInt32-1, MaxColumns)
	}
	if a.names == nil {
		a.types = slices.Repeat([]string{string(described[1])}, columns)
	}
	for c, t := range a.types {
		if !npyNumber.MatchString(t) {
			return a, fmt.Errorf("this NumPy array holds values of the type %s; convert it with astype(float), or save it as CSV", words.Quote(t))
		}
		a.types[c] = t[1:4]
		a.rowBytes += sizeOf(a.types[c])
	}
	a.byColumns = npyColumns.Match(header) && columns > 1
	return a, nil
}

func sizeOf(npyType string) int { return int(npyType[2] - '0') }

// openArray streams a .npy file as rows of text. The names of a record's fields come first, as row 0.
func openArray(in io.Reader) (next func([]string) (Row, error), err error) {
	a, err := readArrayHeader(in)
	if err != nil {
		return nil, err
	}
	cutShort := fmt.Errorf("this NumPy array is damaged or cut short: its header claims %d rows of %d values", a.rows, len(a.types))
	data, line := make([]byte, a.rowBytes), 0
	if a.byColumns { // no row is whole before the last column has been read
		size := float64(a.rows) * float64(a.rowBytes)
		if err := room.CheckMemory("a NumPy array that is stored by columns", 2*size, "save numpy.ascontiguousarray of it"); err != nil {
			return nil, err
		}
		data, err = io.ReadAll(io.LimitReader(in, int64(size)))
		if err != nil || len(data) < int(size) {
			return nil, cutShort
		}
	}
	return func(space []string) (Row, error) {
		if names := a.names; names != nil {
			a.names = nil
			return Row{Cells: names}, nil
		}
		if line == a.rows {
			return Row{}, endOfArray(in)
		}
		at, stride := 0, 1
		if a.byColumns {
			at, stride = line*sizeOf(a.types[0]), a.rows
		} else if _, err := io.ReadFull(in, data); err != nil {
			return Row{}, cutShort
		}
		line++
		r := Row{Line: line, Cells: space[:0]}
		for _, t := range a.types {
			r.Cells = append(r.Cells, formatElement(data[at:at+sizeOf(t)], t))
			at += stride * sizeOf(t)
		}
		return r, nil
	}, nil
}

func endOfArray(in io.Reader) error {
	if _, err := io.ReadFull(in, make([]byte, 1)); err != nil {
		return err
	}
	return errors.New("more follows this NumPy array, as when several are saved to one file; join them with numpy.concatenate")
}

func formatElement(element []byte, npyType string) string {
	var bits uint64
	for i := range element {
		if npyType[0] == '<' {
			i = len(element) - 1 - i
		}
		bits = bits<<8 | uint64(element[i])
	}
	// With an exponent, no number can be taken for one with a separator of thousands.
	switch unused := 64 - 8*len(element); {
	case npyType[1:] == "f8":
		return strconv.FormatFloat(math.Float64frombits(bits), 'e', -1, 64)
	case npyType[1:] == "f4":
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(bits))), 'e', -1, 64)
	case npyType[1] == 'i':
		return strconv.FormatInt(int64(bits)<<unused>>unused, 10)
	}
	return strconv.FormatUint(bits, 10)
}
