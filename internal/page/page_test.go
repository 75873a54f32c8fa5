package page

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/nearlike/nearlike/diag"
)

var keep = flag.String("keep", "", "folder in which to keep the tests' pages, to look at")

func ExampleWrite() {
	draws := []float64{0.58, 0.61, 0.61, 0.64, 0.57, 0.60}
	var page strings.Builder
	err := Write(&page, Run{
		Model: "ma2", Sampler: "aabc-u",
		Parameters: []diag.Summary{diag.Summarize("theta1", [][]float64{draws})},
		Draws:      [][][]float64{{draws}},
	})
	fmt.Println(regexp.MustCompile(`<h1>.*</h1>`).FindString(page.String()), err)
	// Output: <h1>Posterior of ma2</h1> <nil>
}

// simulatedRun has sticky chains on a skewed, correlated target. Its summaries
// are rough, since exact ones would take most of the tests' time.
func simulatedRun(seed uint64, chains, parameters, draws, summaries int) Run {
	r := rand.New(rand.NewPCG(seed, 0))
	run := Run{
		Model: "svs", Sampler: "aabc-u", Command: "nearlike fit --model svs --data prices.csv --prices --seed " + fmt.Sprint(seed),
		Facts:     []Fact{{"Simulations", "100,000"}, {"Seconds", "2.4"}, {"Acceptance", "31%"}, {"Seed", fmt.Sprint(seed)}},
		DataNotes: []string{"A simulated series."},
	}
	var quantiles []float64
	for i := range 201 {
		quantiles = append(quantiles, distuv.Normal{Sigma: 2}.Quantile((float64(i)+0.01)/200.02))
	}
	run.PriorQuantiles = slices.Repeat([][]float64{quantiles}, parameters)
	theta := make([]float64, parameters)
	for range chains {
		chain := make([][]float64, parameters)
		for i := range draws {
			if i == 0 || r.Float64() < 0.3 {
				shared := r.NormFloat64()
				for p := range theta {
					theta[p] = float64(p) - 1 + float64(seed)/20 + math.Exp(0.2*shared*math.Cos(float64(2*p))+0.15*r.NormFloat64())
				}
			}
			for p, x := range theta {
				chain[p] = append(chain[p], x)
			}
		}
		run.Draws = append(run.Draws, chain)
	}
	for p := range parameters {
		run.Parameters = append(run.Parameters, diag.Summarize(fmt.Sprint("theta", p+1), [][]float64{run.Draws[0][p][:min(draws, 4000)]}))
		run.Parameters[p].ESS *= float64(chains*draws) / float64(min(draws, 4000))
	}
	data, volatility := rand.New(rand.NewPCG(0, 0)), 0.0
	for i := range 2000 {
		volatility = 0.97*volatility + 0.12*data.NormFloat64()
		run.Data = append(run.Data, math.Exp(volatility)*data.NormFloat64())
		run.Dates = append(run.Dates, time.Date(2010, 1, 4+i*7/5, 0, 0, 0, 0, time.UTC))
	}
	for range summaries {
		run.Observed = append(run.Observed, math.Round(2*data.NormFloat64()))
	}
	for range 300 {
		row := make([]float64, summaries)
		for j := range row {
			if row[j] = 1.5 * r.NormFloat64(); j%4 == 3 {
				row[j] = math.Round(row[j])
			}
		}
		run.Predictive = append(run.Predictive, row)
	}
	return run
}

var badNumber = regexp.MustCompile(`NaN|Inf\b|ZgotmplZ`)

func render(t rapid.TB, runs ...Run) string {
	t.Helper()
	var b strings.Builder
	if err := Write(&b, runs...); err != nil {
		t.Fatal(err)
	}
	page := b.String()
	if strings.Contains(page, "NaN") || strings.Contains(page, "Inf") || strings.Contains(page, "ZgotmplZ") {
		at := badNumber.FindStringIndex(page)[0]
		t.Fatalf("the page has %q", page[at-80:at+20])
	}
	if *keep != "" {
		if err := os.WriteFile(filepath.Join(*keep, filepath.Base(t.Name())+".html"), []byte(page), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return page
}

func checkOrder(t *testing.T, page string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		var found bool
		if _, page, found = strings.Cut(page, part); !found {
			t.Fatalf("%q is missing or out of order", part)
		}
	}
}

func TestOneRun(t *testing.T) {
	run := simulatedRun(1, 2, 4, 5000, 7)
	run.Warnings = []string{"Only 12 simulations came close to the data. Run for longer."}
	run.Predictive[3][0] = math.NaN()
	run.Observed[1] = 9
	page := render(t, run)
	checkOrder(t, page, "10,000 draws in 2 chains", "<table", run.Warnings[0], "Trace of theta1", "Density of theta1", "Autocorrelation of theta4",
		"theta4 against theta3", ">2014<", `<b>s2</b> <span class="flag">100% below`, "100,000", run.Command)
	if got, want := strings.Count(page, "<svg"), 4*3+6+2+7; got != want {
		t.Errorf("%d charts, want %d", got, want)
	}
	if outside := regexp.MustCompile(`<script|<link|<img|src=|href=|url\(|@import`).FindString(page); outside != "" {
		t.Errorf("the page has %q", outside)
	}
}

func TestOverlay(t *testing.T) {
	runs := []Run{simulatedRun(1, 1, 3, 4000, 4), simulatedRun(2, 2, 3, 3000, 4), simulatedRun(4, 1, 3, 500, 4)}
	runs[2].Sampler, runs[2].Label, runs[2].Warnings = "smc", "check", []string{"Few particles."}
	runs[2].Facts = append(runs[2].Facts, Fact{"Stages", "15"})
	page := render(t, runs...)
	checkOrder(t, page, "aabc-u<", "aabc-u (2)<", "check · smc<", "Few particles.", "Stages</th><td>–</td><td>–</td><td>15</td>")
	if got, want := strings.Count(page, "<svg"), 3*3+3+2+4; got != want {
		t.Errorf("%d charts, want %d", got, want)
	}
	runs[1].Data[0]++
	if !strings.Contains(render(renamed{t}, runs...), "fitted different data") {
		t.Error("different data are not pointed out")
	}
}

// renamed keeps a test's second page apart from its first.
type renamed struct{ *testing.T }

func (r renamed) Name() string { return r.T.Name() + "2" }

func TestUsersTextStaysText(t *testing.T) {
	hostile := `</title></style></svg><script>"'&{{.}}` + strings.Repeat("long", 30)
	run := simulatedRun(1, 1, 2, 50, 1)
	run.Label, run.Model, run.Sampler, run.Command, run.Parameters[0].Name = hostile, hostile, hostile, hostile, hostile
	run.Warnings, run.DataNotes, run.SummaryNames, run.Facts = []string{hostile}, []string{hostile}, []string{hostile}, []Fact{{hostile, hostile}}
	run.About, run.Priors, run.Meanings, run.Approximation = []string{hostile}, []string{hostile}, []string{hostile}, hostile
	run.SummaryMeanings = map[string]string{hostile: hostile}
	for _, page := range []string{render(t, run), render(renamed{t}, run, run)} {
		if strings.Contains(page, "<script") || strings.Count(page, "</style>") != 1 || !strings.Contains(page, "&lt;script&gt;&#34;&#39;&amp;") {
			t.Error("the text is not escaped")
		}
	}
}

func runOf(columns ...[]float64) Run {
	run := Run{Draws: [][][]float64{columns}, Data: columns[0], Observed: []float64{columns[0][0]}}
	for p, x := range columns {
		run.Parameters = append(run.Parameters, diag.Summarize(fmt.Sprint("p", p), [][]float64{x}))
	}
	for _, x := range columns[len(columns)-1] {
		run.Predictive = append(run.Predictive, []float64{x})
	}
	return run
}

func TestOddScales(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	columns := make([][]float64, 6)
	for i := range 2000 {
		for p, x := range []float64{1e-13 * r.ExpFloat64(), 1e9 + r.NormFloat64(), 0.25, 1e9 * r.Float64(), r.NormFloat64() / r.NormFloat64(), float64(i%2*8) + r.NormFloat64()} {
			columns[p] = append(columns[p], x)
		}
	}
	checkOrder(t, render(t, runOf(columns...)), "e−13</td>", "0.25</b>", "e−13</text>")
}

func TestAnyFiniteDraws(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 9).Draw(t, "draws")
		value := rapid.SampledFrom([]*rapid.Generator[float64]{
			rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), rapid.Float64Range(0, 1e-300), rapid.Float64Range(1, 1+1e-15),
			rapid.Float64Range(1e15, 1e17), rapid.Just(0.0),
		})
		column := rapid.SliceOfN(value.Draw(t, "scale"), n, n)
		if page := render(t, runOf(column.Draw(t, "x"))); strings.Count(page, "<svg") != 6 {
			t.Fatal("a chart is missing")
		}
	})
}

func TestSizeOfAMillionDraws(t *testing.T) {
	if testing.Short() {
		t.Skip("a large run")
	}
	if size := len(render(t, simulatedRun(1, 4, 10, 250_000, 50))); size >= 2_000_000 {
		t.Errorf("%d bytes", size)
	} else {
		t.Logf("%d bytes", size)
	}
}

func TestRefusals(t *testing.T) {
	for cause, spoil := range map[string]func(*Run){
		"different models":     func(r *Run) { r.Model = "ma2" },
		"different parameters": func(r *Run) { r.Parameters[0].Name = "x" },
		"non-finite":           func(r *Run) { r.Draws[0][1][3] = math.NaN() },
		"no draws":             func(r *Run) { r.Draws[0] = [][]float64{nil, nil} },
		"no chains":            func(r *Run) { r.Draws = nil },
		"dates":                func(r *Run) { r.Dates = r.Dates[1:] },
		"predictive":           func(r *Run) { r.Predictive[0] = nil },
	} {
		second := simulatedRun(2, 1, 2, 10, 1)
		spoil(&second)
		var b strings.Builder
		if err := Write(&b, simulatedRun(1, 1, 2, 10, 1), second); !strings.Contains(fmt.Sprint(err), cause) || b.Len() > 0 {
			t.Errorf("wrote %d bytes, error %v; want %q", b.Len(), err, cause)
		}
	}
	r, w := io.Pipe()
	r.Close()
	if err := Write(w, simulatedRun(1, 1, 1, 10, 1)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("writing to a closed pipe: %v", err)
	}
}

// A standard normal pair has a share 1 − exp(−r²/2) within radius r.
func TestContoursHoldTheirShare(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	cloud := make([]point, drawsForShape)
	for i := range cloud {
		cloud[i] = point{r.NormFloat64(), 1e-13 * r.NormFloat64()}
	}
	for _, share := range []float64{0.5, 0.9} {
		lines := contours(cloud, span{-4, 4}, span{-4e-13, 5e-13}, []float64{share})
		if len(lines) != 1 || lines[0][0] != lines[0][len(lines[0])-1] {
			t.Fatalf("share %v: %d lines, want one ring", share, len(lines))
		}
		const cell = 8.0 / (cells - 1)
		for _, p := range lines[0] {
			if got, want := math.Hypot(p.x, p.y*1e13), math.Sqrt(-2*math.Log(1-share)); math.Abs(got-want) > cell {
				t.Fatalf("share %v: radius %v, want %v", share, got, want)
			}
		}
	}
}

func TestDensityStopsAtAnEdge(t *testing.T) {
	const n = 20_000
	r := rand.New(rand.NewPCG(1, 3))
	draws := make([]float64, n)
	for i := range draws {
		draws[i] = r.Float64()
	}
	run := runOf(draws)
	run.PriorQuantiles = [][]float64{floats.Span(make([]float64, 201), 0.0001, 0.9999)}
	posterior, prior := run.curves(0, span{-0.1, 1.1})
	// The standard error of a folded Gaussian kernel at the edge of U(0, 1).
	se := math.Sqrt(1 / (n * 0.9 * math.Sqrt(1.0/12) * math.Pow(n, -0.2) * math.SqrtPi))
	for _, curve := range []profile{posterior, prior} {
		if first, last := curve[0], curve[len(curve)-1]; first.y != 0 || last.y != 0 || first.x < 0 || first.x > 0.001 || last.x > 1 || last.x < 0.999 {
			t.Errorf("the curve runs from %v to %v", first, last)
		}
		for _, p := range curve[1 : len(curve)-1] {
			if math.Abs(p.y-1) > 5*se {
				t.Fatalf("the density is %v", p)
			}
		}
	}
}

// Half-normal pairs, cut to x < y, press against two bounds and have the contours of a normal pair.
func TestContoursStopAtBoundsAndConstraints(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 4))
	cloud := make([]point, drawsForShape)
	for i := range cloud {
		a, b := math.Abs(r.NormFloat64()), math.Abs(r.NormFloat64())
		cloud[i] = point{min(a, b), max(a, b)}
	}
	const cell = 4.4 / (cells - 1)
	reached := false
	for _, p := range slices.Concat(contours(cloud, span{-0.4, 4}, span{-0.4, 4}, []float64{0.9})...) {
		onEdge := p.x < cell || p.y-p.x < 2*cell
		if p.x < -1e-9 || p.x > p.y+1e-9 || !onEdge && math.Abs(math.Hypot(p.x, p.y)-math.Sqrt(2*math.Ln10)) > cell {
			t.Fatalf("the contour passes %v", p)
		}
		reached = reached || p.x < cell/10
	}
	if !reached {
		t.Error("the contour does not reach the bound")
	}
}

func TestIntegersGetBarsAndWideParametersLogs(t *testing.T) {
	var counts, wide []float64
	for i := range 1000 {
		counts, wide = append(counts, []float64{3, 4, 4, 6}[i%4]), append(wide, math.Pow(10, float64(i)/200-3))
	}
	run := runOf(counts, wide)
	checkOrder(t, render(t, run), "<td>3</td><td>4</td><td>6</td>", "<h3>p0</h3>", "Posterior probability", "<h3>log₁₀ p1</h3>", "Posterior density", "log₁₀ p1 against p0")
	if wide[0] != 0.001 || &run.Draws[0][1][0] != &wide[0] {
		t.Error("the caller's draws were changed")
	}
	scales, _ := scalesOf([]Run{run})
	bars, _ := run.bars(0, scales[0].span, 0, 1)
	var heights []float64
	for bar := range slices.Chunk(bars, 4) {
		if centre := (bar[1].x + bar[2].x) / 2; math.Abs(centre-3-float64(len(heights))) > 1e-9 {
			t.Errorf("bar %d stands at %v", len(heights), centre)
		}
		heights = append(heights, bar[1].y)
	}
	if !slices.Equal(heights, []float64{0.25, 0.5, 0, 0.25}) {
		t.Errorf("the bars are %v", heights)
	}
}

func TestTraceBandKeepsASingleExcursion(t *testing.T) {
	x := make([]float64, 100_000)
	x[54321] = 7
	if !slices.ContainsFunc(band(x, 100, ink).lines[0], func(p point) bool { return p.y == 7 }) {
		t.Error("the excursion was lost")
	}
}

func TestTickLabelsTellTheirValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := math.Pow(10, rapid.Float64Range(-20, 20).Draw(t, "width"))
		low := width * rapid.Float64Range(-1e9, 1e9).Draw(t, "offset")
		ticks := upward(span{low, low + width}).ticks
		if len(ticks) < 2 {
			t.Fatalf("ticks %v", ticks)
		}
		for _, tick := range ticks {
			if x, err := strconv.ParseFloat(strings.ReplaceAll(tick.Label, "−", "-"), 64); err != nil || math.Abs(x-tick.Value) > width/1000 {
				t.Fatalf("%v is labelled %q", tick.Value, tick.Label)
			}
		}
	})
}

func BenchmarkWrite(b *testing.B) {
	for _, c := range []struct{ parameters, draws, summaries int }{{4, 80_000, 7}, {10, 1_000_000, 50}} {
		b.Run(fmt.Sprintf("%dx%d", c.parameters, c.draws), func(b *testing.B) {
			run := simulatedRun(1, 1, c.parameters, c.draws, c.summaries)
			for b.Loop() {
				if err := Write(io.Discard, run); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
