package cells

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// otherFormats are files that people take for tables, by the bytes that they have at an offset.
var otherFormats = []struct {
	offset      int
	magic, what string
}{
	{0, "\xd0\xcf\x11\xe0", "an old Excel file (.xls) or a workbook with a password; save it as CSV"},
	{0, "X\n\x00\x00\x00", "an R object (.rds); in R, save it with write.csv(readRDS(FILE), \"table.csv\")"},
	{4, "\nX\n\x00\x00\x00", "an R workspace (.RData); in R, load it and save the table with write.csv"},
	{0, "\xfd7zXZ", "compressed with xz; unpack it with unxz"},
	{4, "1AY&SY", "compressed with bzip2; unpack it with bunzip2"},
	{0, "\x28\xb5\x2f\xfd", "compressed with zstd; unpack it with unzstd"},
	{0, "7z\xbc\xaf", "a 7-Zip archive; unpack it"},
	{257, "ustar\x00", "a tar archive; unpack it with tar xf"},
	{257, "ustar  \x00", "a tar archive; unpack it with tar xf"},
	{30, "arr_0.npy", "an archive of NumPy arrays (.npz); unzip it, and give the .npy files"},
	{0, "\x80\x04\x95", "a Python pickle; save the table as CSV, or with numpy.save"},
	{0, "\x80\x05\x95", "a Python pickle; save the table as CSV, or with numpy.save"},
	{0, "\x89HDF", "an HDF5 or netCDF file; save the table as CSV"},
	{0, "MATLAB 5.0 MAT", "a MATLAB file; save the table with writematrix"},
	{0, "PAR1\x15", "a Parquet file; save the table as CSV"},
	{0, "ARROW1\x00", "an Arrow or Feather file; save the table as CSV"},
	{0, "SQLite format 3", "an SQLite database; export the table as CSV"},
	{0, "%PDF-", "a PDF document; save the table as CSV"},
	{0, "{\\rtf", "rich text (RTF); save it as plain text"},
	{0, "version https://git-lfs", "a Git LFS pointer, not the data; fetch the data with git lfs pull"},
}

func refuseOtherFormats(head []byte) error {
	for _, f := range otherFormats {
		if bytes.HasPrefix(head[min(f.offset, len(head)):], []byte(f.magic)) {
			return errors.New("this is " + f.what)
		}
	}
	return nil
}

var (
	markupStart = regexp.MustCompile(`(?i)^\s*<(!doctype|\?xml|html|head|body|table|meta)`)
	jsonStart   = regexp.MustCompile(`^\s*(\{\s*"|\[\s*([{\["]|-?[0-9.]+\s*,))`)
)

func refuseOtherText(head string) error {
	switch {
	case strings.TrimSpace(head) == "":
		return errors.New("the file is empty")
	case markupStart.MatchString(head):
		return errors.New("this is a web page or XML, not a table; download the data as CSV")
	case jsonStart.MatchString(head):
		return errors.New("this is JSON, not a table; save the data as CSV")
	}
	return nil
}

// decoded turns in, which begins with head, into UTF-8. With no sign of an encoding it changes nothing.
func decoded(in io.Reader, head []byte, named encoding.Encoding) io.Reader {
	// In UTF-16, every other byte of digits and separators is zero.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	fallback := encoding.Nop
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder().Reader(in)
	case named != nil:
		fallback = named
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return transform.NewReader(in, unicode.BOMOverride(fallback.NewDecoder()))
}

// invisible replaces the rarer line ends, and removes what has no width. Byte-order marks stand in
// mid-file where files were joined, and look like "ï»¿" once misdecoded. DOS ends a file with Ctrl-Z.
var invisible = strings.NewReplacer("\u0085", "\n", "\u2028", "\n", "\u2029", "\n",
	"\ufeff", "", "ï»¿", "", "\u200b", "", "\u200e", "", "\u200f", "", "\u2060", "", "\f", "", "\x1a", "")

// Clean gives text one kind of line end, one spelling of each accent, and no invisible characters.
func Clean(text string) string {
	text, _ = clean(text)
	return text
}

// clean also returns the position of the first character that only a binary file would have, or -1.
func clean(text string) (_ string, binary int) {
	// "\r\r\n" comes from Python's csv module on Windows.
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	if isPlainASCII(text) {
		return text, -1
	}
	text = norm.NFC.String(invisible.Replace(text))
	// The escape is spared, since a terminal's colours begin with it.
	return text, strings.IndexFunc(text, func(r rune) bool { return r < '\t' || r > '\r' && r < '\x1b' })
}

func isPlainASCII(text string) bool {
	for i := range len(text) {
		if c := text[i]; c >= utf8.RuneSelf || c < ' ' && c != '\n' && c != '\t' {
			return false
		}
	}
	return true
}

// fromWindows1252 decodes the lines that are not UTF-8. Code pages agree on digits, so if this is
// the wrong one it can spoil only names.
func fromWindows1252(text string) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		if !utf8.ValidString(line) {
			line, _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a meaning
		}
		out.WriteString(line)
	}
	return out.String()
}
