package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

//go:embed c2st.py
var c2stScript string

// c2st scores as many rows of draws as the reference has.
func c2st(reference, draws [][]float64) (float64, error) {
	var rows bytes.Buffer
	for _, side := range [][][]float64{reference, draws} {
		for _, row := range side {
			fmt.Fprintln(&rows, strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", ","))
		}
	}
	classifier := exec.Command(*python, "-c", c2stScript)
	classifier.Stdin, classifier.Stderr, classifier.Env = &rows, os.Stderr, append(os.Environ(), "OPENBLAS_NUM_THREADS=1")
	out, err := classifier.Output()
	if err != nil {
		return 0, fmt.Errorf("scoring with %s: %w", *python, err)
	}
	return strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
}
