// Nearlike samples the posterior of a model that can be simulated but has no
// likelihood. With no flags,
//
//	nearlike fit
//
// fits a stochastic volatility model to a simulated series. "nearlike --help" lists
// the commands. The exit status is 0 on success, 2 for bad usage or input, and 1 for
// a run that failed or was interrupted.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"runtime/debug"

	"github.com/alecthomas/kong"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/cmd/internal/parent"
	"github.com/nearlike/nearlike/internal/sys/room"
)

type commands struct {
	Fit      fitCommand      `cmd:"" help:"Sample a posterior."`
	Inspect  inspectCommand  `cmd:"" help:"Show what is read from a data file, and its summaries."`
	Simulate simulateCommand `cmd:"" help:"Simulate a model, as CSV."`
	Resume   resumeCommand   `cmd:"" help:"Continue or extend a run, or continue a check."`
	Report   reportCommand   `cmd:"" help:"Write the report of a run, or lay several over each other."`
	Compare  compareCommand  `cmd:"" help:"Weigh the models of several runs by their evidence."`
	Check    checkCommand    `cmd:"" help:"Test whether a sampler's intervals cover the truth, for a model."`
	Table    tableCommands   `cmd:"" help:"Simulate once, then fit many data sets or choose among models."`
	Study    studyCommand    `cmd:"" help:"Repeat the simulation study of Levi and Craiu's paper."`
	Worker   workerCommand   `cmd:"" help:"Simulate for runs on other machines."`
	Version  versionCommand  `cmd:"" help:"Print the build, and the vector instructions in use."`
}

// A console is a command's surroundings.
type console struct {
	ctx            context.Context
	args           []string
	stdout, stderr io.Writer
}

// note says nothing if the text is empty.
func (c *console) note(text string) {
	if text != "" {
		fmt.Fprintln(c.stderr, text)
	}
}

func (c *console) warn(text string) { c.note("Warning: " + text) }

// badInput is an error that is the user's to mend, and gives exit status 2.
type badInput struct{ error }

func main() {
	// A run's heap is a few large arrays with no pointers, so collecting it often is
	// nearly free, and the default would let garbage double it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	room.LimitHeap()
	if len(os.Args) > 1 && os.Args[1] == parent.Flag {
		os.Exit(executeForParent(os.Args[2:]))
	}
	os.Exit(execute(&console{untilSignal(), os.Args[1:], os.Stdout, os.Stderr}))
}

func execute(c *console) (status int) {
	helped := false
	parser := kong.Must(new(commands),
		kong.Name("nearlike"),
		kong.Description("Bayesian inference for models that can be simulated but have no likelihood.\n\nExamples:\n\n  nearlike fit --spec model.toml --out run\n  nearlike fit --data prices.csv --prices --out run"),
		kong.Writers(c.stdout, c.stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 110}),
		kong.WithHyphenPrefixedParameters(true),
		kong.KindMapper(reflect.Int, kong.MapperFunc(decodeCount)),
		kong.Exit(func(int) { helped = true }),
	)
	if len(c.args) == 0 {
		parser.Stdout = c.stderr
		parser.Parse([]string{"--help"})
		return 2
	}
	if c.args[0] == "help" {
		c.args = append(c.args[1:], "--help")
	}
	command, err := parser.Parse(c.args)
	switch {
	case helped:
		return 0
	case err != nil:
		c.note(fmt.Sprintf("nearlike: %v\nAdd --help to see the commands and flags.", err))
		return 2
	}
	if err = command.Run(c); err == nil {
		return 0
	}
	c.note(fmt.Sprintf("nearlike: %v", err))
	if errors.As(err, new(badInput)) || errors.Is(err, chain.ErrInvalid) {
		return 2
	}
	return 1
}
