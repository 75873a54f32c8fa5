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

	"github.com/nearlike/nearlike/internal/warning"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// read takes the text of each file, also of the ParameterFile, with "¶" for a line end.
func read(t *testing.T, table, observed string, q Query) (*Contents, error) {
	dir := t.TempDir()
	save := func(name, text string) string {
		path := filepath.Join(dir, name)
		must(0, os.WriteFile(path, []byte(strings.ReplaceAll(text, "¶", "\n")), 0o666))
		return path
	}
	q.Tables, q.Observed = []string{save("table", table)}, save("observed", observed)
	if q.ParameterFile != "" {
		q.ParameterFile = save("parameters", q.ParameterFile)
	} else if q.Parameters == nil && q.ModelColumn == "" {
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

func xlsx() string {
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
		"workbook":               xlsx(),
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
		"X,obs¶5,3":                                    "[5] [[3]]",
		"site,c¶,1¶b,2¶Total,3":                        "[1 b] [[1] [2]]",
		"c,a-b¶2,1.5":                                  "[1] [[1.5 2]]",
		`"","a.b","c"¶"wet",1,2¶"dry",3,4`:             "[wet dry] [[1 2] [3 4]]",
		`"a.b" "c"¶"wet" 1 2`:                          "[wet] [[1 2]]",
		",site,c¶0,wet,2¶1,dry,4":                      "[wet dry] [[2] [4]]",
		"id;mu;c¶17;9;2,5":                             "[17] [[2.5]]",
		"c¶2,5¶3,25":                                   "[1 2] [[2.5] [3.25]]",
		"Unnamed: 0,a.b,c¶0,1,2¶0,1,2¶¶":               "[0 0] [[1 2] [1 2]]",
		`"","x"¶"c",1.5¶"a.b",2`:                       "[1] [[2 1.5]]",
		",0¶c,1.5¶a.b,2":                               "[1] [[2 1.5]]",
		"c: 1.5¶a.b: 2":                                "[1] [[2 1.5]]",
		"value,name,note¶1.5,c,ok¶2,obs,ok¶3.5,Total,": "[1] [[1.5 2]]",
		"c,obs¶-,-¶1,2":                                "[1] [[1 2]]",
		"c = 1.5":                                      "[1] [[1.5]]",
		"name,wet,dry¶c,1,2¶obs,3,4":                   "[wet dry] [[1 3] [2 4]]",
		"site,c¶a,1¶#2,2¶NA,3":                         "[a #2 NA] [[1] [2] [3]]",
		"year,c¶2019,1":                                "[2019] [[1]]",
		"plot,c¶7,1¶9,2":                               "[7 9] [[1] [2]]",
		"site,c¶min,1¶mean,2¶max,4":                    "[min mean max] [[1] [2] [4]]",
		"c,obs¶1,NA¶NA,NA¶2,3":                         "[1 3] [[1 NaN] [2 3]]",
		"1.5 2 3":                                      "[1] [[1.5 2 3]]",
		"1.5¶2¶3":                                      "[1] [[1.5 2 3]]",
		"wet,1.5,2,3¶dry,4,5,6":                        "[wet dry] [[1.5 2 3] [4 5 6]]",
		"c,a.b,population¶1,2,North¶3,4,South":         "[North South] [[2 1] [4 3]]",
	} {
		if c, err := read(t, table, text, Query{}); err != nil || fmt.Sprint(c.Labels, c.Observed) != want {
			t.Errorf("%s: %+v, %v", text, c, err)
		}
	}
}

func TestFilesThatGoTogether(t *testing.T) {
	const bare = "1.5 2 3¶4 5.5 6"
	for name, c := range map[string]struct {
		table, observed string
		query           Query
		want, code      string // the parameters, summaries and data; a warning
	}{
		"no headers":              {bare, "7.5 8", Query{Parameters: []string{"2"}}, "[{2 [2 5.5]}] [{1 [1.5 4]} {3 [3 6]}] [[7.5 8]]", ""},
		"a row like the table's":  {bare, "7.5 0 8", Query{Parameters: []string{"2"}}, "[{2 [2 5.5]}] [{1 [1.5 4]} {3 [3 6]}] [[7.5 8]]", ""},
		"names for the data only": {bare, "a,b¶7.5,8", Query{Parameters: []string{"1"}}, "[{1 [1.5 4]}] [{2 [2 5.5]} {3 [3 6]}] [[7.5 8]]", ""},
		"numbers for names":       {bare, "3¶7.5", Query{Parameters: []string{"1"}}, "[{1 [1.5 4]}] [{3 [3 6]}] [[7.5]]", "ambiguous-layout"},
		"quantiles":               {"mu,X5.,m¶1,2,3", `"","x"¶"m",4¶"5%",1.5`, Query{}, "[{mu [1]}] [{X5. [2]} {m [3]}] [[1.5 4]]", ""},
		"a summary named x":       {"mu,x,m¶1,2,3", `"","x"¶"x",1.5¶"m",4`, Query{}, "[{mu [1]}] [{x [2]} {m [3]}] [[1.5 4]]", ""},
		"labels or summaries":     {"mu,s,a,b¶1,2,3,4", "id,s¶a,1¶b,2", Query{}, "[{mu [1]}] [{a [3]} {b [4]}] [[1 2]]", "ambiguous-layout"},
		"parameters beside":       {"s¶1¶2", "s,mu¶0,9", Query{ParameterFile: `"",mu¶1,5¶2,6`}, "[{mu [5 6]}] [{s [1 2]}] [[0]]", ""},
		"no headers beside":       {bare, "7¶8¶9", Query{ParameterFile: "0.5 1¶2.5 3", Parameters: []string{"2"}}, "[{2 [1 3]}] [{1 [1.5 4]} {2 [2 5.5]} {3 [3 6]}] [[7 8 9]]", ""},
		"a condition beside":      {"s¶1¶2¶3", "s¶0", Query{ParameterFile: "k,mu¶1,5¶2,6¶3,7", Where: "k!=2"}, "[{mu [5 7]}] [{s [1 3]}] [[0]]", ""},
		"a failure beside":        {"s,t¶,¶2,3¶,¶,", "s¶0", Query{ParameterFile: "mu¶5¶6¶7"}, "[{mu [5 6 7]}] [{s [NaN 2 NaN]}] [[0]]", "many-failures"},
	} {
		got, err := read(t, c.table, c.observed, c.query)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if fmt.Sprint(got.Parameters, got.Summaries, got.Observed) != c.want || strings.Join(got.Warnings.JSON().WarningCodes, " ") != c.code {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestConditions(t *testing.T) {
	const table = "k;name;mu;s¶1;a;1;0,5¶2;b;2;1,5¶3,0;a,b;3;2,5¶NA;NA;4;3,5"
	for where, want := range map[string]string{
		"k=3": "[3]", "k==1": "[1]", "K != 2": "[1 3 4]", "k<2": "[1]", "k<=2": "[1 2]", "k>2": "[3]", "k>=2": "[2 3]", "k=1,3": "[1 3]", "k!=1, 3": "[2 4]",
		"k>1\nk<3": "[2]", "s>1.5": "[3 4]", "name=NA": "[4]", "name=a,b": "[3]", "name=b,a": "[1 2]", `name="a"`: "[1]",
	} {
		c, err := read(t, table, "s¶1", Query{Where: where})
		if err != nil || fmt.Sprint(c.Parameters[0].Values) != want || !strings.Contains(fmt.Sprint(c.Notes), "of 4 rows") {
			t.Errorf("%q: %+v, %v", where, c, err)
		}
	}
}

func TestTotalsAreToldFromModelsOfThatName(t *testing.T) {
	c := must(read(t, "model,s¶max,1¶sum,2¶null,3¶max,4¶sum,5¶Total,15¶Mean,3", "s¶1", Query{ModelColumn: "model"}))
	if fmt.Sprint(c.Models) != "[max sum null max sum]" || !strings.Contains(fmt.Sprint(c.Notes), "2 rows of totals") {
		t.Errorf("%+v", c)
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
		`no column "skew"; the columns are "mu", "mean"`:     {observed: "skew,var¶1,2"},
		`names "MU" twice`: {query: Query{Parameters: []string{"mu", "MU"}}},
		`no row of .* has "mu=9"; column "mu" begins with "1", "4"`: {query: Query{Where: "mu=9"}},
		`several columns named "var"`:                               {table: "mu,var,var¶1,2,3"},
		`line 3: summary "var" is infinite`:                         {observed: "var,mean¶1,2¶Inf,3"},
		"every summary is missing":                                  {observed: "mu,var¶1,NA"},
		"line 1 names summaries, but not one for each":              {observed: "var mean x¶1.5 2"},
		`no column "vat"`:                                           {observed: "mean: 1¶vat: 2"},
		"line 3: this row has no partner":                           {query: Query{ParameterFile: "a¶1"}},
		"parameters: line 4: this row has no partner":               {query: Query{ParameterFile: "a¶1¶2¶3"}},
		"same rows in the same order":                               {table: "id,var¶a,1¶b,2", query: Query{ParameterFile: "id,mu¶b,1¶a,2"}},
		"line 2 names a summary, but has no number":                 {observed: ",x¶mean,about 1¶var,2"},
		"takes one number":                                          {query: Query{Where: "mu<1,5"}},
		`line 2: "high" in column "var"`:                            {observed: "mean,var¶1,high"},
		"has 4 columns of numbers.*give both a header":              {observed: "1;2;3;5"},
		"observed: it has no rows":                                  {observed: "mean,var¶"},
		"has 0 of the table's columns":                              {observed: "mu¶1"},
		"line 30004: it has 2 cells":                                {table: long + "1.5,2"},
		"line 30004: it has 4 cells":                                {table: long + "1,2,3,4¶1,2,3"},
		`line 30004: "oops" in column "var"`:                        {table: long + "1,2,oops"},
		"line 30004: this is another header":                        {table: long + "mu,var,mean¶1,2,3"},
		"cut short":                                                 {table: gzipped(long)[:300]},
		"may be a decimal mark or not":                              {table: "mu;var¶1,234;2¶5;6"},
		`line 4: column "mu" does not name a model`:                 {table: table + "NA,1,2", query: Query{ModelColumn: "mu"}},
		"JSON":  {table: `{"mu": [1]}`},
		"empty": {table: " "},
	} {
		if _, err := read(t, cmp.Or(c.table, table), cmp.Or(c.observed, "var¶1"), c.query); !regexp.MustCompile(want).MatchString(fmt.Sprint(err)) {
			t.Errorf("error %v lacks %q", err, want)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	if got := Header([]string{"=1+1", " @a", "a,\"b\"", "x\ny\x1b", "-", "é"}); got != "'=1+1,'@a,\"a,\"\"b\"\"\",x y,'-,é\n" {
		t.Errorf("the header is %q", got)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("\"\",mu,s\n\"1\",1.5,2\nmu,s\n", "s\n1", "", "")
	f.Add("# mu s\n1 2\t\n", "id;s\na;1,5", "", "s>=1")
	f.Add("1.5 2\n3 4", "5\n6", "k,a\n1,2\n3,4", "k=1,3")
	f.Add("mu,a,b\n1,2,3", ",x,y\na,1,2\nb,3,4", "", "")
	f.Fuzz(func(t *testing.T, table, observed, parameters, where string) {
		if c, err := read(t, table, observed, Query{ParameterFile: parameters, Where: where}); err == nil && (len(c.Observed[0]) != len(c.Summaries) || len(c.Summaries[0].Values) != len(c.Parameters[0].Values)) {
			t.Errorf("accepted %+v", c)
		}
	})
}
