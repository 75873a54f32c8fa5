package results

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/nearlike/nearlike/internal/sys/atomicfile"
)

// PredictionsFile has a row for each draw of each chain: its place, its parameters, and the unobserved summaries.
// Those stay out of the chain files, where their names might not be allowed.
const PredictionsFile = "predictions.csv"

// placeColumns are named as R's posterior package has them.
var placeColumns = []string{".chain", ".iteration"}

func (f Folder) savePredictions(dir string) error {
	path := filepath.Join(dir, PredictionsFile)
	if len(f.Predictions) > 0 {
		return atomicfile.Write(path, f.writePredictions)
	}
	// An earlier result's would be taken for ours. A file of that name that we did not write stays.
	if isPredictions(path) {
		return os.Remove(path)
	}
	return nil
}

func isPredictions(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	header, _ := csv.NewReader(file).Read()
	return len(header) > len(placeColumns) && slices.Equal(header[:len(placeColumns)], placeColumns)
}

func (f Folder) writePredictions(w io.Writer) error {
	out, row := csv.NewWriter(w), slices.Clone(placeColumns)
	for _, p := range f.Summary.Parameters {
		row = append(row, p.Name)
	}
	for _, p := range f.Summary.Predictions {
		name := p.Name
		for slices.Contains(row, name) {
			name += "_predicted"
		}
		row = append(row, name)
	}
	out.Write(row) // the writer keeps its first error
	for c, predictions := range f.Predictions {
		columns := slices.Concat(f.Chains[c].Draws[:len(f.Summary.Parameters)], predictions)
		for t := range f.Summary.Draws {
			row = append(row[:0], strconv.Itoa(c+1), strconv.Itoa(t+1))
			for _, column := range columns {
				row = append(row, strconv.FormatFloat(column[t], 'g', -1, 64))
			}
			out.Write(row)
		}
	}
	out.Flush()
	return out.Error()
}

func (f *Folder) loadPredictions(dir string) error {
	if len(f.Summary.Predictions) == 0 {
		return nil
	}
	path := filepath.Join(dir, PredictionsFile)
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		err = f.readPredictions(file)
	}
	if missing, ok := errors.AsType[*fs.PathError](err); ok {
		err = missing.Err
	}
	if err != nil {
		return fmt.Errorf("%w: %s: %v", ErrChain, path, err)
	}
	return nil
}

func (f *Folder) readPredictions(r io.Reader) error {
	s, in := f.Summary, csv.NewReader(r)
	first := len(placeColumns) + len(s.Parameters)
	in.FieldsPerRecord, in.ReuseRecord = first+len(s.Predictions), true
	if _, err := in.Read(); err != nil {
		return err
	}
	for range s.Chains {
		columns := make([][]float64, len(s.Predictions))
		for range s.Draws {
			row, err := in.Read()
			if err != nil {
				return err
			}
			for k, text := range row[first:] {
				x, err := strconv.ParseFloat(text, 64)
				if err != nil {
					return err
				}
				columns[k] = append(columns[k], x)
			}
		}
		f.Predictions = append(f.Predictions, columns)
	}
	return nil
}
