package external

import "time"

// A stopwatch measures a wait in short ticks, and counts each tick as the time
// that it asked for. So the hours that this process spends suspended, after
// Ctrl-Z or under a scheduler, count as one tick, and a program is never blamed
// for them.
type stopwatch struct {
	timer         *time.Timer
	waited, asked time.Duration
}

// tick starts the next tick of a wait that has the given limit. It ends by the
// time that the wait has lasted until.
func (s *stopwatch) tick(limit, until time.Duration) <-chan time.Time {
	const ticks, longest = 16, time.Second
	s.asked = min(1+limit/ticks, longest, until-s.waited)
	if s.timer == nil {
		s.timer = time.NewTimer(s.asked)
	} else {
		s.timer.Reset(s.asked)
	}
	return s.timer.C
}

// count adds the tick that has ended.
func (s *stopwatch) count() { s.waited += s.asked }

func (s *stopwatch) reset() {
	if s.waited = 0; s.timer != nil {
		s.timer.Stop()
	}
}
