package tasks

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/nearlike/nearlike/internal/files/shareddata"
)

// Reference returns 10,000 draws from the true posterior, a row for each.
func (t Task) Reference(observation int) ([][]float64, error) {
	return readRows(fmt.Sprintf("%s/num_observation_%d/reference_posterior_samples.csv", cmp.Or(t.posteriorOf, t.Name), observation))
}

// A Record is the best of the published algorithms on a task at one budget.
type Record struct {
	Algorithm string
	C2ST      float64 // the mean over observations 1 and 2
}

// Record returns the record at 1,000, 10,000 or 100,000 simulations.
func (t Task) Record(simulations int) (Record, error) {
	rows, err := readCells("records.csv")
	if err != nil {
		return Record{}, err
	}
	for _, row := range rows {
		if len(row) > 4 && row[0] == t.Name && row[1] == strconv.Itoa(simulations) {
			score, err := strconv.ParseFloat(row[4], 64)
			return Record{row[2], score}, err
		}
	}
	return Record{}, fmt.Errorf("%s has no record at %d simulations", t.Name, simulations)
}

// readCells reads the rows under a CSV file's header.
func readCells(name string) ([][]string, error) {
	path, err := shareddata.Find("data/sbibm/" + name)
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(records) < 2 {
		return nil, errors.Join(fmt.Errorf("%s is not a table", path), err)
	}
	return records[1:], nil
}

func readRows(name string) ([][]float64, error) {
	records, err := readCells(name)
	if err != nil {
		return nil, err
	}
	rows := make([][]float64, len(records))
	for i, record := range records {
		rows[i] = make([]float64, len(record))
		for j, cell := range record {
			if rows[i][j], err = strconv.ParseFloat(cell, 64); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return rows, nil
}
