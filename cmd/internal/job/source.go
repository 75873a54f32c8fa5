// Package job turns the command's flags into a model, a sampler and settings.
// Run folders keep the flags as JSON, so the keys are part of their format.
package job

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/nearlike/nearlike/internal/files/specfile"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/series"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/sim/external"
)

// Source says where the model and the data come from.
type Source struct {
	Model     string `json:"model" group:"Model" placeholder:"NAME" help:"Built-in model: ma2 (moving average), ricker (population counts), svg or svs (stochastic volatility with Gaussian or stable errors). Default: svs."`
	Summaries string `json:"summaries" group:"Model" placeholder:"SET" help:"Summaries of the volatility models: log (default) or paper."`
	Spec      string `json:"spec" group:"Model" placeholder:"FILE" help:"TOML file that describes a simulator in any language."`

	Data      string     `json:"data" group:"Data" placeholder:"FILE" help:"The series for a built-in model: a CSV, TSV, xlsx or .npy file, or - for standard input. Default: a series simulated at the paper's true values."`
	Column    string     `json:"column" group:"Data" placeholder:"NAME" help:"Column to read, by name or by position from 1."`
	Where     Conditions `json:"where" group:"Data" placeholder:"CONDITION" help:"Keep the rows that meet it, such as Ticker=AAPL or 'depth<5'. May be repeated."`
	From      string     `json:"from" group:"Data" placeholder:"DATE" help:"First date to use, as YYYY-MM-DD."`
	To        string     `json:"to" group:"Data" placeholder:"DATE" help:"Last date to use."`
	Prices    bool       `json:"prices" group:"Data" help:"The column holds prices: fit their centred log returns."`
	Scale     *float64   `json:"scale" group:"Data" placeholder:"X" help:"Multiplies the log returns (default 200)."`
	DateOrder string     `json:"date_order" group:"Data" placeholder:"ORDER" help:"dmy, mdy or ymd, if the dates are ambiguous."`
	Decimal   string     `json:"decimal" group:"Data" placeholder:"MARK" help:"point or comma, if the numbers are ambiguous."`
	Delimiter string     `json:"delimiter" group:"Data" placeholder:"NAME" help:"comma, semicolon, tab, space, pipe, none, or one character."`
	Encoding  string     `json:"encoding" group:"Data" placeholder:"NAME" help:"Text encoding, such as windows-1251."`
	Sheet     string     `json:"sheet" group:"Data" placeholder:"NAME" help:"Sheet of a workbook, by name or by position from 1."`
}

// A Problem is a model with its data.
type Problem struct {
	Model sim.Model
	// Series is the data of a built-in model, and Spec is set for any other.
	Series *series.Series
	Spec   *external.Spec
	// Statement goes with Spec, unless that came through a pipe.
	Statement *Statement
}

// Simulator identifies what turns parameters into summaries. That of a built-in model
// depends on the length of its data, and for volatility on one of their quantiles.
func (p *Problem) Simulator() string {
	if p.Spec != nil {
		return p.Model.Version
	}
	return p.Model.Name + " " + p.Model.Version
}

// CheckSimulator refuses simulations that were made by another.
func (p *Problem) CheckSimulator(theirs string) error {
	switch {
	case theirs == p.Simulator():
		return nil
	case p.Spec != nil:
		return errors.New("it was made by another simulator: the command, the files that it names and the noise must be the same; if the program was only mended, add --simulator-changed")
	}
	return fmt.Errorf("it was made by another simulator: %q, where this model and its data need %q", theirs, p.Simulator())
}

// Models lists the built-in models in the paper's order.
func Models() []string { return []string{"ma2", "ricker", "svg", "svs"} }

// Family looks up a built-in model.
func Family(name, summaries string) (sim.Family, error) {
	name, summaries = cmp.Or(name, "svs"), cmp.Or(summaries, "log")
	if err := cmp.Or(Choose("model", name, Models()...), Choose("set of summaries", summaries, "log", "paper")); err != nil {
		return sim.Family{}, err
	}
	set := sim.LogSummaries
	if summaries == "paper" {
		set = sim.PaperSummaries
	}
	return sim.FamilyNamed(name, set)
}

// Load reads the spec or the data.
func (s Source) Load() (*Problem, error) {
	if s.Spec != "" {
		if s != (Source{Spec: s.Spec}) {
			return nil, errors.New("--spec gives the model and its observed summaries, so it goes with no other model or data flag")
		}
		spec, err := external.Load(s.Spec)
		if err != nil {
			return nil, err
		}
		problem := &Problem{Model: spec.Model(), Spec: spec}
		if info, err := os.Stat(s.Spec); err == nil && info.Mode().IsRegular() {
			text, _ := specfile.ReadText(s.Spec)
			if file, err := specfile.Decode(text); err == nil && len(file.Parameters) == len(problem.Model.Names) {
				problem.Statement = newStatement(file, text, problem)
			}
		}
		return problem, nil
	}
	family, err := Family(s.Model, s.Summaries)
	if err != nil {
		return nil, err
	}
	data, err := s.read(family)
	if err != nil {
		return nil, err
	}
	return s.With(data)
}

// With builds the built-in model on a series that has been read already.
func (s Source) With(data *series.Series) (*Problem, error) {
	family, err := Family(s.Model, s.Summaries)
	if err != nil {
		return nil, err
	}
	model, err := family.Model(data.Values)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(s.Data, "the simulated series"), err)
	}
	return &Problem{Model: model, Series: data}, nil
}

// exampleSeed is fixed, so that --seed changes the draws and not the data.
const exampleSeed = 2022

func (s Source) read(family sim.Family) (*series.Series, error) {
	if s.Data == "" {
		if s != (Source{Model: s.Model, Summaries: s.Summaries}) {
			return nil, errors.New("flags that say how to read data need a file: add --data FILE")
		}
		theta, n := family.Truth()
		values, err := family.Series(theta, n, rng.New(exampleSeed, 0))
		note := fmt.Sprintf("No --data was given, so the series is %d values simulated at θ = %.4g.", n, theta)
		return &series.Series{Values: values, Column: "y", Notes: []string{note}}, err
	}
	options := series.Options{
		Column: s.Column, Where: string(s.Where), From: s.From, To: s.To, Prices: s.Prices, Counts: s.Model == "ricker",
		DateOrder: s.DateOrder, Decimal: s.Decimal, Delimiter: s.Delimiter, Encoding: s.Encoding, Sheet: s.Sheet,
	}
	if s.Scale != nil {
		if !s.Prices || !(*s.Scale > 0) {
			return nil, errors.New("--scale multiplies log returns, so it needs --prices and must be above 0")
		}
		options.Scale = *s.Scale
	}
	return series.ReadFile(s.Data, options)
}
