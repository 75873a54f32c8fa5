package tablefile

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/nearlike/nearlike/internal/num/flat"
)

const missing = "NA"

// Printable leaves nothing in a name that could end a line or command a terminal.
func Printable(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, name)
}

// Cell writes a name so that it stays one cell, in which a spreadsheet finds no formula.
func Cell(name string) string {
	name = strings.TrimSpace(Printable(name))
	if name != "" && strings.ContainsRune("=+-@", rune(name[0])) {
		name = "'" + name
	}
	if strings.ContainsAny(name, `,;"#/|`) {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

// Header is a line of CSV with the names.
func Header(names []string) string {
	cells := make([]string, len(names))
	for i, name := range names {
		cells[i] = Cell(name)
	}
	return strings.Join(cells, ",") + "\n"
}

// AppendRow appends a line of CSV with all the values, in full.
func AppendRow(dst []byte, parts ...[]float64) []byte {
	for _, values := range parts {
		for _, x := range values {
			switch {
			case !flat.Finite(x):
				dst = append(dst, missing...)
			case x == math.Trunc(x) && math.Abs(x) < 1e15:
				dst = strconv.AppendInt(dst, int64(x), 10)
			default:
				dst = strconv.AppendFloat(dst, x, 'g', -1, 64)
			}
			dst = append(dst, ',')
		}
	}
	dst[len(dst)-1] = '\n'
	return dst
}
