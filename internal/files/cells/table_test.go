package cells

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// save takes "¶" for a line end.
func save(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "table")
	must(0, os.WriteFile(path, []byte(strings.ReplaceAll(text, "¶", "\n")), 0o666))
	return path
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := must(gzip.NewWriterLevel(&out, gzip.BestSpeed))
	must(io.WriteString(w, text))
	must(0, w.Close())
	return out.String()
}

func TestSmallTables(t *testing.T) {
	for text, want := range map[string]string{ // the names, rows, lines and labels
		"dose,rt¶1,0.5¶¶2,NA¶# later¶3,":                    "[dose rt] [[1 0.5] [2 NaN] [3 NaN]] [2 4 6] []",
		"\"\";\"a\"¶\"x\ny\";1,5¶\"z\";2":                   "[a] [[1.5] [2]] [2 4] [x\ny z]",
		"1.5 2¶3 4.5":                                       "[1 2] [[1.5 2] [3 4.5]] [1 2] []",
		"0,1¶1.5,2¶3,4.5":                                   "[0 1] [[1.5 2] [3 4.5]] [2 3] []",
		"mean: 1.5¶log sd: NA¶n:3":                          "[2] [[1.5] [NaN] [3]] [1 2 3] [mean log sd n]",
		`"","Na","m","5%"¶"1",1,2,3`:                        "[Na m 5%] [[1 2 3]] [2] [1]",
		"5%,95%¶1,2.5":                                      "[5% 95%] [[1 2.5]] [2] []",
		"Na,Nd,s¶1,2,3":                                     "[Na Nd s] [[1 2 3]] [2] []",
		"a,b¶NA,NA¶1,2.5":                                   "[a b] [[NaN NaN] [1 2.5]] [2 3] []",
		"a b¶12 345¶7 210":                                  "[a b] [[12 345] [7 210]] [2 3] []",
		"Seed,42¶Rows,2¶a,b,c¶1,2,3":                        "[a b c] [[1 2 3]] [4] []",
		"Seed,42¶¶id,b¶x,2¶y,3":                             "[b] [[2] [3]] [4 5] [x y]",
		"G,G,¶a,b,c¶m,s,kg¶1,2,3¶Total,2,3":                 "[a b c] [[1 2 3]] [4] []",
		"id,a¶#1,1.5¶#2,2¶#3,4":                             "[a] [[1.5] [2] [4]] [2 3 4] [#1 #2 #3]",
		"id,a¶sir,1.5¶#sir,2¶//x,4":                         "[a] [[1.5] [4]] [2 4] [sir //x]",
		"a,b¶1,1.5¶#2,2¶3,4":                                "[a b] [[1 1.5] [3 4]] [2 4] []",
		"a b¶1.5D+02 0.1234-101":                            "[a b] [[150 1.234e-102]] [2] []",
		"k t u v¶ 1   10        5.5¶ 2       300  16.5":     "[k t u v] [[1 10 NaN 5.5] [2 NaN 300 16.5]] [2 3] []",
		"k    t    v¶1         5.5¶2         6.5":           "[k t v] [[1 NaN 5.5] [2 NaN 6.5]] [2 3] []",
		"# a, b c¶1 2.5¶# a, b c¶3 4":                       "[a b c] [[1 2.5] [3 4]] [2 4] []",
		"```¶| a | b |¶|---|---|¶| 1 | 2.5 |¶| 3 | 4 |¶```": "[a b] [[1 2.5] [3 4]] [4 5] [ ]",
	} {
		n, err := ReadNumbers(save(t, text), Options{})
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := fmt.Sprint(n.Names, n.Rows, n.Lines, n.Labels); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestEveryLineThatIsSkippedIsCounted(t *testing.T) {
	n := must(ReadNumbers(save(t, "Title¶# a¶x,y¶1,2¶,¶x,y¶#3,4.5¶5,6¶Total,8¶By me"), Options{}))
	for _, want := range []string{"2 rows of titles", "2 comment lines", "1 repeat", "1 empty row", "1 row of totals"} {
		if !strings.Contains(fmt.Sprint(n.Notes), want) {
			t.Errorf("the notes %q lack %q", n.Notes, want)
		}
	}
	if _, codes := n.Warnings.Split(); len(n.Rows) != 2 || !slices.Equal(codes, []string{"skipped-rows"}) {
		t.Errorf("%+v", n)
	}
}

func TestRefusals(t *testing.T) {
	tar := strings.Repeat("\x00", 257) + "ustar\x0000"
	for text, want := range map[string]string{
		"a,b¶1,2¶3,x¶4,5":                      `line 3: "x" in column "b"`,
		"a,b¶x,2¶3,4¶4,5":                      `line 2: "x" in column "a"`,
		"a,b¶1,2¶3,Inf":                        "line 3: the value in column \"b\" is infinite",
		"a,b¶1,2¶b,a¶3,4":                      "line 3: this is another header",
		"a,b¶1,2¶c,d¶3,4":                      "line 3: this is another header",
		"N,n¶1,2¶n,N¶3,4":                      "line 3: this is another header",
		"# a b c¶1 2 3¶# c, a, b¶3 4 5":        "line 3: this is another header",
		"a,b,c¶1,2.5,3¶#b,a,c¶3,4,5":           "line 3: this is another header",
		"a,b¶1.5,2,3¶2.5,4,5":                  "line 1 has 2 names, but the rows below have 3",
		"a b c¶1 2.5 3¶4 5.5¶6 7.5 8":          "line 3: it has 2 cells",
		"id,a,n¶x,1,\"¶y,2,\"¶z,3,b":           "line 2 opens a quote",
		"12,5¶13,25":                           "add a header",
		"a,b¶1,2¶3,4\x00":                      "line 3 holds a NUL byte",
		gzipped("X\n\x00\x00\x00\x03"):         "write.csv(readRDS",
		gzipped("RDX3\nX\n\x00\x00\x00\x03"):   ".RData",
		gzipped(tar):                           "tar xf",
		"\xfd7zXZ\x00":                         "unxz",
		"BZh91AY&SY":                           "bunzip2",
		"PK\x03\x04":                           "save the table as CSV",
		"a¶" + strings.Repeat("1", longestRow): "line 2 is longer",
	} {
		_, err := ReadNumbers(save(t, text), Options{})
		if !strings.Contains(fmt.Sprint(err), want) || strings.Contains(fmt.Sprint(err), " --") {
			t.Errorf("%.40q: the error %q lacks %q, or advises a flag", text, err, want)
		}
	}
}

func TestReadMatrix(t *testing.T) {
	want := [][]float64{{1.5, -2}, {-2, 4.125}}
	for _, text := range []string{"1.5,-2¶-2,4.125", "\ufeff1,5;-2\r\n-2;4,125\r\n", "# A¶ 1.5e0  -2¶-2 4.125¶¶", "sep=,¶1.5,-2,¶-2,4.125,"} {
		if m, err := ReadMatrix(save(t, text), Options{}); err != nil || !slices.EqualFunc(m, want, slices.Equal) {
			t.Errorf("%q: %v, %v", text, m, err)
		}
	}
	for _, text := range []string{"1,0¶0,1", "2 100¶100 9"} {
		if m, err := ReadMatrix(save(t, text), Options{}); err != nil || len(m) != 2 {
			t.Errorf("%q: %v, %v", text, m, err)
		}
	}
	for text, cause := range map[string]string{"1;0¶0": "line 2", "1;0": "square", "1;0¶0;NaN": "line 2", "1,234;0¶0;1": "decimal mark", "#": "no rows"} {
		if _, err := ReadMatrix(save(t, text), Options{}); !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("%q: error %v lacks %q", text, err, cause)
		}
	}
}

var awkwardLabels = []string{
	"plain", "#2", "#a b", "//x", "NA", "two words", "a,b", "a;b", "a|b", "a\tb", `5" pipe`, `"quoted"`, "two\nlines", "three\n\nlines",
	"a\n# b", "é ü", "2019", "mean", "=1", "mu", "x: y", strings.Repeat("long ", 300) + "\nlabel",
}

// A form is one way to write a table.
type form struct {
	delimiter, lineEnd, number, missing, title string
	decimalComma, quoteAll, rowNames, comment  bool
}

func drawForm(t *rapid.T) (f form) {
	pick := func(name string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, name) }
	f.delimiter, f.lineEnd = pick("delimiter", ",", ";", "\t", " ", "|", ", ", "   "), pick("line end", "\n", "\r\n", "\r", "\r\r\n")
	f.number, f.missing = pick("number", "%v", "%.17e", "D"), pick("missing", "NA", "nan", "")
	f.title = pick("title", "", "# made by a script\n", "Simulations\n\n", "\n")
	f.decimalComma = f.number != "D" && rapid.Bool().Draw(t, "decimal comma")
	f.quoteAll, f.rowNames, f.comment = rapid.Bool().Draw(t, "quotes"), rapid.Bool().Draw(t, "row names"), rapid.Bool().Draw(t, "header in a comment")
	return f
}

func (f form) line(cells []string) string {
	var written []string
	for _, cell := range cells {
		needed := strings.ContainsAny(cell, "\"\n"+f.delimiter[:1]) || f.delimiter[0] == ' ' && (cell == "" || strings.Contains(cell, "\t"))
		if f.quoteAll || needed {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		written = append(written, cell)
	}
	return strings.Join(written, f.delimiter) + "\n"
}

func (f form) cell(x float64) string {
	switch {
	case math.IsNaN(x):
		return f.missing
	case f.number == "D":
		return strings.Replace(fmt.Sprintf("%.17e", x), "e", "D", 1)
	case f.decimalComma:
		return strings.Replace(fmt.Sprintf(f.number, x), ".", ",", 1)
	}
	return fmt.Sprintf(f.number, x)
}

// Rapid prints its seed, and -rapid.seed sets it. A third of the files have several blocks,
// which thus end within cells, quotes, characters and line ends.
func TestRandomTablesInRandomFormsAreReadBack(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	}
	rapid.Check(t, func(t *rapid.T) {
		f, r := drawForm(t), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		names := []string{"mu", "log sd", "Fst-1", "né"}[:rapid.IntRange(2, 4).Draw(t, "columns")]
		header := f.line(slices.Concat([]string{"id"}, names))
		if f.rowNames {
			header = f.line(slices.Concat([]string{""}, names))
		} else if f.comment {
			header = "# " + header
		}
		var text strings.Builder
		text.WriteString(f.title + header)
		var labels []string
		var rows [][]float64
		for i := range rapid.SampledFrom([]int{8, 40, 1500}).Draw(t, "rows") {
			labels = append(labels, awkwardLabels[min(i, 1)*r.IntN(len(awkwardLabels))])
			row, cells := make([]float64, len(names)), []string{labels[i]}
			for j := range row {
				row[j] = r.NormFloat64() * math.Pow10(r.IntN(12)-6)
				if j > 0 && i > 0 && r.IntN(10) == 0 {
					row[j] = math.NaN()
				}
				cells = append(cells, f.cell(row[j]))
			}
			rows = append(rows, row)
			text.WriteString(f.line(cells))
			if r.IntN(20) == 0 {
				text.WriteString([]string{"\n", "# a remark\n", header}[r.IntN(3)])
			}
		}
		file := must(rapid.SampledFrom(encodings).Draw(t, "encoding").NewEncoder().String(strings.ReplaceAll(text.String(), "\n", f.lineEnd)))
		if rapid.Bool().Draw(t, "gzip") {
			file = gzipped(file)
		}

		var table Table
		if err := table.start(strings.NewReader(file), Options{}); err != nil {
			t.Fatalf("%v in %.600q", err, text.String())
		}
		for i, want := range rows {
			if !table.Next() || table.Row.Cell(0) != labels[i] {
				t.Fatalf("row %d is %.99q, want %.99q: %v in %.600q", i, table.Row.Cells, labels[i], table.Err(), text.String())
			}
			for j, name := range names {
				if x, err := table.Number(must(table.Find(name))); err != nil || x != want[j] && !(math.IsNaN(x) && math.IsNaN(want[j])) {
					t.Fatalf("row %d has %v for %v: %v", i, x, want[j], err)
				}
			}
		}
		if table.Next() || table.Err() != nil {
			t.Fatalf("after the last row: %q, %v", table.Row.Cells, table.Err())
		}
	})
}

func TestCellsFarBelowTheHeadAgreeWithEncodingCSV(t *testing.T) {
	var file bytes.Buffer
	var want [][]string
	for i := 0; file.Len() < 20*blockBytes; i++ {
		want = append(want, []string{strconv.Itoa(i), awkwardLabels[i%len(awkwardLabels)], "0.5"})
		w := csv.NewWriter(&file)
		w.UseCRLF = true
		must(0, w.WriteAll(want[i:]))
	}
	reader := must(NewReader(iotest.OneByteReader(&file), Options{}))
	for _, cells := range want {
		if r, err := reader.Next(nil); err != nil || !slices.Equal(r.Cells, cells) {
			t.Fatalf("line %d is %q, want %q: %v", r.Line, r.Cells, cells, err)
		}
	}
}

// A program that reads a spec's small tables should not grow by megabytes.
func TestNoHeavyLibraryIsLinked(t *testing.T) {
	linked := string(must(exec.Command("go", "list", "-deps", ".").Output()))
	for _, heavy := range []string{"excelize", "htmlindex", "japanese", "gonum.org/v1/plot"} {
		if strings.Contains(linked, heavy) {
			t.Errorf("package cells links %s", heavy)
		}
	}
}

// readAll returns the rows of a table, as numbers.
func readAll(file string) (rows [][]float64, err error) {
	var t Table
	if err := t.start(strings.NewReader(file), Options{}); err != nil {
		return nil, err
	}
	for t.Next() {
		t.MayBeTotal()
		row := make([]float64, t.Width)
		for c := range row {
			if row[c], err = t.Number(c); err != nil {
				return nil, err
			}
		}
		rows = append(rows, row)
	}
	return rows, t.Err()
}

func FuzzTable(f *testing.F) {
	for _, seed := range []string{"a,b\n1,2.5\n#3,4\n\"5\",\"6\"\nTotal,1", "# a b\n1 2\n# a b\n3 4", "k t v\n1   5\n2 3 4", "a: 1\nb: 2", "sep=;\nx;y\r1,5;2", gzipped("a\n1")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		rows, err := readAll(file)
		if err != nil || len(rows) < 2 || len(rows[0]) < 2 {
			return
		}
		// What was read must survive being written plainly.
		plain := strings.Repeat("x\t", len(rows[0])) + "y\n" + strings.Repeat("0.5\t", len(rows[0])) + "0.5\n"
		for _, row := range rows {
			plain += strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", "\t") + "\t7\n"
		}
		if again, err := readAll(plain); err != nil || len(again) != len(rows)+1 {
			t.Fatalf("%q gives %d rows: %v", plain, len(again), err)
		}
	})
}
