package main

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/cmd/internal/job"
	"github.com/nearlike/nearlike/internal/sys/room"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
)

type simulateCommand struct {
	Theta numbers `placeholder:"X,..." help:"The parameters. Default: the paper's true values, or for a spec draws from its prior."`
	N     *int    `name:"n" placeholder:"N" help:"Length of a series. Default: that of --data, or the paper's."`
	Count *int    `placeholder:"C" help:"Number of simulations (default 1)."`
	Print string  `placeholder:"WHAT" help:"series (default), a column for each; or summaries, a row for each, which is all that a spec has."`
	Seed  uint64  `default:"1" placeholder:"S" help:"Seed (default 1)."`
	job.Source
}

// numbers is a list that may begin with a minus sign, which kong's own lists take
// for a flag.
type numbers []float64

func (n *numbers) UnmarshalText(text []byte) error {
	*n = nil
	for field := range strings.SplitSeq(string(text), ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return fmt.Errorf("%q is not a list of numbers separated by commas", text)
		}
		*n = append(*n, x)
	}
	return nil
}

func (simulateCommand) Help() string {
	return `The first summary of the volatility models counts values above a quantile of the observed series, which --data gives.

Examples:

  nearlike simulate --model ma2 --theta 0.6,0.6 --n 200
  nearlike simulate --model ricker --count 1000 --print summaries
  nearlike simulate --spec model.toml --theta 4,2 --count 100

Limits: 5e7 values in a series, and 1e8 in all the series that are printed.`
}

// maxValues bounds the series that are held in memory to be printed side by side.
const maxValues = 100_000_000

func (s *simulateCommand) Run(c *console) error {
	family, err := job.Family(s.Model, s.Summaries)
	if err != nil {
		return badInput{err}
	}
	var counts job.Counts
	count, n := cmp.Or(counts.Value("count", s.Count), 1), counts.Value("n", s.N)
	if err := cmp.Or(counts.Err, job.Choose("thing to print", cmp.Or(s.Print, "series"), "series", "summaries")); err != nil {
		return badInput{err}
	}
	if s.Spec != "" {
		return s.runSpec(c, count)
	}
	s.Print = cmp.Or(s.Print, "series")
	truth, length := family.Truth()
	if s.Theta == nil {
		s.Theta = truth
	}
	var observed *job.Problem
	if s.Source != (job.Source{Model: s.Model, Summaries: s.Summaries}) {
		if observed, err = load(c, s.Source); err != nil {
			return err
		}
		if length = len(observed.Series.Values); cmp.Or(n, length) != length {
			return badInput{fmt.Errorf("--n is %d, and --data gives a series of %d", n, length)}
		}
	}
	if n = cmp.Or(n, length); n > maxValues || s.Print == "series" && n > maxValues/count {
		return badInput{fmt.Errorf("%d series of %d values are more than the limit of %d values", count, n, maxValues)}
	}
	held := 8.0 // series, with those that the simulator works in
	if s.Print == "series" {
		held = 3 + float64(count)
	}
	if err := room.CheckMemory("the simulation", held*(10*float64(n)+200), "lower --n or --count"); err != nil {
		return badInput{err}
	}
	first, err := family.Series(s.Theta, n, rng.New(s.Seed, 0))
	if err != nil {
		return badInput{err}
	}

	out := csv.NewWriter(c.stdout)
	if s.Print == "series" {
		err = s.printSeries(out, family, first, count)
	} else {
		if observed == nil { // the first series stands in for the data
			if observed, err = s.With(&series.Series{Values: first}); err != nil {
				return badInput{err}
			}
		}
		err = s.printSummaries(c, out, observed.Model, count)
	}
	out.Flush()
	return cmp.Or(err, out.Error())
}

func (s *simulateCommand) printSeries(out *csv.Writer, family sim.Family, first []float64, count int) error {
	header, columns := []string{"y"}, [][]float64{first}
	for i := 1; i < count; i++ {
		y, err := family.Series(s.Theta, len(first), rng.New(s.Seed, uint64(i)))
		if err != nil {
			return err
		}
		header[0] = "y1"
		header, columns = append(header, "y"+strconv.Itoa(i+1)), append(columns, y)
	}
	err, values := out.Write(header), make([]float64, count)
	for t := 0; t < len(first) && err == nil; t++ {
		for i, y := range columns {
			values[i] = y[t]
		}
		err = writeNumbers(out, values)
	}
	return err
}

func (s *simulateCommand) printSummaries(c *console, out *csv.Writer, model sim.Model, count int) error {
	simulator, summaries := model.New(), make([]float64, len(model.Observed))
	err := out.Write(model.SummaryNames)
	for i := 0; i < count && err == nil; i++ {
		if err = cmp.Or(c.ctx.Err(), simulator.Simulate(summaries, s.Theta, rng.New(s.Seed, uint64(i)))); err == nil {
			err = writeNumbers(out, summaries)
		}
	}
	return err
}

func writeNumbers(out *csv.Writer, values []float64) error {
	cells := make([]string, len(values))
	for i, x := range values {
		format := byte('g')
		if x == float64(int64(x)) { // counts in full, however large
			format = 'f'
		}
		cells[i] = strconv.FormatFloat(x, format, -1, 64)
	}
	return out.Write(cells)
}
