// Package stancsv writes a chain's draws in the layout of Stan's CSV files, so
// that the tools made for Stan can read them, and reads such files back.
//
// A file has comment lines of settings, a header, one row per draw after the
// burn-in, and comment lines of timings. Draws read back exactly as written.
package stancsv

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// Chain is the content of one file.
type Chain struct {
	// In Model and Sampler, anything but letters, digits, '.' and an inner '-'
	// is written as '_'. A '_' also goes before what could be read as a number.
	Model, Sampler string

	ID     int // counted from 1
	Warmup int // the burn-in, which is not in Draws; written as 1 if less

	Names []string    // of the parameters: a letter, then letters, digits and '_'
	Draws [][]float64 // one slice per parameter, all as long, all finite
	// Derived counts the last of those, which are functions of the others, and NaN where they are undefined.
	Derived int

	// LogDensity and Accept fill the columns lp__ and accept_stat__, with 0 and
	// 1 if they are nil. Stan reads a value that is not finite as 0, so NaN and
	// −∞ are written as −1e100, and +∞ as 1e100.
	LogDensity, Accept []float64

	WarmupSeconds, SamplingSeconds float64
}

const (
	samplerColumns = "lp__,accept_stat__,"
	largest        = 1e100 // stands for infinity, and can still be squared
)

var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// CheckNames leaves names that end in "__" to the sampler, as Stan does.
func CheckNames(names []string) error {
	for i, name := range names {
		switch {
		case !validName.MatchString(name):
			return fmt.Errorf("parameter name %.60q must be a letter followed by letters, digits and underscores", name)
		case strings.HasSuffix(name, "__"):
			return fmt.Errorf("parameter name %.60q must not end in two underscores, which in a chain file mark the sampler's own columns: rename it", name)
		case slices.Contains(names[:i], name):
			return fmt.Errorf("two parameters are named %s", name)
		}
	}
	return nil
}

func (c *Chain) check() error {
	if len(c.Names) == 0 || len(c.Draws) != len(c.Names) {
		return fmt.Errorf("a chain has %d names for %d parameters", len(c.Names), len(c.Draws))
	}
	n := len(c.Draws[0])
	if c.LogDensity != nil && len(c.LogDensity) != n || c.Accept != nil && len(c.Accept) != n {
		return fmt.Errorf("a chain has %d draws, but %d log densities and %d acceptances", n, len(c.LogDensity), len(c.Accept))
	}
	for p, draws := range c.Draws {
		if len(draws) != n {
			return fmt.Errorf("%s has %d draws, but %s has %d", c.Names[p], len(draws), c.Names[0], n)
		}
		for i, x := range draws {
			if !c.allows(p, x) {
				return fmt.Errorf("draw %d of %s is %v", i+1, c.Names[p], x)
			}
		}
	}
	return CheckNames(c.Names)
}

// allows reports whether x may be a draw of parameter p.
func (c *Chain) allows(p int, x float64) bool {
	return flat.Finite(x) || math.IsNaN(x) && p >= len(c.Names)-c.Derived
}

// Write writes c to w, through a buffer of its own. If c is not valid, it
// writes nothing.
func Write(w io.Writer, c *Chain) error {
	if err := c.check(); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 64<<10)
	n := len(c.Draws[0])
	fmt.Fprintf(out, `# model = %s
# method = sample
# num_samples = %d
# num_warmup = %d
# save_warmup = 0
# thin = 1
# algorithm = fixed_param
# metric = unit_e
# id = %d
# sampler = %s
`, plainWord(c.Model), n, max(c.Warmup, 1), c.ID, plainWord(c.Sampler))
	if c.Derived > 0 {
		fmt.Fprintf(out, "# derived = %d\n", c.Derived)
	}
	fmt.Fprintln(out, samplerColumns+strings.Join(c.Names, ","))

	cells := make([]cell, 2+len(c.Draws))
	var line []byte
	for i := range n {
		line = cells[0].append(line[:0], finiteAt(c.LogDensity, i, 0))
		line = cells[1].append(line, finiteAt(c.Accept, i, 1))
		for p, draws := range c.Draws {
			line = cells[2+p].append(line, draws[i])
		}
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	fmt.Fprintf(out, "# \n"+
		"#  Elapsed Time: %s seconds (Warm-up)\n"+
		"#                %s seconds (Sampling)\n"+
		"#                %s seconds (Total)\n"+
		"# \n", seconds(c.WarmupSeconds), seconds(c.SamplingSeconds), seconds(c.WarmupSeconds+c.SamplingSeconds))
	return out.Flush()
}

// cell keeps the text of a column's last value, which every rejection repeats.
type cell struct {
	bits uint64
	text []byte
}

func (c *cell) append(line []byte, x float64) []byte {
	if bits := math.Float64bits(x); bits != c.bits || c.text == nil {
		c.bits, c.text = bits, append(strconv.AppendFloat(c.text[:0], x, 'g', -1, 64), ',')
	}
	return append(line, c.text...)
}

func finiteAt(column []float64, i int, absent float64) float64 {
	switch {
	case column == nil:
		return absent
	case math.IsNaN(column[i]):
		return -largest
	}
	return max(-largest, min(column[i], largest))
}

// seconds has no exponent, which some readers of the footer do not expect.
func seconds(s float64) string {
	return strconv.FormatFloat(math.Round(s*1e3)/1e3, 'f', -1, 64)
}

// plainWord leaves nothing that could end a line, start a cell of a spreadsheet
// or pass for a formula, a number or another setting.
func plainWord(s string) string {
	s = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' || r == '-' {
			return r
		}
		return '_'
	}, s)
	if first, _ := utf8.DecodeRuneInString(s); first != '_' && !unicode.IsLetter(first) || notText.MatchString(s) {
		return "_" + strings.TrimPrefix(s, "-")
	}
	return s
}

// notText are the words that Python's and R's readers would take for values.
var notText = regexp.MustCompile(`^(?:(?i:nan|inf|infinity|true|false)|NA|T|F)$`)
