// Package workbook reads a sheet of an xlsx file for package cells, which thus does not link excelize.
package workbook

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/nearlike/nearlike/internal/files/cells"
	"github.com/nearlike/nearlike/internal/files/words"
	"github.com/nearlike/nearlike/internal/sys/room"
)

// The limits, which docs/data-files.md states. A workbook's cells take far more memory than those of text.
const maxBytes, maxSheetCells = 128 << 20, 5_000_000

var errTooLarge = fmt.Errorf("the workbook is over the limit of %d MB unpacked, or %d cells; save the sheet as CSV", maxBytes>>20, maxSheetCells)

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged or cut short (%w); download or save it again", cause)
}

// checkArchive goes over a workbook before excelize does, which takes a broken
// sheet for a short one and allocates for every cell up to a row's last.
func checkArchive(archive *zip.Reader) error {
	// archive/zip fails on a part that outgrows the size that it declares.
	var size uint64
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, maxBytes+1)
	}
	if size > maxBytes {
		return errTooLarge
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") }) {
		return errors.New("this is a zip archive (such as NumPy's .npz), or a spreadsheet that is not xlsx (such as .ods, .xlsb or .numbers); unpack it, or save it as xlsx or CSV")
	}
	count := 0
	for _, f := range archive.File {
		if strings.HasSuffix(strings.ToLower(f.Name), ".xml") {
			n, err := countCells(f)
			if err != nil {
				return damaged(err)
			}
			count += n
		}
	}
	if count > maxSheetCells {
		return errTooLarge
	}
	return room.CheckMemory("reading it", 5*float64(size)+600*float64(count), "save the sheet as CSV")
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
	count, column := 0, 0
	for count <= maxSheetCells {
		token, err := decoder.Token()
		if err == io.EOF {
			break
		} else if err != nil {
			return 0, err
		}
		switch element, _ := token.(xml.StartElement); element.Name.Local {
		case "row":
			column = 0
			count++
		case "c":
			next := column + 1
			for _, attr := range element.Attr {
				if attr.Name.Local == "r" {
					x, _, _ := excelize.CellNameToCoordinates(attr.Value)
					next = max(next, x)
				}
			}
			count, column = count+next-column, next
		}
	}
	return count, nil
}

// Read reads the one visible sheet that holds numbers, for a command with no flag to name another.
func Read(r io.Reader) (*cells.Sheet, error) { return ReadSheet(r, "", "save the right one as CSV") }

// ReadSheet reads the sheet with the given name or position. If that is "", it looks for the
// one that holds numbers, and failing that gives the advice.
func ReadSheet(r io.Reader, name, advice string) (sheet *cells.Sheet, err error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil || len(data) > maxBytes {
		return nil, cmp.Or(err, errTooLarge)
	}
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
			sheet, err = nil, damaged(fmt.Errorf("%v", p))
		}
	}()
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxBytes, UnzipXMLSizeLimit: maxBytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer file.Close()
	properties, err := file.GetWorkbookProps()
	calculation, errCalc := file.GetCalcProps()
	if err := cmp.Or(err, errCalc); err != nil {
		return nil, damaged(err)
	}
	isSet := func(flag *bool) bool { return flag != nil && *flag }
	w := workbook{file, isSet(properties.Date1904), isSet(calculation.FullCalcOnLoad), map[int]cells.Kind{}}
	if name == "" {
		return w.readOnlyData(sheets, advice)
	}
	i := slices.IndexFunc(sheets, func(other string) bool { return strings.EqualFold(other, name) })
	if position, _ := strconv.Atoi(name); i < 0 && position >= 1 && position <= len(sheets) {
		i = position - 1
	}
	if i < 0 {
		return nil, fmt.Errorf("--sheet: there is no sheet %s; the sheets are %s", words.Quote(name), words.QuoteAll(sheets))
	}
	return w.readSheet(sheetAlias(i))
}

type workbook struct {
	file         *excelize.File
	from1904     bool
	uncalculated bool               // the writer asks for all formulas to be calculated on opening
	styles       map[int]cells.Kind // what each style met so far shows a number as
}

// readOnlyData reads the one sheet that is visible and is no cover sheet with a number or two.
func (w workbook) readOnlyData(sheets []string, advice string) (chosen *cells.Sheet, err error) {
	if len(sheets) == 1 {
		return w.readSheet(sheetAlias(0))
	}
	var withData []string
	for i, name := range sheets {
		if visible, _ := w.file.GetSheetVisible(sheetAlias(i)); !visible {
			continue
		}
		sheet, err := w.readSheet(sheetAlias(i))
		if err != nil {
			return nil, err
		}
		data := slices.DeleteFunc(slices.Clone(sheet.Rows), func(r cells.Row) bool { return !cells.HasNumber(r) })
		if len(data) > 2 || len(sheet.Unsaved) > 0 && len(sheet.Rows) > 2 {
			chosen, withData = sheet, append(withData, name)
		}
	}
	if len(withData) != 1 {
		return nil, fmt.Errorf("%d of the sheets %s are visible and hold a column of numbers; %s", len(withData), words.QuoteAll(sheets), advice)
	}
	chosen.Notes = []string{fmt.Sprintf("Read sheet %s, the only one with a column of numbers.", words.Quote(withData[0]))}
	return chosen, nil
}

func (w workbook) readSheet(name string) (*cells.Sheet, error) {
	rows, err := w.file.GetRows(name)
	if err != nil {
		return nil, damaged(err)
	}
	sheet, width := &cells.Sheet{Unsaved: map[int]error{}}, 0
	for y, texts := range rows {
		for x, raw := range texts {
			address, _ := excelize.CoordinatesToCellName(x+1, y+1)
			empty := raw == "" || raw == "0" && w.uncalculated
			if empty && sheet.Unsaved[x] == nil && !cells.TotalNames.Has(texts[0]) && w.lacksResult(name, address) {
				sheet.Unsaved[x] = fmt.Errorf("cell %s has a formula whose result was not saved; %w", address, ErrUnsaved)
			}
			if texts[x], err = w.cellText(name, address, strings.TrimSpace(cells.Clean(raw))); err != nil {
				return nil, damaged(err)
			}
		}
		r := cells.Row{Line: y + 1, Cells: texts}
		r.Comment = r.Filled() == 1 && cells.IsComment(texts[0])
		sheet.Rows, width = append(sheet.Rows, r), max(width, len(texts))
	}
	// A sheet's rows end at their last value, but a table's are all as wide.
	if width*len(rows) > 4*maxSheetCells {
		return nil, errTooLarge
	}
	for i, r := range sheet.Rows {
		sheet.Rows[i].Cells = append(r.Cells, make([]string, width-len(r.Cells))...)
	}
	return sheet, nil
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

// ErrUnsaved is wrapped by the errors about formulas with no result.
var ErrUnsaved = errors.New("open the workbook in Excel or LibreOffice, recalculate, and save it")

// cellText writes a cell's stored value so that it can be read in only one way.
func (w workbook) cellText(sheet, address, raw string) (string, error) {
	value, ok := cells.ParsePlain(raw)
	if !ok {
		return raw, nil
	}
	style, err := w.file.GetCellStyle(sheet, address)
	if err != nil {
		return "", err
	}
	shown := w.shownAs(style)
	if shown == cells.Number && !new(cells.Votes).Add(raw) && raw != "0" && raw != "1" {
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
	case shown == cells.Number && strings.Contains(raw, "."):
		return raw + "0", nil // 1.2340 cannot be taken for thousands
	case shown == cells.Number:
		return raw, nil
	}
	t, err := excelize.ExcelDateToTime(value, w.from1904)
	if err != nil {
		return raw, nil
	}
	t = t.Round(time.Second)
	if shown == cells.Clock && value < 1 {
		return t.Format(time.TimeOnly), nil
	}
	return strings.TrimSuffix(t.Format(time.DateTime), " 00:00:00"), nil
}

// formatLiterals are the parts of a number format that are not codes.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)

func (w workbook) shownAs(id int) cells.Kind {
	if k, ok := w.styles[id]; ok {
		return k
	}
	k := cells.Number
	// The built-in formats are numbered in ECMA-376, part 1, 18.8.30.
	switch style, err := w.file.GetStyle(id); {
	case err != nil:
	case style.CustomNumFmt != nil:
		codes := strings.ToLower(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""))
		if strings.ContainsAny(codes, "dy") {
			k = cells.Date
		} else if strings.ContainsAny(codes, "hs") {
			k = cells.Clock
		}
	case 14 <= style.NumFmt && style.NumFmt <= 17, style.NumFmt == 22, 27 <= style.NumFmt && style.NumFmt <= 36, 50 <= style.NumFmt && style.NumFmt <= 58:
		k = cells.Date
	case 18 <= style.NumFmt && style.NumFmt <= 21, 45 <= style.NumFmt && style.NumFmt <= 47:
		k = cells.Clock
	}
	w.styles[id] = k
	return k
}
