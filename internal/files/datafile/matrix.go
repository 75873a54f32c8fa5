package datafile

import (
	"errors"
	"fmt"
	"io"
)

// ReadMatrix reads a square matrix with no header, such as the one given to
// --distance-matrix, and returns its rows. It takes the encodings, delimiters
// and workbooks that [ReadFile] takes.
func ReadMatrix(path string) ([][]float64, error) {
	f, err := open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	m, err := readMatrix(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func readMatrix(r io.Reader) ([][]float64, error) {
	data, err := readLimited(r)
	if err != nil {
		return nil, err
	}
	in := reading{series: new(Series)}
	if isZip(data) {
		g, err := in.readWorkbook(data)
		if err != nil {
			return nil, err
		}
		return squareMatrix(g)
	}
	text, err := in.decode(data)
	if err != nil {
		return nil, err
	}
	text, _ = cutDeclaredDelimiter(text)
	// Only the right delimiter gives a square of numbers. If none does, the one
	// that finds most numbers has the error worth showing.
	var likeliest *grid
	for _, delimiter := range []string{",", ";", "\t", anySpace} {
		g, err := split(text, delimiter)
		if err != nil {
			return nil, err
		}
		if m, err := squareMatrix(g); err == nil {
			return m, nil
		}
		if likeliest == nil || valueBytes(g) > valueBytes(likeliest) {
			likeliest = g
		}
	}
	return squareMatrix(likeliest)
}

func squareMatrix(g *grid) ([][]float64, error) {
	if len(g.rows) == 0 {
		return nil, errors.New("the matrix is empty")
	}
	var v votes
	for _, r := range g.rows {
		for _, cell := range r.cells[:r.filled()] {
			if v.add(cell); !isNumber(cell) {
				return nil, fmt.Errorf("%s: %s is not a number; a matrix has no header, row names or gaps", g.place(r), quote(cell))
			}
		}
	}
	mark := byte('.')
	if v.comma > v.point {
		mark = ','
	}
	m := make([][]float64, len(g.rows))
	for i, r := range g.rows {
		if r.filled() != len(m) {
			return nil, fmt.Errorf("%s has %s, but the matrix has %s and must be square", g.place(r), plural(r.filled(), "number"), plural(len(m), "row"))
		}
		for _, cell := range r.cells[:len(m)] {
			x, ok := parseNumber(cell, mark)
			if _, plain := parsePlain(cell); !ok || v == (votes{}) && !plain && new(votes).add(cell) {
				return nil, fmt.Errorf("%s: the decimal mark of %s is in doubt; write all numbers with a decimal point and no thousands separator", g.place(r), quote(cell))
			}
			m[i] = append(m[i], x)
		}
	}
	return m, nil
}
