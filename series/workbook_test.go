package series

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// newWorkbook has three dated values on Sheet1. They are shown rounded, and
// would be ambiguous as text.
func newWorkbook(dates *excelize.Style, edit func(*excelize.File) error) []byte {
	f := excelize.NewFile()
	defer f.Close()
	errs := []error{f.SetSheetRow("Sheet1", "B2", &[]string{"When", "Level"})}
	for i, r := range [][]float64{{43836, 3.125}, {43833, 987}, {43832, 1.234}} {
		errs = append(errs, f.SetSheetRow("Sheet1", fmt.Sprint("B", i+3), &r))
	}
	errs = append(errs,
		f.SetCellStyle("Sheet1", "B3", "B5", must(f.NewStyle(dates))),
		f.SetCellStyle("Sheet1", "C3", "C5", must(f.NewStyle(&excelize.Style{CustomNumFmt: new(`[Red]0.0" days"`)}))))
	if edit != nil {
		errs = append(errs, edit(f))
	}
	for _, err := range errs {
		must(0, err)
	}
	return must(f.WriteToBuffer()).Bytes()
}

var shortDate = &excelize.Style{NumFmt: 14}

func secondSheet(values ...float64) func(*excelize.File) error {
	return func(f *excelize.File) error {
		must(f.NewSheet("Other"))
		return f.SetSheetCol("Other", "A1", &values)
	}
}

func TestWorkbooks(t *testing.T) {
	for name, c := range map[string]struct {
		file         []byte
		sheet, first string
	}{
		"built-in date format": {file: newWorkbook(shortDate, nil), first: "2020-01-02"},
		"custom date format":   {file: newWorkbook(&excelize.Style{CustomNumFmt: new("[$-407]mmm yy")}, nil), first: "2020-01-02"},
		"cover sheet":          {file: newWorkbook(shortDate, secondSheet(1)), first: "2020-01-02"},
		"sheet by name":        {file: newWorkbook(shortDate, secondSheet(1, 5, 2)), sheet: "sheet1", first: "2020-01-02"},
		"sheet by position":    {file: newWorkbook(shortDate, secondSheet(1, 5, 2)), sheet: "1", first: "2020-01-02"},
		"days from 1904": {first: "2024-01-03", file: newWorkbook(shortDate, func(f *excelize.File) error {
			return f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)})
		})},
	} {
		s, err := Read(bytes.NewReader(c.file), Options{Sheet: c.sheet})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !slices.Equal(s.Values, []float64{1.234, 987, 3.125}) || s.FirstDate != c.first {
			t.Errorf("%s: %v, %q", name, s.Values, s.Notes)
		}
	}
}

// withSheetXML swaps the first sheet of a workbook for one with these rows.
func withSheetXML(workbook []byte, rows string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range must(zip.NewReader(bytes.NewReader(workbook), int64(len(workbook)))).File {
		if strings.HasSuffix(f.Name, "sheet1.xml") {
			must(io.WriteString(must(w.CreateHeader(&zip.FileHeader{Name: f.Name})), "<worksheet><sheetData>"+rows+"</sheetData></worksheet>"))
		} else {
			must(0, w.Copy(f))
		}
	}
	must(0, w.Close())
	return out.Bytes()
}

// edited replaces text in the part of a workbook whose name ends with suffix.
func edited(workbook []byte, suffix string, oldAndNew ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range must(zip.NewReader(bytes.NewReader(workbook), int64(len(workbook)))).File {
		text := string(must(io.ReadAll(must(f.Open()))))
		if strings.HasSuffix(f.Name, suffix) {
			before := text
			if text = strings.NewReplacer(oldAndNew...).Replace(text); text == before {
				panic("nothing to replace in " + text)
			}
		}
		must(io.WriteString(must(w.Create(f.Name)), text))
	}
	must(0, w.Close())
	return out.Bytes()
}

func TestWorkbooksOfOtherWriters(t *testing.T) {
	good := newWorkbook(shortDate, nil)
	const long = "Closes 2020/2024: S&P 500 [daily], unadjusted"
	withFormula := func(old, cell string) []byte { return edited(good, "sheet1.xml", old, cell) }
	for name, c := range map[string]struct {
		file         []byte
		sheet, cause string
	}{
		"odd name":       {file: edited(good, "workbook.xml", `"Sheet1"`, `"`+html.EscapeString(long)+`"`), sheet: long},
		"dated columns":  {file: edited(good, "sheet1.xml", ` s="2"`, "", "<sheetData>", `<cols><col min="1" max="99" style="1"/></cols><sheetData>`)},
		"dated rows":     {file: edited(good, "sheet1.xml", ` s="2"`, "", "<row ", `<row s="1" customFormat="1" `)},
		"saved formula":  {file: withFormula("<v>987</v>", "<f>B4*2</f><v>987</v>")},
		"unused formula": {file: withFormula("<v>987</v></c>", `<v>987</v></c><c r="D4"><f>C4*2</f></c>`)},
		"unsaved value":  {file: withFormula("<v>987</v>", "<f>B4*2</f><v></v>"), cause: "cell C4 has a formula"},
		"unsaved date":   {file: withFormula("<v>43833</v>", "<f>B5+1</f>"), cause: "cell B4 has a formula"},
		"all unsaved":    {file: edited(good, "sheet1.xml", "<v>987</v>", "<f>1</f>", "<v>3.125</v>", "<f>1</f>", "<v>1.234</v>", "<f>1</f>"), cause: "recalculate"},
		"zero for unsaved": {cause: "recalculate",
			file: edited(withFormula("<v>987</v>", "<f>B4*2</f><v>0</v>"), "workbook.xml", "<calcPr ", `<calcPr fullCalcOnLoad="1" `)},
	} {
		s, err := Read(bytes.NewReader(c.file), Options{Sheet: c.sheet})
		if c.cause != "" && !strings.Contains(fmt.Sprint(err), c.cause) || c.cause == "" && (err != nil || !slices.Equal(s.Values, []float64{1.234, 987, 3.125})) {
			t.Errorf("%s: %+v, %v", name, s, err)
		}
	}
}

const twoRows = `<row r="1"><c r="A1"><v>1.5</v></c></row><row r="2"><c r="A2" s="1"><v>2.5</v></c></row>`

func archiveDeclaring(name string, size uint64) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	must(w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: size}))
	must(0, w.Close())
	return out.Bytes()
}

func TestRefusedWorkbooks(t *testing.T) {
	good := newWorkbook(shortDate, nil)
	for cause, file := range map[string][]byte{
		"--sheet":      newWorkbook(shortDate, secondSheet(1, 5, 2)),
		"row 4":        newWorkbook(shortDate, func(f *excelize.File) error { return f.SetCellBool("Sheet1", "C4", true) }),
		"cut short":    good[:len(good)/2],
		"XML syntax":   withSheetXML(good, twoRows+`<row r="3"><c`),
		"limit of 128": archiveDeclaring("xl/workbook.xml", 1<<40),
		"zip archive":  archiveDeclaring("prices.csv", 0),
		"cells":        withSheetXML(good, strings.Repeat(`<row><c r="XFD1"/></row>`, 400)),
	} {
		if _, err := Read(bytes.NewReader(file), Options{}); !strings.Contains(fmt.Sprint(err), cause) {
			t.Errorf("error %v lacks %q", err, cause)
		}
	}
}

// The fuzzer works on a sheet's XML, since checksums would stop it at the zip.
func FuzzWorkbook(f *testing.F) {
	good := newWorkbook(shortDate, nil)
	f.Add(twoRows)
	f.Add(`<row><c t="s"><v>1</v></c></row><row><c><v>1</v></c><c t="inlineStr"><is><t>1,5</t></is></c></row><row><c><v>7</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		if s, err := Read(bytes.NewReader(withSheetXML(good, rows)), Options{}); err == nil {
			checkSeries(t, s)
		}
	})
}
