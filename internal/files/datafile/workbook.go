package datafile

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

func isZip(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged or cut short (%w); download or save it again", cause)
}

// checkArchive goes over a workbook before excelize does, which takes a broken
// sheet for a short one and allocates for every cell up to a row's last.
func checkArchive(archive *zip.Reader) error {
	// archive/zip fails on a part that outgrows the size that it declares.
	var size uint64
	for _, f := range archive.File {
		if size += min(f.UncompressedSize64, maxBytes+1); size > maxBytes {
			return fmt.Errorf("unpacked, it is %w", errTooLarge)
		}
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") }) {
		return errors.New("this is a zip archive, or a spreadsheet that is not xlsx (such as .ods, .xlsb or .numbers); unpack it, or save it as xlsx or CSV")
	}
	cells := 0
	for _, f := range archive.File {
		if strings.HasSuffix(strings.ToLower(f.Name), ".xml") {
			n, err := countCells(f)
			if err != nil {
				return damaged(err)
			}
			if cells += n; cells > maxSheetCells {
				return fmt.Errorf("more than the limit of %d cells for a workbook; save the sheet as CSV", maxSheetCells)
			}
		}
	}
	return checkMemory(5*float64(size) + 600*float64(cells))
}

// countCells checks that a part is whole, and counts its cells, with the empty
// ones to their left. It stops past maxSheetCells.
func countCells(f *zip.File) (int, error) {
	part, err := f.Open()
	if err != nil {
		return 0, err
	}
	defer part.Close()
	decoder := xml.NewDecoder(part)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	cells, column := 0, 0
	for cells <= maxSheetCells {
		token, err := decoder.Token()
		if err == io.EOF {
			break
		} else if err != nil {
			return 0, err
		}
		switch element, _ := token.(xml.StartElement); element.Name.Local {
		case "row":
			column = 0
			cells++
		case "c":
			next := column + 1
			for _, attr := range element.Attr {
				if attr.Name.Local == "r" {
					x, _, _ := excelize.CellNameToCoordinates(attr.Value)
					next = max(next, x)
				}
			}
			cells, column = cells+next-column, next
		}
	}
	return cells, nil
}

func (in reading) readWorkbook(data []byte) (g *grid, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	if err := checkArchive(archive); err != nil {
		return nil, err
	}
	data, sheets, err := repack(archive)
	if err != nil {
		return nil, damaged(err)
	}
	// excelize indexes by numbers that it finds in the file.
	defer func() {
		if p := recover(); p != nil {
			g, err = nil, damaged(fmt.Errorf("%v", p))
		}
	}()
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxBytes, UnzipXMLSizeLimit: maxBytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer file.Close()
	properties, err := file.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	calculation, err := file.GetCalcProps()
	if err != nil {
		return nil, damaged(err)
	}
	isSet := func(flag *bool) bool { return flag != nil && *flag }
	w := workbook{file, isSet(properties.Date1904), isSet(calculation.FullCalcOnLoad), map[int]kind{}}

	if in.Sheet != "" {
		i := slices.IndexFunc(sheets, func(name string) bool { return strings.EqualFold(name, in.Sheet) })
		if position, _ := strconv.Atoi(in.Sheet); i < 0 && position >= 1 && position <= len(sheets) {
			i = position - 1
		}
		if i < 0 {
			return nil, fmt.Errorf("--sheet: there is no sheet %s; the sheets are %s", quote(in.Sheet), quoteAll(sheets))
		}
		return w.readSheet(sheetAlias(i))
	}
	if len(sheets) == 1 {
		return w.readSheet(sheetAlias(0))
	}
	var withData []string
	for i, name := range sheets {
		if visible, _ := file.GetSheetVisible(sheetAlias(i)); !visible {
			continue
		}
		sheet, err := w.readSheet(sheetAlias(i))
		if err != nil {
			return nil, err
		}
		if holdsSeries(sheet) {
			g, withData = sheet, append(withData, name)
		}
	}
	switch len(withData) {
	case 0:
		return nil, fmt.Errorf("no visible sheet has a column of numbers; choose among %s with --sheet", quoteAll(sheets))
	case 1:
		in.notef("Read sheet %s, the only one with a column of numbers.", quote(withData[0]))
		return g, nil
	}
	return nil, fmt.Errorf("several sheets hold numbers: %s; choose one with --sheet", quoteAll(withData))
}

// holdsSeries tells data from a cover sheet with a number or two.
func holdsSeries(g *grid) bool {
	rows := 0
	for _, r := range g.sample() {
		if slices.ContainsFunc(r.cells, isNumber) {
			rows++
		}
	}
	return rows > 2 || len(g.unsaved) > 0 && len(g.rows) > 2
}

type workbook struct {
	file         *excelize.File
	from1904     bool
	uncalculated bool         // the writer asks for all formulas to be calculated on opening
	styles       map[int]kind // what each style met so far shows a number as
}

func (w workbook) readSheet(name string) (*grid, error) {
	rows, err := w.file.GetRows(name)
	if err != nil {
		return nil, damaged(err)
	}
	g := &grid{workbook: true, delimiter: noDelimiter, unsaved: map[int]string{}}
	for y, cells := range rows {
		for x, cell := range cells {
			if (cell == "" || cell == "0" && w.uncalculated) && g.unsaved[x] == "" && !totalNames.has(cells[0]) {
				if address, _ := excelize.CoordinatesToCellName(x+1, y+1); w.lacksResult(name, address) {
					g.unsaved[x] = address
				}
			}
			if cells[x], err = w.cellText(name, x, y, strings.TrimSpace(plainText.Replace(cell))); err != nil {
				return nil, damaged(err)
			}
		}
		switch r := (row{line: y + 1, cells: cells}); {
		case r.filled() == 0:
		case r.filled() == 1 && isComment(cells[0]):
			g.comments = append(g.comments, r)
		default:
			g.rows = append(g.rows, r)
		}
	}
	// A sheet's rows end at their last value, but a table's are all as wide.
	width := 0
	for _, r := range g.rows {
		width = max(width, len(r.cells))
	}
	if width*len(g.rows) > maxCells {
		return nil, fmt.Errorf("more than the limit of %d cells; keep only the columns that you need", maxCells)
	}
	for i, r := range g.rows {
		g.rows[i].cells = append(r.cells, make([]string, width-len(r.cells))...)
	}
	return g, nil
}

// lacksResult reports whether an empty cell is a formula that was never
// calculated, as libraries write them. Some put a 0 for its result.
func (w workbook) lacksResult(sheet, address string) bool {
	formula, _ := w.file.GetCellFormula(sheet, address)
	if formula == "" {
		return false
	}
	stored, _ := w.file.GetCellType(sheet, address)
	return stored != excelize.CellTypeFormula || !strings.Contains(formula, `""`) // text, whose result may be ""
}

var errUnsaved = errors.New("open the workbook in Excel or LibreOffice, recalculate, and save it")

func unsavedError(address string) error {
	return fmt.Errorf("cell %s has a formula whose result was not saved; %w", address, errUnsaved)
}

func (g *grid) firstUnsaved() error {
	return unsavedError(slices.Min(slices.Collect(maps.Values(g.unsaved))))
}

// cellText writes a cell's stored value so that it can be read in only one way.
func (w workbook) cellText(sheet string, x, y int, raw string) (string, error) {
	value, ok := parsePlain(raw)
	if !ok {
		return raw, nil
	}
	address, err := excelize.CoordinatesToCellName(x+1, y+1)
	if err != nil {
		return "", err
	}
	style, err := w.file.GetCellStyle(sheet, address)
	if err != nil {
		return "", err
	}
	shown := w.shownAs(style)
	if shown == numberKind && !new(votes).add(raw) && raw != "0" && raw != "1" {
		return raw, nil
	}
	stored, err := w.file.GetCellType(sheet, address)
	switch {
	case err != nil:
		return "", err
	case stored == excelize.CellTypeBool:
		return strconv.FormatBool(value != 0), nil
	case stored != excelize.CellTypeNumber && stored != excelize.CellTypeUnset:
		return raw, nil
	case shown == numberKind && strings.Contains(raw, "."):
		return raw + "0", nil // 1.2340 cannot be taken for thousands
	case shown == numberKind:
		return raw, nil
	}
	t, err := excelize.ExcelDateToTime(value, w.from1904)
	if err != nil {
		return raw, nil
	}
	if t = t.Round(time.Second); shown == clockKind && value < 1 {
		return t.Format(time.TimeOnly), nil
	}
	return strings.TrimSuffix(t.Format(time.DateTime), " 00:00:00"), nil
}

// formatLiterals are the parts of a number format that are not codes.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)

func (w workbook) shownAs(id int) kind {
	if k, ok := w.styles[id]; ok {
		return k
	}
	k := numberKind
	// The built-in formats are numbered in ECMA-376, part 1, 18.8.30.
	switch style, err := w.file.GetStyle(id); {
	case err != nil:
	case style.CustomNumFmt != nil:
		codes := strings.ToLower(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""))
		if strings.ContainsAny(codes, "dy") {
			k = dateKind
		} else if strings.ContainsAny(codes, "hs") {
			k = clockKind
		}
	case 14 <= style.NumFmt && style.NumFmt <= 17, style.NumFmt == 22, 27 <= style.NumFmt && style.NumFmt <= 36, 50 <= style.NumFmt && style.NumFmt <= 58:
		k = dateKind
	case 18 <= style.NumFmt && style.NumFmt <= 21, 45 <= style.NumFmt && style.NumFmt <= 47:
		k = clockKind
	}
	w.styles[id] = k
	return k
}
