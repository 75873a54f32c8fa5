package workbook

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"io"
	"regexp"
	"strings"
)

var (
	sheetName   = regexp.MustCompile(`(<(?:\w+:)?sheet\s(?:[^>]*?\s)?name=)("[^"]*"|'[^']*')`)
	columnStyle = regexp.MustCompile(`(?s)<(?:\w+:)?cols>.*?</(?:\w+:)?cols>`)
	rowStyle    = regexp.MustCompile(`(<(?:\w+:)?row\b[^>]*?)\ss=["']\d+["']`)
)

// sheetAlias is the name under which excelize knows sheet i.
func sheetAlias(i int) string { return fmt.Sprint("Sheet", i+1) }

// repack works round two things in excelize, and returns the sheets' true names.
// It refuses names that other programs write, such as those over 31 characters.
// And it gives a cell with no style that of its row or column, which in the
// standard and in Excel holds only for cells that are not in the file.
func repack(archive *zip.Reader) (_ []byte, sheets []string, err error) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range archive.File {
		text, err := readPart(f)
		if err != nil {
			return nil, nil, err
		}
		if strings.HasSuffix(strings.ToLower(f.Name), "workbook.xml") {
			text = sheetName.ReplaceAllFunc(text, func(tag []byte) []byte {
				m := sheetName.FindSubmatch(tag)
				sheets = append(sheets, html.UnescapeString(string(m[2][1:len(m[2])-1])))
				return fmt.Appendf(nil, "%s%q", m[1], sheetAlias(len(sheets)-1))
			})
		} else if head, rows, isSheet := bytes.Cut(text, []byte("sheetData")); isSheet {
			if bytes.Contains(rows, []byte("customFormat")) {
				rows = rowStyle.ReplaceAll(rows, []byte("$1"))
			}
			text = bytes.Join([][]byte{columnStyle.ReplaceAll(head, nil), rows}, []byte("sheetData"))
		}
		part, err := w.CreateHeader(&zip.FileHeader{Name: f.Name})
		if err != nil {
			return nil, nil, err
		}
		part.Write(text) // into memory
	}
	err = w.Close()
	return out.Bytes(), sheets, err
}

func readPart(f *zip.File) ([]byte, error) {
	part, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer part.Close()
	return io.ReadAll(part)
}
