package parent

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/nearlike/nearlike/internal/num/law"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/sim/external"
)

// mostCalls is the most simulations in a request to a simulator that takes one at a time.
// It is enough to hide the cost of a request. The parent answers as many as it can in a
// tenth of a second, so that slow ones reach the journal as they end.
const mostCalls = 1024

// A Runner is the [sim.Runner] that asks the parent. Several may share a link.
type Runner struct {
	link    *Link
	batch   int
	skips   bool
	noise   []float64
	request []byte
}

// Runner takes the sd of a spec's noise: none, one for all summaries, or one for each.
func (l *Link) Runner(model sim.Model, noise []float64) *Runner {
	l.send(wholeFrame, wholeParameters(model.Prior))
	return &Runner{link: l, batch: model.Batch, skips: model.SkipFailures, noise: noise}
}

// wholeParameters is the body of a wholeFrame.
func wholeParameters(p prior.Prior) []byte {
	if cut, ok := p.(law.Constrained); ok {
		return wholeParameters(cut.Whole)
	}
	whole := make([]byte, p.Dim())
	marginals, _ := p.(law.Independent)
	for j, marginal := range marginals {
		if law.ShapeOf(marginal) == law.Count {
			whole[j] = 1
		}
	}
	return whole
}

// Workers implements [sim.Runner]. The parent makes one call at a time.
func (r *Runner) Workers() int { return 1 }

// Close leaves the link open, for the results.
func (r *Runner) Close() error { return nil }

// Run implements [sim.Runner].
func (r *Runner) Run(ctx context.Context, b *sim.Batch) (int, error) {
	return work.Run(ctx, r, work.Batch(*b), r.batch)
}

// RunJob implements [work.JobRunner].
func (r *Runner) RunJob(ctx context.Context, j *work.Job) error {
	// The simulator is a function, like one in Go: there is no fresh process for a second try.
	j.InProcess()
	if r.batch > 0 {
		return r.runBatches(ctx, j)
	}
	return r.runSingly(ctx, j)
}

func (r *Runner) runBatches(ctx context.Context, j *work.Job) error {
	for k := 0; k < j.Calls() && !j.Halted(); k++ {
		if err := r.settle(ctx, j, j.Call(k)); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) runSingly(ctx context.Context, j *work.Job) error {
	for k := 0; k < j.Calls() && !j.Halted(); {
		// A request ends early at a gap, where the journal had the answers.
		rows := j.Call(k)
		for rows.Len() < mostCalls && k+rows.Len() < j.Calls() && j.Call(k+rows.Len()).From == rows.To {
			rows.To++
		}
		answered, err := r.simulate(ctx, j, rows)
		if err != nil {
			if err := r.fail(ctx, j, j.Call(k), err); err != nil {
				return err
			}
			k++
		}
		for range answered {
			j.Done(j.Call(k))
			k++
		}
	}
	return nil
}

// settle makes one call, and any that take its place.
func (r *Runner) settle(ctx context.Context, j *work.Job, c work.Call) error {
	if _, err := r.simulate(ctx, j, c); err != nil {
		return r.fail(ctx, j, c, err)
	}
	j.Done(c)
	return nil
}

// A raised is the simulator's own failure, and not that of the link.
type raised struct{ error }

// fail applies the failure policy to a call. It returns an error that is not the simulator's.
func (r *Runner) fail(ctx context.Context, j *work.Job, c work.Call, cause error) error {
	if !errors.As(cause, new(raised)) {
		return cause
	}
	if !r.skips && c.Len() > 1 {
		// The run must end even if every part succeeds, as when a function cannot take arrays.
		c, cause = r.narrow(ctx, j, c, cause)
		cause = work.Fatal(cause)
	}
	for _, next := range j.Fail(c, cause) {
		if j.Halted() {
			break
		}
		if err := r.settle(ctx, j, next); err != nil {
			return err
		}
	}
	return nil
}

// narrow halves a batch that has failed for as long as a half fails too, to find the θ to blame.
func (r *Runner) narrow(ctx context.Context, j *work.Job, c work.Call, cause error) (work.Call, error) {
	if c.Len() == 1 {
		return c, cause
	}
	middle := c.From + c.Len()/2
	for _, half := range []work.Call{{From: c.From, To: middle}, {From: middle, To: c.To}} {
		_, err := r.simulate(ctx, j, half)
		if errors.As(err, new(raised)) {
			return r.narrow(ctx, j, half, err)
		}
	}
	return c, cause
}

// simulate sends some rows of the job, and fills in the summaries of those that are answered.
func (r *Runner) simulate(ctx context.Context, j *work.Job, rows work.Call) (answered int, err error) {
	b := j.Slice(rows)
	r.request = appendRequest(r.request[:0], b, r.batch > 0)
	answer, err := r.link.ask(ctx, r.request)
	if err != nil {
		return 0, err
	}
	if answer.kind == failureFrame {
		return 0, raised{errors.New(string(answer.body))}
	}

	rowBytes := 8 * len(b.Summaries) / rows.Len()
	answered = len(answer.body) / rowBytes
	fewest := 1
	if r.batch > 0 {
		fewest = rows.Len()
	}
	if answer.kind != answerFrame || len(answer.body)%rowBytes != 0 || answered < fewest || answered > rows.Len() {
		return 0, fmt.Errorf("the parent process answered %d simulations with a frame %q of %d bytes", rows.Len(), answer.kind, len(answer.body))
	}
	for i := range len(answer.body) / 8 {
		b.Summaries[i] = math.Float64frombits(binary.LittleEndian.Uint64(answer.body[8*i:]))
	}
	r.addNoise(b, answered)
	return answered, nil
}

// addNoise gives the leading rows the noise that they would get from a spec's program.
func (r *Runner) addNoise(b work.Batch, rows int) {
	if len(r.noise) == 0 {
		return
	}
	var stream rng.Stream
	for i := range rows {
		_, summaries := b.Row(i)
		stream.Reset(b.Seed, b.Streams[i])
		for k := range summaries {
			summaries[k] += r.noise[k%len(r.noise)] * stream.Normal()
		}
	}
}

// appendRequest writes three 32-bit counts: of the simulations, of the inputs of each, and of
// its summaries. Then come the inputs as float64, row after row, and the SEEDs of the line
// protocol in 32 bits. A batch has only the first SEED.
func appendRequest(dst []byte, b work.Batch, isBatch bool) []byte {
	n := len(b.Streams)
	for _, count := range []int{n, len(b.Theta) / n, len(b.Summaries) / n} {
		dst = binary.LittleEndian.AppendUint32(dst, uint32(count))
	}
	for _, x := range b.Theta {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
	}
	streams := b.Streams
	if isBatch {
		streams = streams[:1]
	}
	for _, stream := range streams {
		dst = binary.LittleEndian.AppendUint32(dst, external.Seed(b.Seed, stream))
	}
	return dst
}
