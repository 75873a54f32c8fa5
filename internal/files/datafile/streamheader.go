package datafile

import (
	"errors"
	"fmt"
	"slices"
)

func hasNumber(r row) bool { return slices.ContainsFunc(r.cells, isNumber) }

// dataWidth is the most common number of cells in a row with numbers.
func (g *grid) dataWidth() (width int) {
	widths := map[int]int{}
	for _, r := range g.rows {
		if n := len(r.cells); hasNumber(r) {
			if widths[n]++; widths[n] >= widths[width] {
				width = n
			}
		}
	}
	return width
}

// headerIndex finds the first row that has a name for each column of numbers.
func (g *grid) headerIndex() (int, error) {
	width := g.dataWidth()
	if width == 0 {
		return 0, errors.New("it has no rows of numbers")
	}
	isData := func(r row) bool { return len(r.cells) == width && hasNumber(r) }
	short := -1
rows:
	for i, r := range g.rows {
		next := slices.IndexFunc(g.rows[i+1:], isData)
		if next < 0 {
			break
		}
		below, shift := g.rows[i+1+next], width-len(r.cells)
		names, unnamed := 0, 0
		for c, cell := range below.cells {
			if c >= shift && isNumber(cell) && r.cell(c-shift) != "" && !isNumber(r.cell(c-shift)) && (!isMissing(r.cell(c-shift)) || !hasNumber(r)) {
				names++
			} else if c > 0 && cell != "" && (c < shift || r.cell(c-shift) == "") {
				unnamed++
			}
		}
		switch fits := names > 0 && unnamed == 0 || names > unnamed && next == 0 && shift == 0 || isPandasHeader(r); {
		case fits && (shift == 0 || shift < 0 && r.filled() <= width):
			return i, nil
		case fits && shift == 1 && (g.delimiter != "," || below.quoted || width > 2):
			short = i // R gives its row names no heading, and rows may end with a delimiter
		case isData(r):
			break rows
		}
	}
	if short < 0 {
		return 0, errNoHeader
	}
	return short, nil
}

var errNoHeader = errors.New("it has no header with a name for each column")

func (s *Stream) findHeader() error {
	g := s.grid
	s.width = g.dataWidth()
	// A delimiter at the end of each row of data makes no column.
	if s.width > 1 && !g.workbook && !slices.ContainsFunc(g.rows, func(r row) bool { return r.filled() >= s.width }) {
		for i, r := range g.rows {
			g.rows[i].cells = r.cells[:min(len(r.cells), s.width-1)]
		}
		s.width--
	}
	i, err := g.headerIndex()
	if err == nil {
		for _, title := range g.rows[:i] {
			s.remark(title)
		}
		s.header, g.rows = g.rows[i], g.rows[i+1:]
	} else if err == errNoHeader {
		first := slices.IndexFunc(g.rows, hasNumber)
		t := table{grid: grid{rows: g.rows[first:], comments: g.comments}}
		headers := t.headerRows(nil, s.width)
		if headers == nil {
			return fmt.Errorf("%w: %s has %s", err, g.place(g.rows[first]), plural(len(g.rows[first].cells), "cell"))
		}
		s.header = headers[0]
	} else {
		return err
	}
	s.Names = make([]string, max(0, s.width-len(s.header.cells)), s.width)
	for _, name := range s.header.cells[:min(len(s.header.cells), s.width)] {
		s.Names = append(s.Names, oneLine(name))
	}
	var v votes
	for _, r := range g.rows {
		for _, cell := range r.cells {
			v.add(cell)
		}
	}
	if v.comma > v.point {
		s.mark = ','
	} else if v.point > 0 || g.delimiter == "," {
		s.mark = '.'
	}
	return nil
}
