package work

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Failure has the fields of sim.Failure.
type Failure struct {
	Theta        []float64
	Seed, Stream uint64
	Cause        string
	Outcome      string
}

// The outcomes of a failure.
const (
	Retried = "retried"
	Skipped = "skipped"
	Stopped = "stopped"
)

// ErrNearlyAllFail is wrapped by the error that ends a run in which failures are being skipped.
var ErrNearlyAllFail = errors.New("nearly all simulations fail")

// parts is the number of calls that a batch which fails is cut into. A failure costs a new
// process or a timeout, and so far more than a call that succeeds: few levels are better than two parts.
const parts = 8

// decide is the policy. What it does depends on the call and on how it failed, and never on timing.
func (s *Supervisor) decide(j *Job, c Call, cause error) []Call {
	switch {
	case j.SecondTry(c):
		if c.Len() > 1 {
			cause = fmt.Errorf("in the batch of %d that begins here: %w", c.Len(), cause)
		}
		s.store.addFailure(j.failure(c.From, cause, Retried))
		c.Again = true
		return []Call{c}
	case j.WouldHalt(c, cause):
		s.store.addFailure(j.failure(c.From, cause, Stopped))
		err := j.blame(c.From, cause)
		if c.Again {
			err = fmt.Errorf("tried twice: %w", err)
		}
		j.halt(c.From, err)
		return nil
	case c.Len() > 1:
		s.store.addSplit(j.Slice(c))
		return split(c)
	}
	s.store.addFailure(j.failure(c.From, cause, Skipped))
	j.skip(c.From)
	j.advance()
	return nil
}

func split(c Call) (calls []Call) {
	size := (c.Len() + parts - 1) / parts
	for from := c.From; from < c.To; from += size {
		calls = append(calls, Call{From: from, To: min(from+size, c.To)})
	}
	return calls
}

func (j *Job) failure(i int, cause error, outcome string) Failure {
	theta, _ := j.Row(i)
	return Failure{slices.Clone(theta), j.Seed, j.Streams[i], cause.Error(), outcome}
}

// skip settles a row as a failed simulation.
func (j *Job) skip(i int) {
	_, summaries := j.Row(i)
	for k := range summaries {
		summaries[k] = math.NaN()
	}
	if j.skipped == nil {
		j.skipped = map[int]bool{}
	}
	j.skipped[i] = true
	j.Done(Call{From: i, To: i + 1})
}

// Skipping ends if the first few simulations all fail, or nearly all of the recent ones. A
// simulator that fails four times in five does the first about once in a thousand runs.
const (
	firstFew          = 32
	recent, nearlyAll = 100, 95
)

// A streak follows the simulations in the order of their rows. The order in which they end would
// depend on timing, and favour the crashes, which are quick.
type streak struct {
	seen   int
	failed []int // the places among those seen of the last failures, at most nearlyAll
}

// fail counts a failure. It returns how many of the last simulations show that nearly all fail, or 0.
func (s *streak) fail() int {
	s.failed = append(s.failed[max(0, len(s.failed)-nearlyAll+1):], s.seen)
	s.seen++
	span := s.seen - s.failed[0]
	if s.seen == firstFew && len(s.failed) == firstFew || len(s.failed) == nearlyAll && span <= recent {
		return span
	}
	return 0
}

// count takes note of a call, once all those before it have settled.
func (s *Supervisor) count(j *Job, c Call) {
	if len(j.skipped) == 0 || !j.skipped[c.From] {
		s.streak.seen += c.Len()
		return
	}
	if j.repeatsFailure(c.From) {
		return
	}
	span := s.streak.fail()
	if span == 0 {
		return
	}
	// The cause may pass, as when a licence has run out, so these are not left to count as failed.
	first := c.From
	for i, counted := c.From, 0; i >= 0 && counted < span; i-- {
		if j.skipped[i] {
			first = i
		}
		if !j.skipped[i] || !j.repeatsFailure(i) {
			counted++
		}
	}
	last := j.blame(c.From, errors.New(s.store.failure(key{j.Seed, j.Streams[c.From]}).Cause))
	j.halt(first, fmt.Errorf("%w (%d of the last %d), so skipping them would lead nowhere. The last: %w", ErrNearlyAllFail, len(s.streak.failed), span, last))
	s.streak = streak{}
}

// repeatsFailure is true of replicates at one bad θ, which say nothing of the others.
func (j *Job) repeatsFailure(i int) bool {
	if !j.skipped[i-1] {
		return false
	}
	theta, _ := j.Row(i)
	before, _ := j.Row(i - 1)
	return slices.Equal(theta, before)
}

// reopen takes back the skips beyond the row where nearly all began to fail.
func (s *Supervisor) reopen(j *Job) {
	for i := range j.skipped {
		if !j.Wants(Call{From: i}) {
			s.store.unskip(key{j.Seed, j.Streams[i]})
		}
	}
}
