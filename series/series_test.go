package series

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/internal/files/dates"
	"github.com/nearlike/nearlike/internal/files/shareddata"
	"github.com/nearlike/nearlike/internal/warning"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestProvidersFilesAgreeWithPandas(t *testing.T) {
	var expected map[string]struct {
		Column  string
		Prices  int `json:"n_prices"`
		Missing int
		First   string  `json:"first_date"`
		Last    string  `json:"last_date"`
		SD      float64 `json:"sd_log_returns"`
	}
	if err := json.Unmarshal(must(os.ReadFile(shareddata.Path(t, "data/prices/expected.json"))), &expected); err != nil {
		t.Fatal(err)
	}
	for name, want := range expected {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && want.Prices > 1000 {
				t.Skip("a long file")
			}
			s := must(ReadFile(shareddata.Path(t, "data/prices/"+name), prices))
			sd := stat.StdDev(s.Values, nil) / defaultScale
			if s.Column != want.Column || len(s.Values) != want.Prices-1 || s.Skipped != want.Missing ||
				s.FirstDate != want.First || s.LastDate != want.Last || math.Abs(sd/want.SD-1) > 1e-12 || s.Warnings != nil {
				t.Errorf("read %q, warnings %q, sd %v; want %+v", s.Notes, s.Warnings, sd, want)
			}
		})
	}
}

func TestPublicSeries(t *testing.T) {
	for _, want := range []struct {
		name, column string
		options      Options
		n            int
	}{
		{"data/dow-jones.csv", "Adj Close", prices, 2262},
		{"data/ecology/pomp_parus.csv", "pop", counts, 27},
		{"data/ecology/pomp_parus.csv", "pop", Options{}, 27},
		{"data/ecology/gamair_blowfly.csv", "pop", counts, 180},
	} {
		s := must(ReadFile(shareddata.Path(t, want.name), want.options))
		if s.Column != want.column || len(s.Values) != want.n || s.Warnings != nil {
			t.Errorf("%s: %q, warnings %q", want.name, s.Notes, s.Warnings)
		}
	}
	for _, model := range []string{"ma2", "ricker", "svg", "svs"} {
		path := shareddata.Path(t, "reference/"+model+".csv")
		var want []float64
		for _, line := range strings.Fields(string(must(os.ReadFile(path))))[1:] {
			want = append(want, must(strconv.ParseFloat(line, 64)))
		}
		if s := must(ReadFile(path, Options{Counts: model == "ricker"})); !slices.Equal(s.Values, want) || s.Warnings != nil {
			t.Errorf("%s: values differ, or warnings %q", model, s.Warnings)
		}
	}
}

func TestReturns(t *testing.T) {
	file := "Date,Close\n2020-01-02,100\n2020-01-03,0\n2020-01-06,110\n2020-01-07,null\n2020-01-08,99\n"
	s := must(Read(strings.NewReader(file), Options{Prices: true, Scale: 10}))
	half := 10 * (math.Log(1.1) - math.Log(0.9)) / 2
	if !floats.EqualApprox(s.Values, []float64{half, -half}, 1e-12) || s.Skipped != 2 || !hasCode(s, warning.NonPositivePrice) {
		t.Errorf("got %+v", s)
	}
	if want := []time.Time{dates.Midnight(2020, 1, 6), dates.Midnight(2020, 1, 8)}; !slices.Equal(s.Dates, want) {
		t.Errorf("dates %v, want %v", s.Dates, want)
	}
}

func TestPricesAndReturnsAreToldApart(t *testing.T) {
	var walk, noise, gross, split strings.Builder
	for i := range 100 {
		wiggle := math.Sin(float64(i * i))
		fmt.Fprintln(&walk, 100+float64(i)+wiggle)
		fmt.Fprintln(&noise, wiggle)
		fmt.Fprintln(&gross, 1+wiggle/100)
		fmt.Fprintln(&split, (100+float64(i))/float64(1+i/50))
	}
	for _, c := range []struct {
		file    string
		options Options
		warning warning.Code
	}{
		{walk.String(), Options{}, warning.LooksLikePrices},
		{noise.String(), prices, warning.NotPrices},
		{gross.String(), prices, warning.NotPrices},
		{split.String(), prices, warning.SuspectValue},
	} {
		if s := must(Read(strings.NewReader(c.file), c.options)); !hasCode(s, c.warning) {
			t.Errorf("warnings %q lack %q", s.Warnings, c.warning)
		}
	}
}

func TestNamedEncoding(t *testing.T) {
	file := must(japanese.ShiftJIS.NewEncoder().String("日付,始値,終値\n2020/1/2,1,2\n2020/1/3,3,5\n"))
	if s := must(Read(strings.NewReader(file), Options{Encoding: "shift_jis"})); s.Column != "終値" {
		t.Errorf("column %q", s.Column)
	}
}

// Any mix of styles must give the values and dates that were written.
func TestStylesRoundTrip(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	}
	dateLayouts := []string{time.DateOnly, time.RFC3339, "02/01/2006", "1/2/2006 3:04 PM", "02.01.06", "1/2/06", "Jan 2, 2006", "2-Jan-06", "20060102", "Monday, 2 January 2006"}
	rapid.Check(t, func(t *rapid.T) {
		delimiter := rapid.SampledFrom([]string{",", ";", "\t", "|", ", "}).Draw(t, "delimiter")
		layout := rapid.SampledFrom(dateLayouts).Draw(t, "dates")
		locale := message.NewPrinter(language.MustParse(rapid.SampledFrom([]string{"en", "de", "fr", "de-CH", "en-IN"}).Draw(t, "locale")))
		number := rapid.SampledFrom([]string{"%.2f", "$%.2f", "%.2f €"}).Draw(t, "number")
		first := dates.Midnight(1960, 1, 1).AddDate(0, 0, rapid.IntRange(0, 25000).Draw(t, "start"))
		cents := rapid.SliceOfN(rapid.IntRange(-1e9, 1e9), 33, 40).Draw(t, "cents")

		var lines []string
		var want []float64
		for i, c := range cents {
			want = append(want, float64(c)/100)
			cells := []string{first.AddDate(0, 0, i).Format(layout), "7", locale.Sprintf(number, want[i])}
			for j, cell := range cells {
				if strings.Contains(cell, delimiter[:1]) {
					cells[j] = `"` + cell + `"`
				}
			}
			lines = append(lines, strings.Join(cells, delimiter))
		}
		if rapid.Bool().Draw(t, "newest first") {
			slices.Reverse(lines)
		}
		title := rapid.SampledFrom([]string{"", "Prices, 2020", "# remark"}).Draw(t, "title")
		lines = slices.Insert(lines, 0, title, strings.Join([]string{"Date", "Open", "Clôture"}, delimiter))
		text := strings.Join(lines, rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"))
		file := must(rapid.SampledFrom(encodings).Draw(t, "encoding").NewEncoder().String(text))

		s, err := Read(strings.NewReader(file), Options{})
		if err != nil {
			t.Fatalf("%v\n%q", err, text)
		}
		if !slices.Equal(s.Values, want) || s.FirstDate != first.Format(time.DateOnly) {
			t.Fatalf("read %v, %q from\n%q", s.Values, s.Notes, text)
		}
	})
}

func TestFilesThatCannotBeRead(t *testing.T) {
	dir := t.TempDir()
	if _, err := ReadFile(filepath.Join(dir, "none.csv"), Options{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("missing file: %v", err)
	}
	if _, err := ReadFile(dir, Options{}); !strings.Contains(fmt.Sprint(err), "folder") {
		t.Errorf("folder: %v", err)
	}
	long := strings.Repeat("#"+strings.Repeat("x", 1<<16)+"\n", 16)
	endless := slices.Repeat([]string{long}, maxBytes/len(long)+1)
	var parts []io.Reader
	for _, part := range append([]string{strings.Repeat("1.5\n", 10_000)}, endless...) {
		parts = append(parts, strings.NewReader(part))
	}
	if _, err := Read(io.MultiReader(parts...), Options{}); !strings.Contains(fmt.Sprint(err), "limit of 128 MB") {
		t.Errorf("large file: %v", err)
	}
}

func TestWeeksAgreeWithTheStandardLibrary(t *testing.T) {
	file, want := "year,week,y\n", []time.Time(nil)
	for thursday := dates.Midnight(1999, 1, 7); thursday.Year() < 2030; thursday = thursday.AddDate(0, 0, 7) {
		year, week := thursday.ISOWeek()
		file, want = file+fmt.Sprintf("%d,%d,1.5\n", year, week), append(want, thursday)
	}
	if s := must(Read(strings.NewReader(file), Options{})); !slices.Equal(s.Dates, want) {
		t.Errorf("the weeks are dated %v", s.Dates)
	}
}

func checkSeries(t *testing.T, s *Series) {
	if len(s.Values) < 2 || s.Dates != nil && len(s.Dates) != len(s.Values) || floats.HasNaN(s.Values) || math.IsInf(floats.Norm(s.Values, math.Inf(1)), 0) {
		t.Fatalf("accepted %+v", s)
	}
}

func FuzzRead(f *testing.F) {
	for _, l := range slices.Concat(layouts, refusals) {
		if len(l.text) < 1000 {
			f.Add(l.file(), l.options.Column, l.options.Prices, l.options.Counts)
		}
	}
	f.Fuzz(func(t *testing.T, file, column string, prices, counts bool) {
		if s, err := Read(strings.NewReader(file), Options{Column: column, Prices: prices, Counts: counts}); err == nil {
			checkSeries(t, s)
		}
	})
}
