package work

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"slices"
	"time"
)

// A Runner is a sim.Runner in this package's terms.
type Runner struct {
	run     func(context.Context, Batch) (int, error)
	workers func() int
	jobs    JobRunner // or nil
}

// Adapt takes a sim.Runner.
func Adapt[B ~fields](r interface {
	Run(context.Context, *B) (int, error)
	Workers() int
}) Runner {
	batch := new(B)
	adapted := Runner{workers: r.Workers, run: func(ctx context.Context, b Batch) (int, error) {
		*batch = B(b)
		return r.Run(ctx, batch)
	}}
	if jobs, ok := r.(JobRunner); ok && !embeds(reflect.TypeOf(r)) {
		adapted.jobs = jobs
	}
	return adapted
}

// embeds is true of a user's wrapper around one of our runners. It inherits RunJob, and to call
// that would pass over the Run that it has put in the place of ours.
func embeds(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return f.Anonymous })
}

// feed runs a job on a runner that has only Run, and so says nothing until it returns.
func (s *Supervisor) feed(ctx context.Context, j *Job) error {
	cost, tended := s.cost, time.Now()
	for k := 0; k < j.Calls() && !j.Halted(); {
		if j.ends[j.Call(k).From].Load() != 0 {
			k++
			continue
		}
		calls, began := s.nextCalls(j, k, cost), time.Now()
		if err := s.feedCalls(ctx, j, calls); err != nil {
			return err
		}
		rows := calls[len(calls)-1].To - calls[0].From
		cost = 1 + time.Since(began)*time.Duration(min(len(calls), s.runner.workers()))/time.Duration(rows)
		// What has finished must not wait for the next calls, which may hang.
		s.harvest(j)
		if time.Since(tended) < tick {
			continue
		}
		if err := s.tend(j); err != nil {
			return err
		}
		tended = time.Now()
	}
	return nil
}

// nextCalls picks the calls from k on that make up one Run.
func (s *Supervisor) nextCalls(j *Job, k int, cost time.Duration) []Call {
	// A Run ends with its slowest call, so each of several workers needs a few to even them out.
	const perWorker = 16
	workers, size := s.runner.workers(), max(s.model.Batch, 1)
	most := 1
	if workers > 1 {
		most = perWorker * workers
	}
	if size == 1 && cost > 0 {
		most = max(most, workers*int(min(tick/cost, 1<<16)))
	}
	calls := []Call{j.Call(k)}
	for k++; k < j.Calls() && len(calls) < most; k++ {
		// The runner cuts what it gets into calls of full size, and these must be the same.
		last, next := calls[len(calls)-1], j.Call(k)
		if last.Len() < size || next.From != last.To || j.ends[next.From].Load() != 0 {
			break
		}
		calls = append(calls, next)
	}
	return calls
}

// feedCalls makes one Run of adjacent calls. If one of them fails, it sees that one to its end,
// and leaves the others that are unfinished.
func (s *Supervisor) feedCalls(ctx context.Context, j *Job, calls []Call) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	all := Call{From: calls[0].From, To: calls[len(calls)-1].To}
	done, err := s.runner.run(ctx, j.Slice(all))
	for len(calls) > 0 && calls[0].To <= all.From+done {
		j.Done(calls[0])
		calls = calls[1:]
	}
	blamed, ok := errors.AsType[*Blamed](err)
	if len(calls) == 0 || !ok || ctx.Err() != nil {
		if len(calls) > 0 {
			err = cmp.Or(ctx.Err(), err, errUnfinished)
		}
		return err
	}
	culprit := slices.IndexFunc(calls, func(c Call) bool { return slices.Contains(j.Streams[c.From:c.To], blamed.Stream) })
	if culprit < 0 {
		return err
	}
	for _, again := range j.Fail(calls[culprit], blamed.Cause) {
		if j.Halted() {
			break
		}
		if err := s.feedCalls(ctx, j, []Call{again}); err != nil {
			return err
		}
	}
	return nil
}
