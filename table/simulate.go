package table

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/sys/room"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Simulate makes a table of n draws from the model's prior, each with its summaries. Of the
// model's observed summaries it uses only their number. Under [sim.Model.WithTrials] the rows take the
// trials' covariates in turn, and those follow the parameters.
//
// A row depends on the seed and on its place in the table, and under [sim.Model.Batch] also on
// the others of its batch, which are counted from the first row of the call. The rows are those
// that "nearlike table make" writes. A simulation that failed has a summary that is not finite.
// If ctx ends or the simulator returns an error, Simulate returns the rows
// before the first that is unfinished, with the error.
func Simulate(ctx context.Context, model sim.Model, n int, settings Settings) (parameters, summaries []Column, err error) {
	if err := model.Validate(); err != nil {
		return nil, nil, err
	}
	if n < 0 || n > math.MaxInt32 || settings.FirstRow < 0 {
		return nil, nil, fmt.Errorf("%d rows from row %d cannot be simulated: neither may be negative, and a table has at most %d rows", n, settings.FirstRow, math.MaxInt32)
	}
	q, p := len(model.Inputs()), len(model.Observed)
	// Each value is held twice, in a row and in a column.
	if err := room.CheckMemory("the table", 16*float64(n)*float64(q+p+1), "ask for fewer rows"); err != nil {
		return nil, nil, err
	}
	runner := settings.Runner
	if runner == nil {
		local := sim.NewLocal(model, settings.Workers)
		defer local.Close()
		runner = local
	}

	supervisor, err := work.Open(
		work.Model{Names: model.Inputs(), Summaries: p, Version: model.Version, Batch: model.Batch, SkipFailures: model.SkipFailures},
		work.Options{Journal: settings.Journal})
	if err != nil {
		return nil, nil, err
	}
	supervisor.Use(work.Adapt(runner))

	b := work.Batch{Seed: settings.Seed, Streams: make([]uint64, n), Theta: make([]float64, n*q), Summaries: make([]float64, n*p)}
	var stream rng.Stream
	for i := range n {
		b.Streams[i] = uint64(settings.FirstRow + i)
		stream.Reset(settings.Seed, priorStreams|b.Streams[i])
		inputs := flat.Row(b.Theta, i, q)
		model.Prior.Sample(inputs[:len(model.Names)], &stream)
		if trials := model.Trials(); q > len(model.Names) {
			copy(inputs[len(model.Names):], trials.Covariates[(settings.FirstRow+i)%len(trials.Covariates)])
		}
	}
	done, err := supervisor.Run(ctx, b)
	if errJournal := supervisor.Close(); errJournal != nil {
		err = errors.Join(err, errJournal)
	}

	for j, name := range model.Inputs() {
		parameters = append(parameters, Column{name, flat.Column(b.Theta[:done*q], j, q)})
	}
	for j := range p {
		summaries = append(summaries, Column{model.SummaryName(j), flat.Column(b.Summaries[:done*p], j, p)})
	}
	return parameters, summaries, err
}

// priorStreams keeps the streams of the prior's draws far above those of the simulations.
const priorStreams = 1 << 63
