package specfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestObservedSummariesComeFromAFile(t *testing.T) {
	const named = "summary_names = ['a', 'b', 'c']"
	for _, c := range []struct{ spec, data, want string }{
		{"", "1,NA,3\n", "[1 NaN 3] []"},
		{"", "1 2 nan\n", "[1 2 NaN] []"},
		{"", "NA,2,3\n", "[NaN 2 3] []"},
		{"", "1\nNA\n3\n", "[1 NaN 3] []"},
		{"", "NA\n2\n3\n", "[NaN 2 3] []"},
		{"", "1\n2\nnan\nnan\n", "[1 2 NaN NaN] []"},
		{"", "count\n1\n2\n3\n", "[1 2 3] []"},
		{"", "mean\n1.5\n", "[1.5] [mean]"},
		{"", "a,b,c\n1,,3\n", "[1 NaN 3] [a b c]"},
		{"", "a,b,c\n1,2,\n", "[1 2 NaN] [a b c]"},
		{"", "\"\",\"x\"\n\"a\",1\n\"b\",NA\n\"c\",3\n", "[1 NaN 3] [a b c]"},
		{"", "name,value\na,1\nb,2\nc,\n", "[1 2 NaN] [a b c]"},
		{"", "mean,1\nsd,2\ntotal,3\n", "[1 2 3] [mean sd total]"},
		{"", "date,count\n2020-01-01,1\n2020-01-02,\n2020-01-03,3\n", "[1 NaN 3] []"},
		{"", "day,count\n1,5\n2,NA\n3,7\n", "[5 NaN 7] [day1 day2 day3]"},
		{"", "day,count\n1,5\n2,6\n4,7\n", "3 rows of 2 numbers"},
		{named, "c,a,b\n3,1,2\n", "[1 2 3] [a b c]"},
		{named, "V1,V2,V3\n1,2,3\n", "[1 2 3] [a b c]"},
		{named, "a,b\n1,2\n", `no value for "c"`},
		{named, "a,b,d\n1,2,3\n", `"d" is not among`},
		{"", "a,b\n1,2\n3,4\n", "2 rows of 2 numbers"},
		{"", "1\ninf\n3\n", "infinite"},
		{"", "", "observed: "},
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "data.csv"), []byte(c.data), 0o666); err != nil {
			t.Fatal(err)
		}
		file, err := Decode([]byte("observed = 'data.csv'\n" + c.spec))
		if err != nil {
			t.Fatal(err)
		}
		err = file.ReadObserved(dir)
		got := fmt.Sprint(file.Observed, file.SummaryNames)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s, want %s", c.data, got, c.want)
		}
	}
}
