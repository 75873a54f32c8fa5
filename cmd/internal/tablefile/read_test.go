package tablefile

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/warning"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// read takes "¶" for a line end.
func read(t *testing.T, table, observed string, q Query) (*Contents, error) {
	dir := t.TempDir()
	q.Table, q.Observed = filepath.Join(dir, "table"), filepath.Join(dir, "observed")
	for path, text := range map[string]string{q.Table: table, q.Observed: observed} {
		must(0, os.WriteFile(path, []byte(strings.ReplaceAll(text, "¶", "\n")), 0o666))
	}
	if q.Parameters == nil && q.ModelColumn == "" {
		q.Parameters = []string{"mu"}
	}
	return Read(t.Context(), q)
}

func gzipped(parts ...string) string {
	var out bytes.Buffer
	for _, part := range parts {
		w := gzip.NewWriter(&out)
		must(w.Write([]byte(strings.ReplaceAll(part, "¶", "\n"))))
		must(0, w.Close())
	}
	return out.String()
}

func workbook() string {
	f := excelize.NewFile()
	must(0, f.SetSheetRow("Sheet1", "A1", &[]string{"mu", "s"}))
	must(0, f.SetSheetRow("Sheet1", "A2", &[]float64{1.5, 2}))
	must(0, f.SetSheetRow("Sheet1", "A3", &[]float64{-3, 4.25}))
	return must(f.WriteToBuffer()).String()
}

func TestTablesAsTheyAreSaved(t *testing.T) {
	for name, text := range map[string]string{
		"R write.csv":            `"","mu","s"¶"1",1.5,2¶"2",-3,4.25`,
		"R write.csv2":           `"";"mu";"s"¶"1";1,5;2¶"2";-3;4,25¶`,
		"R write.table":          `"mu" "s"¶"1" 1.5 2¶"2" -3 4.25`,
		"R, no quotes":           "mu\ts¶1\t1.5\t2¶2\t-3\t4.25",
		"R, commas, no heading":  "mu,s¶1,1.5,2¶2,-3,4.25",
		"row names last":         `"s","mu",""¶2,1.5,"1"¶4.25,-3,"2"`,
		"pandas":                 ",s,note,mu\r¶0,2.0,a b,1.5\r¶1,4.25,,-3.0\r¶",
		"NumPy":                  "# mu s¶1.5e+00 2e+00¶-3e+00 4.25e+00",
		"ABCtoolbox":             "Sim\tmu\ts\t¶1\t1.5\t2\t¶2\t-3\t4.25\t¶",
		"tabs after data only":   "mu\ts¶1.5\t2\t¶-3\t4.25\t¶",
		"aligned":                "  mu     s¶ 1.5  2¶  -3  4.25¶¶",
		"titles and totals":      "My table¶¶id,mu,s¶,m,kg¶a,1.5,2¶# gap¶b,-3,4.25¶Total,-1.5,6.25¶Made by me",
		"joined":                 "mu,s¶1.5,2¶\ufeffmu,s¶-3,4.25",
		"joined gzip":            gzipped("mu,s¶1.5,2¶", "mu,s¶-3,4.25¶"),
		"old Mac":                "mu,s\r1.5,2\r-3,4.25\r",
		"UTF-16":                 must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("mu\ts\r\n1.5\t2\r\n-3\t4.25\r\n")),
		"numbers among the name": "MU,7,s¶1.5,0,2¶-3,1,4.25",
		"workbook":               workbook(),
	} {
		c, err := read(t, text, "s¶0.5", Query{})
		if err != nil || !slices.Equal(c.Parameters[0].Values, []float64{1.5, -3}) || !slices.Equal(c.Summaries[0].Values, []float64{2, 4.25}) {
			t.Errorf("%s: %+v, %v", name, c, err)
		}
	}
}

func TestObservedFiles(t *testing.T) {
	const table = "X,mu,a.b,c,obs¶1,1,2,3,7¶2,4,5,6,0¶3,7,1,2,2"
	for text, want := range map[string]string{
		"X,obs¶5,3":                            "[5] [[3]]",
		"site,c¶,1¶b,2¶Total,3":                "[1 b] [[1] [2]]",
		"c,a-b¶2,1.5":                          "[1] [[1.5 2]]",
		`"","a.b","c"¶"wet",1,2¶"dry",3,4`:     "[wet dry] [[1 2] [3 4]]",
		`"a.b" "c"¶"wet" 1 2`:                  "[wet] [[1 2]]",
		",site,c¶0,wet,2¶1,dry,4":              "[wet dry] [[2] [4]]",
		"id;mu;c¶17;9;2,5":                     "[17] [[2.5]]",
		"c¶2,5¶3,25":                           "[1 2] [[2.5] [3.25]]",
		"Unnamed: 0,a.b,c¶0,1,2¶0,1,2¶¶":       "[0 0] [[1 2] [1 2]]",
		"c,a.b,population¶1,2,North¶3,4,South": "[North South] [[2 1] [4 3]]",
	} {
		if c, err := read(t, table, text, Query{}); err != nil || fmt.Sprint(c.Labels, c.Observed) != want {
			t.Errorf("%s: %+v, %v", text, c, err)
		}
	}
}

func TestModelsAndGaps(t *testing.T) {
	const table = "model,mu,r,s¶1,1,NA,2¶2.0,2,,Inf¶3,3,0.5,4¶3.0,4,0.7,5¶null,5,1,nan"
	c := must(read(t, table, "s¶1", Query{ModelColumn: "Model"}))
	if !slices.Equal(c.Models, []string{"1", "2", "3", "3", "null"}) || c.Warnings[0].Code != warning.ManyFailures {
		t.Errorf("%+v", c)
	}
	if c = must(read(t, table, "s¶1", Query{Parameters: []string{"mu", "r"}})); !slices.Contains(c.Warnings.JSON().WarningCodes, "missing-parameter") {
		t.Errorf("%+v", c)
	}
	if c = must(read(t, table, "s¶1", Query{Where: "model=3"})); !slices.Equal(c.Parameters[0].Values, []float64{3, 4}) || c.Warnings != nil {
		t.Errorf("%+v", c)
	}
}

func TestRefusals(t *testing.T) {
	const table = "mu,mean,var¶1,2,3¶4,5,6¶"
	long := table + strings.Repeat("1.5,2.5,3.5¶", 30_000)
	for want, c := range map[string]struct {
		table, observed string
		query           Query
	}{
		`--parameters: .* no column "nu"; did you mean "mu"`: {query: Query{Parameters: []string{"nu"}}},
		`no column "meen"; did you mean "mean"`:              {observed: "meen,var¶1,2"},
		`no column "skew"; its columns are "mu", "mean"`:     {observed: "skew,var¶1,2"},
		`names "MU" twice`:                          {query: Query{Parameters: []string{"mu", "MU"}}},
		`no row has "9" in column "mu"`:             {query: Query{Where: "mu=9"}},
		`several columns named "var"`:               {table: "mu,var,var¶1,2,3"},
		`line 3: summary "var" is missing`:          {observed: "var,mean¶1,2¶NA,3"},
		`line 2: "high" in column "var"`:            {observed: "mean,var¶1,high"},
		"observed: it has no header":                {observed: "1,2¶3,4"},
		"observed: it has no rows":                  {observed: "mean,var¶"},
		"has 0 of the table's columns":              {observed: "mu¶1"},
		"line 30004: it has 2 cells":                {table: long + "1.5,2"},
		"line 30004: it has 4 cells":                {table: long + "1,2,3,4¶1,2,3"},
		`line 30004: "oops" in column "var"`:        {table: long + "1,2,oops"},
		"line 30004: this is another header":        {table: long + "mu,var,mean¶1,2,3"},
		"cut short":                                 {table: gzipped(long)[:300]},
		"may be a decimal mark or not":              {table: "mu;var¶1,234;2¶5;6"},
		`line 4: column "mu" does not name a model`: {table: table + "NA,1,2", query: Query{ModelColumn: "mu"}},
		"JSON":  {table: `{"mu": [1]}`},
		"empty": {table: " "},
	} {
		if _, err := read(t, cmp.Or(c.table, table), cmp.Or(c.observed, "var¶1"), c.query); !regexp.MustCompile(want).MatchString(fmt.Sprint(err)) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}

// The head of a file and the rest are read by different code.
func TestLongTablesRoundTrip(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		delimiter := rapid.SampledFrom([]string{",", ";", "\t", " ", "|"}).Draw(rt, "delimiter")
		end := rapid.SampledFrom([]string{"\n", "\r\n", "\r", "\r\r\n"}).Draw(rt, "line end")
		comma := delimiter != "," && rapid.Bool().Draw(rt, "decimal comma")
		rowNames := rapid.SampledFrom([]string{"", `"é 1"` + delimiter}).Draw(rt, "row names")
		values := rapid.SliceOfN(rapid.Float64Range(-1e20, 1e20), 1, 9).Draw(rt, "values")
		part := "mu" + delimiter + "remark" + delimiter + "s" + end
		for _, x := range values {
			part += fmt.Sprintf("%s%v%s%s%s0.25%s", rowNames, x, delimiter, strings.Repeat("x", 600), delimiter, end)
		}
		if comma {
			part = strings.ReplaceAll(part, ".", ",")
		}
		copies := rapid.SampledFrom([]int{1, 70}).Draw(rt, "copies")
		c, err := read(t, strings.Repeat(part, copies), "s¶1", Query{})
		if err != nil || !slices.Equal(c.Parameters[0].Values, slices.Repeat(values, copies)) {
			rt.Fatalf("%v in %q", err, part)
		}
	})
}

func TestNamesStayText(t *testing.T) {
	if got := Header([]string{"=1+1", " @a", "a,\"b\"", "x\ny\x1b", "-", "é"}); got != "'=1+1,'@a,\"a,\"\"b\"\"\",x y,'-,é\n" {
		t.Errorf("the header is %q", got)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("\"\",mu,s\n\"1\",1.5,2\nmu,s\n", "s\n1")
	f.Add("# mu s\n1 2\t\n", "id;s\na;1,5")
	f.Fuzz(func(t *testing.T, table, observed string) {
		if c, err := read(t, table, observed, Query{}); err == nil && (len(c.Observed[0]) != len(c.Summaries) || len(c.Summaries[0].Values) != len(c.Parameters[0].Values)) {
			t.Errorf("accepted %+v", c)
		}
	})
}
