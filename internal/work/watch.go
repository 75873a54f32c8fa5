package work

import (
	"context"
	"time"
)

// tick is the time between looks at a running job. Workers only set a flag for each call, so
// they never wait for the journal.
const tick = 100 * time.Millisecond

// watch runs the job on another goroutine, and tends it on this one.
func (s *Supervisor) watch(ctx context.Context, j *Job) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	ended := make(chan struct{})
	var errRunner error
	var repeatPanic func()
	go func() {
		defer close(ended)
		defer func() {
			if cause := recover(); cause != nil {
				repeatPanic = func() { panic(cause) }
			}
		}()
		errRunner = s.runner.jobs.RunJob(ctx, j)
	}()
	// The runner must let go of the batch, even if Options.Progress panics.
	defer func() {
		cancel()
		<-ended
		if repeatPanic != nil {
			repeatPanic()
		}
	}()

	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for err == nil {
		select {
		case <-ended:
			return errRunner
		case <-ticker.C:
			err = s.tend(j)
		}
	}
	return err
}

// tend keeps what has finished, and reports it.
func (s *Supervisor) tend(j *Job) error {
	s.harvest(j)
	if err := s.store.err(); err != nil || s.options.Progress == nil {
		return err
	}
	p := Progress{Complete: j.complete(), Replayed: s.replayed}
	for i := range j.ends {
		p.Finished += max(0, int(j.ends[i].Load())-i)
	}
	return s.options.Progress(p)
}

// harvest adds the calls that have finished to the journal, unless they are cheap.
func (s *Supervisor) harvest(j *Job) {
	if s.store.file == nil || s.IsCheap() && s.elapsed() < s.keepAfter {
		return
	}
	for i := range j.ends {
		end := int(j.ends[i].Load())
		if end == 0 || s.journaled[i] {
			continue
		}
		s.journaled[i] = true
		if !j.isSkipped(i) { // its failure stands for it
			s.store.addFinished(j.Slice(Call{From: i, To: end}))
		}
	}
	if s.elapsed() > time.Millisecond { // shorter batches share a write
		s.store.file.Flush()
	}
}

func (j *Job) isSkipped(i int) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.skipped[i]
}
