package table

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/rng"
)

// printed shows NaN as equal to itself, which reflect.DeepEqual does not.
func printed[T any](x *T, err error) string { return fmt.Sprintf("%+v %v", x, err) }

func TestALoadedFitterGivesTheSamePosteriors(t *testing.T) {
	for name, method := range map[string]Method{"counts over three decades": Auto, "two modes": Auto, "bounds": Linear, "integers": Rejection} {
		p, r, path := problems()[name], rng.New(*seed, 1), filepath.Join(t.TempDir(), "fitter")
		parameters, summaries := p.table(600, r)
		summaries[0].Values[5] = math.NaN()
		saved, err := NewFitter(t.Context(), parameters, summaries, Settings{Method: method})
		if err != nil {
			t.Fatal(err)
		}
		loaded := saved
		for range 2 { // a loaded one can be saved again
			if err := loaded.Save(path); err != nil {
				t.Fatal(err)
			}
			if loaded, err = LoadFitter(path); err != nil {
				t.Fatal(err)
			}
		}
		describe := func(f *Fitter) string { return fmt.Sprint(f.Method, f.Rows, f.Validation, f.Warnings, f.WarningCodes) }
		if describe(loaded) != describe(saved) {
			t.Errorf("%s: the loaded fitter describes itself differently", name)
		}
		for i := range 20 {
			_, observed := p.row(r)
			observed[0] += float64(i/19) * 1e6 // outside the table
			if got, want := printed(loaded.Fit(observed)), printed(saved.Fit(observed)); got != want {
				t.Fatalf("%s: the loaded fitter gives\n%.300s\nand the saved one\n%.300s", name, got, want)
			}
		}
	}
}

func TestALoadedChooserGivesTheSameProbabilities(t *testing.T) {
	r, path := rng.New(*seed, 2), filepath.Join(t.TempDir(), "chooser")
	var models []string
	var summaries []Column
	for i := range 500 {
		models = append(models, fmt.Sprint("model ", i%3))
		summaries = appendRow(summaries, "s", []float64{float64(i%3) + r.Normal(), r.Exponential()})
	}
	saved, err := NewChooser(t.Context(), models, summaries, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if err := saved.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded, err := LoadChooser(path)
	if err != nil {
		t.Fatal(err)
	}
	describe := func(c *Chooser) string {
		return fmt.Sprint(c.Models, c.Rows, c.Confusion, c.ErrorRate, c.Calibration, c.Warnings)
	}
	for _, observed := range [][]float64{{0, 1}, {1.7, 0.1}, {100, 1}, {1}} {
		if got, want := describe(loaded)+printed(loaded.Choose(observed)), describe(saved)+printed(saved.Choose(observed)); got != want {
			t.Errorf("the loaded chooser gives\n%s\nand the saved one\n%s", got, want)
		}
	}
	if _, err := LoadFitter(path); err == nil || !strings.Contains(err.Error(), "not a nearlike fitter") {
		t.Errorf("a chooser loaded as a fitter gives the error %v", err)
	}
}

// The files were saved from 300 rows in which s1 is a standard normal theta, or the number of
// the model, plus normal noise with an sd of 0.5. The other 7 summaries are noise.
func TestFormat1StillLoads(t *testing.T) {
	observed := []float64{1, 0, 0, 0, 0, 0, 0, 0}
	for name, want := range map[string]float64{"auto.fitter": 0.7412, "linear.fitter": 0.9039} {
		f, err := LoadFitter(filepath.Join("testdata", "v1", name))
		if err != nil {
			t.Fatal(err)
		}
		post, err := f.Fit(observed)
		if err != nil || math.Abs(post.Parameters[0].Mean-want) > 1e-3 {
			t.Errorf("%s gives %+v and the error %v; its mean was %v", name, post.Parameters, err, want)
		}
	}
	ch, err := LoadChooser("testdata/v1/two.chooser")
	if err != nil {
		t.Fatal(err)
	}
	if choice, err := ch.Choose(observed); err != nil || math.Abs(choice.Probabilities[1]-0.8618) > 1e-3 {
		t.Errorf("the chooser gives %+v and the error %v", choice, err)
	}
}

func TestADamagedFileIsRefused(t *testing.T) {
	whole, err := os.ReadFile("testdata/v1/auto.fitter")
	if err != nil {
		t.Fatal(err)
	}
	r, path := rng.New(*seed, 3), filepath.Join(t.TempDir(), "fitter")
	if _, err := LoadFitter(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives the error %v", err)
	}
	for i := range 60 {
		at := int(math.Pow(float64(len(whole)), r.Uniform())) - 1
		damaged := append([]byte(nil), whole...)
		damaged[at] ^= 1 << (i % 8)
		if i%2 == 0 {
			damaged = whole[:at]
		}
		if err := os.WriteFile(path, damaged, 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := LoadFitter(path); err == nil || !strings.Contains(err.Error(), "damaged") || !strings.Contains(err.Error(), path) {
			t.Fatalf("damage at byte %d gives the error %v", at, err)
		}
	}
}
