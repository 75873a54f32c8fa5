// Blowfly fits the model of Wood (2010) to counts of adult flies, taken every
// other day as in Nicholson's experiments. It shows a simulator built on gonum's
// distributions, and data from a file: CSV with a header, oldest first.
//
//	go run ./examples/blowfly -column pop counts.csv
//
// Nicholson's counts are the data set blowfly of the R package gamair.
package main

import (
	"context"
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/nearlike/nearlike/chain"
)

func main() {
	log.SetFlags(0)
	column := flag.String("column", "pop", "the `name` of the column of counts")
	iterations := flag.Int("iterations", 10_000, "the number of simulations")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: blowfly [-column NAME] [-iterations N] FILE")
	}
	file, err := os.Open(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	counts, err := readCounts(file, *column)
	if err != nil {
		log.Fatalf("%s: %v", file.Name(), err)
	}
	res, err := fit(counts, *iterations)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range res.Parameters {
		fmt.Printf("%-13s %6.2f, 95%% interval %6.2f to %6.2f\n", p.Name, p.Mean, p.Lower, p.Upper)
	}
	for _, warning := range res.Warnings {
		fmt.Println("warning:", warning)
	}
}

func fit(counts []float64, iterations int) (*chain.Result, error) {
	model, err := newModel(counts)
	if err != nil {
		return nil, err
	}
	return chain.Run(context.Background(), model, chain.Surrogate{}, chain.Settings{Iterations: iterations, Seed: 1})
}

func readCounts(r io.Reader, column string) ([]float64, error) {
	reader := csv.NewReader(r)
	reader.Comment, reader.TrimLeadingSpace = '#', true
	header, err := reader.Read()
	if err != nil {
		return nil, fmt.Errorf("no header: %w", err)
	}
	j := slices.Index(header, column)
	if j < 0 {
		return nil, fmt.Errorf("no column %q among %q: choose one with -column", column, header)
	}
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, err
	}
	counts := make([]float64, len(rows))
	for i, row := range rows {
		count, err := strconv.ParseFloat(row[j], 64)
		if err != nil || count < 0 || math.Mod(count, 1) != 0 {
			return nil, fmt.Errorf("row %d: %q is not a count", i+1, row[j])
		}
		counts[i] = count
	}
	return counts, nil
}
