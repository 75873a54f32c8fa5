package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/nearlike/nearlike/internal/sys/room"
)

// The limits, which docs/data-files.md states. A century of daily prices takes
// 3 MB and 25,000 rows.
const (
	maxBytes      = 128 << 20 // of a file, and of a workbook once unpacked
	maxRows       = 5_000_000
	maxColumns    = 16_384 // as in Excel
	maxCells      = 20_000_000
	maxSheetCells = 5_000_000 // a workbook's cells take far more memory
)

var errTooLarge = fmt.Errorf("larger than the limit of %d MB; keep only the rows and columns that you need", maxBytes>>20)

func checkMemory(need float64) error {
	return room.CheckMemory("reading it", need, "keep only the rows and columns that you need")
}

// open refuses what it can without reading it.
func open(path string) (*os.File, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("%s: %w", path, os.ErrNotExist)
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s: this is a folder, not a file", path)
	case info.Size() > maxBytes:
		return nil, fmt.Errorf("%s: %w", path, errTooLarge)
	}
	if err := checkMemory(4 * float64(info.Size())); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return os.Open(path)
}

func readLimited(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if len(data) > maxBytes {
		return nil, errTooLarge
	}
	return data, err
}

// otherFormats are files that people take for data, by their first bytes.
var otherFormats = []struct{ magic, what string }{
	{"\xd0\xcf\x11\xe0", "an old Excel file (.xls) or a workbook with a password; save it as CSV, or as xlsx without a password"},
	{"\x1f\x8b", "compressed with gzip; unpack it, or pipe it in with --data -"},
	{"\xfd7zXZ", "compressed with xz; unpack it, or pipe it in with --data -"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or pipe it in with --data -"},
	{"%PDF-", "a PDF document; save the table as CSV or xlsx"},
	{"PAR1\x15", "a Parquet file; save the table as CSV or xlsx"},
	{"{\\rtf", "rich text (RTF); save it as plain text"},
	{"version https://git-lfs", "a Git LFS pointer, not the data; fetch the data with git lfs pull"},
}

// byteOrderMarks has UTF-32 first, since its mark begins with that of UTF-16.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"\xef\xbb\xbf", unicode.UTF8},
}

var (
	// "\r\r\n" comes from Python's csv module on Windows. Byte-order marks stand
	// in mid-file where files were joined, and look like "ï»¿" once misdecoded.
	plainText = strings.NewReplacer(
		"\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n",
		"\ufeff", "", "ï»¿", "", "\u200b", "", "\u200e", "", "\u200f", "", "\u2060", "", "\f", "")
	markupStart = regexp.MustCompile(`(?i)^\s*<(!doctype|\?xml|html|head|body|table|meta)`)
	jsonStart   = regexp.MustCompile(`^\s*(\{\s*"|\[\s*([{\["]|-?[0-9.]+\s*,))`)
)

// decode returns data as UTF-8, with "\n" for every line end.
func (in reading) decode(data []byte) (string, error) {
	for _, f := range otherFormats {
		if bytes.HasPrefix(data, []byte(f.magic)) {
			return "", errors.New("this is " + f.what)
		}
	}
	enc, err := in.findEncoding(data)
	if err != nil {
		return "", err
	}
	if data, err = enc.NewDecoder().Bytes(data); err != nil {
		return "", fmt.Errorf("cannot decode the text (%w); name its encoding with --encoding", err)
	}
	// DOS programs end a file with Ctrl-Z.
	text := plainText.Replace(strings.TrimRight(string(data), "\x1a"))
	control := strings.IndexFunc(text, func(r rune) bool { return r < '\t' || r > '\r' && r < 0x1b })
	switch {
	case strings.TrimSpace(text) == "":
		return "", errors.New("the file is empty")
	case control >= 0:
		return "", fmt.Errorf("line %d holds the control character %#02x, so the file is binary or damaged; give CSV, TSV or xlsx, or name the encoding with --encoding",
			1+strings.Count(text[:control], "\n"), text[control])
	case markupStart.MatchString(text):
		return "", errors.New("this is a web page or XML, not a table; download the data as CSV or xlsx")
	case jsonStart.MatchString(text):
		return "", errors.New("this is JSON, not a table; save the data as CSV or xlsx")
	}
	return text, nil
}

func (in reading) findEncoding(data []byte) (encoding.Encoding, error) {
	for _, b := range byteOrderMarks {
		if bytes.HasPrefix(data, []byte(b.mark)) {
			return b.encoding, nil
		}
	}
	if in.Encoding != "" {
		if enc, err := htmlindex.Get(in.Encoding); err == nil {
			return enc, nil
		}
		if enc, _ := ianaindex.IANA.Encoding(in.Encoding); enc != nil {
			return enc, nil
		}
		return nil, fmt.Errorf("--encoding %s is not known; try a name such as utf-8, utf-16le, windows-1252 or shift_jis", quote(in.Encoding))
	}
	// In UTF-16, every other byte of digits and separators is zero.
	head := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case utf8.Valid(data):
		return encoding.Nop, nil
	}
	// Code pages agree on digits, so a wrong guess can spoil only names.
	in.notef("The file is not UTF-8, and was read as Windows-1252; if names look wrong, give --encoding.")
	return charmap.Windows1252, nil
}
