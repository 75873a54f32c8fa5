package stancsv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func oneDraw() *Chain {
	return &Chain{
		Model: "ma2", Sampler: "aabc-u", ID: 1, Warmup: 100,
		Names: []string{"theta1", "theta2"}, Draws: [][]float64{{0.601}, {0.5}},
		LogDensity: []float64{-1.5}, Accept: []float64{1},
		WarmupSeconds: 0.1, SamplingSeconds: 0.4,
	}
}

const oneDrawFile = "# model = ma2\n# method = sample\n# num_samples = 1\n# num_warmup = 100\n# save_warmup = 0\n# thin = 1\n" +
	"# algorithm = fixed_param\n# metric = unit_e\n# id = 1\n# sampler = aabc-u\n" +
	"lp__,accept_stat__,theta1,theta2\n-1.5,1,0.601,0.5\n" +
	"# \n#  Elapsed Time: 0.1 seconds (Warm-up)\n#                0.4 seconds (Sampling)\n#                0.5 seconds (Total)\n# \n"

func Example() {
	var file bytes.Buffer
	err := Write(&file, &Chain{Model: "ma2", Sampler: "aabc-u", ID: 1, Names: []string{"theta1"}, Draws: [][]float64{{0.6, 0.6, 0.7}}})
	if err != nil {
		fmt.Println(err)
		return
	}
	c, err := Read(&file)
	fmt.Println(c.Names, c.Draws, err)
	// Output: [theta1] [[0.6 0.6 0.7]] <nil>
}

func written(t rapid.TB, c *Chain) string {
	var b strings.Builder
	if err := Write(&b, c); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestLayout(t *testing.T) {
	if got := written(t, oneDraw()); got != oneDrawFile {
		t.Errorf("got\n%s", got)
	}
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 30).Draw(t, "draws")
		column := func(limit float64) *rapid.Generator[[]float64] {
			return rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-limit, limit), rapid.Just(0.25)), n, n)
		}
		c := oneDraw()
		c.Draws = rapid.SliceOfN(column(math.MaxFloat64), 2, 2).Draw(t, "theta")
		c.LogDensity, c.Accept = column(1e18).Draw(t, "lp"), column(1).Draw(t, "accept")
		if back, err := Read(strings.NewReader(written(t, c))); err != nil || !reflect.DeepEqual(back, c) {
			t.Fatalf("read back %+v, %v", back, err)
		}
	})
}

func TestOnlyWhatStanReadsIsWritten(t *testing.T) {
	c := oneDraw()
	c.Warmup, c.Accept = 0, nil
	c.Draws, c.LogDensity = [][]float64{{1, 2}, {3, 4}}, []float64{math.Inf(-1), math.NaN()}
	back, err := Read(strings.NewReader(written(t, c)))
	if err != nil || back.Warmup != 1 || !slices.Equal(back.LogDensity, []float64{-1e100, -1e100}) || !slices.Equal(back.Accept, []float64{1, 1}) {
		t.Errorf("read back %+v, %v", back, err)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	c := oneDraw()
	c.Model = "-a,=1+1;@b\t\"\r\n# id = 7\u2028é"
	want := strings.Replace(oneDrawFile, "ma2", "_a__1_1__b______id___7_é", 1)
	if got := written(t, c); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestInvalidChainsWriteNothing(t *testing.T) {
	for cause, spoil := range map[string]func(*Chain){
		"must be a letter": func(c *Chain) { c.Names[0] = "=cmd()" },
		"two underscores":  func(c *Chain) { c.Names[0] = "lp__" },
		"two parameters":   func(c *Chain) { c.Names[0] = "theta2" },
		"is NaN":           func(c *Chain) { c.Draws[1][0] = math.NaN() },
		"has 0 draws":      func(c *Chain) { c.Draws[1] = nil },
		"2 acceptances":    func(c *Chain) { c.Accept = []float64{1, 1} },
		"0 names":          func(c *Chain) { c.Names = nil },
	} {
		c := oneDraw()
		spoil(c)
		var b bytes.Buffer
		if err := Write(&b, c); !strings.Contains(fmt.Sprint(err), cause) || b.Len() > 0 {
			t.Errorf("wrote %d bytes, error %v; want %q", b.Len(), err, cause)
		}
	}
}

func TestWriteErrorsAreReturned(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := Write(w, oneDraw()); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestDamagedFilesAreRefused(t *testing.T) {
	files := []string{
		strings.Replace(oneDrawFile, "0.601", "nan", 1),
		strings.Replace(oneDrawFile, "0.601", "0,601", 1),
		strings.Replace(oneDrawFile, "-1.5,1,0.601,0.5\n", "", 1),
	}
	for n := range strings.Index(oneDrawFile, "(Total)") {
		files = append(files, oneDrawFile[:n])
	}
	for _, file := range files {
		if _, err := Read(strings.NewReader(file)); err == nil {
			t.Errorf("accepted %q", file)
		}
	}
}

// randomChain repeats seven draws in ten, as rejections do.
func randomChain(id, n int) *Chain {
	r := rand.New(rand.NewPCG(1, uint64(id)))
	c := &Chain{Model: "svs", Sampler: "aabc-u", ID: id, Warmup: 10, Names: []string{"theta1", "tiny", "huge"}, Draws: make([][]float64, 3)}
	var x float64
	for i := range n {
		if i == 0 || r.Float64() < 0.3 {
			x = 1 + r.NormFloat64()
		}
		for p, scale := range []float64{1, 1e-13, 1e9} {
			c.Draws[p] = append(c.Draws[p], x*scale)
		}
	}
	return c
}

func TestRAgreesOnMeans(t *testing.T) {
	if testing.Short() {
		t.Skip("R is slow to start")
	}
	if err := exec.Command("Rscript", "-e", "library(posterior); library(coda)").Run(); err != nil {
		t.Skip("needs Rscript with the packages posterior and coda:", err)
	}
	dir := t.TempDir()
	chains := []*Chain{randomChain(1, 500), randomChain(2, 500)}
	for _, c := range chains {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("chain-%d.csv", c.ID)), []byte(written(t, c)), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	r := exec.Command("Rscript", "-e", `chains <- lapply(Sys.glob("chain-*.csv"), function(f) read.csv(f, comment.char = "#")[-(1:2)]); `+
		`draws <- posterior::as_draws_array(posterior::as_draws_list(lapply(chains, as.list))); `+
		`stopifnot(posterior::nchains(draws) == 2, posterior::niterations(draws) == 500); `+
		`runs <- coda::mcmc.list(lapply(chains, coda::mcmc)); `+
		`cat(sprintf("%.17g", c(posterior::summarise_draws(draws, "mean")$mean, summary(runs)$statistics[, "Mean"])))`)
	r.Dir, r.Stderr = dir, t.Output()
	out, err := r.Output()
	means := strings.Fields(string(out))
	if err != nil || len(means) != 6 {
		t.Fatalf("R printed %q: %v", out, err)
	}
	for i, text := range means {
		got, _ := strconv.ParseFloat(text, 64)
		if want := stat.Mean(slices.Concat(chains[0].Draws[i%3], chains[1].Draws[i%3]), nil); !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("R's mean %d is %v, want %v", i, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(oneDrawFile)
	f.Fuzz(func(t *testing.T, file string) {
		if c, err := Read(strings.NewReader(file)); err == nil {
			written(t, c)
		}
	})
}

func BenchmarkWrite(b *testing.B) {
	c := randomChain(1, 1_000_000)
	for b.Loop() {
		if err := Write(io.Discard, c); err != nil {
			b.Fatal(err)
		}
	}
}

func TestAModelsNameStaysTextToOtherReaders(t *testing.T) {
	for name, want := range map[string]string{"2024": "_2024", "1e5": "_1e5", ".5": "_.5", "NaN": "_NaN", "true": "_true", "NA": "_NA", "nano": "nano", "émile": "émile"} {
		if got := plainWord(name); got != want {
			t.Errorf("%s is written as %s", name, got)
		}
	}
}
