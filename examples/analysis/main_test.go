package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

func TestItWritesAReport(t *testing.T) {
	if testing.Short() {
		t.Skip("runs many fits")
	}
	returns := must(sim.GaussianSV(sim.LogSummaries).Series([]float64{0.95, -2, -1}, 500, rng.New(1, 0)))
	prices, price := "close\n", 100.0
	for _, y := range returns {
		price *= math.Exp(y / 200)
		prices += fmt.Sprintln(price)
	}
	dir := t.TempDir()
	file := filepath.Join(dir, "prices.csv")
	if err := os.WriteFile(file, []byte(prices), 0o666); err != nil {
		t.Fatal(err)
	}
	os.Args = []string{"analysis", file, dir}
	main()
	page := string(must(os.ReadFile(filepath.Join(dir, "report.html"))))
	if !strings.Contains(page, "Reused simulations") || !strings.Contains(page, "Density of theta3") {
		t.Error("the report is not that of the refit")
	}
}
