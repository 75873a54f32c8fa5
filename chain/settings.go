package chain

import (
	"errors"
	"time"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/sim"
)

// Settings apply to every sampler. The zero value is ready to use.
type Settings struct {
	// Iterations is the length of each chain, burn-in included. Default:
	// 100,000; 20,000 for BSL and Exact; 10,000 for Surrogate; a million for Rejection.
	Iterations int
	// BurnIn is the number of iterations spent adapting and then dropped.
	// Default: a fifth; half for AABC and ABSL when MaxSimulations sets the length.
	BurnIn int
	// MaxSimulations is a budget over all phases and chains. It sets the length,
	// unless Iterations asks for less. Under Auto, AABC and ABSL then try up to ten
	// proposals an iteration, since those cost no simulations. Default: none.
	MaxSimulations int
	// Chains is the number of chains. They share A and ε, and nothing else.
	// Default: 1.
	Chains int
	// Seed fixes the draws.
	Seed uint64
	// Tuning is Auto or Paper. Default: Auto.
	Tuning Tuning
	// Adaptations is the number of equally spaced points in burn-in at which a
	// chain adapts, J. Default: 15, but AABC and ABSL choose their own under Auto.
	Adaptations int
	// Refine has AABC or ABSL learn the likelihood from its history, as [Surrogate] would,
	// and return as many draws from that posterior in place of its own. That removes the bias of
	// the tolerance, the neighbours and the Gaussian. Under Auto, a rough fit also places the
	// simulations after burn-in. If the fit is poor, the sampler's own draws
	// are kept, with a warning. Default: no.
	Refine bool

	// The fields below never change the draws.

	// Workers is the number of goroutines that simulate and search. Default:
	// runtime.GOMAXPROCS.
	Workers int
	// Runner carries out the simulations, and stays open after the run. Default:
	// the model's simulator, on Workers goroutines.
	Runner sim.Runner
	// Progress is called as the run goes on, about ten times a second
	// at most, on the goroutine that called Run. Default: none.
	Progress func(Progress)
	// Checkpoint is a file in which the run keeps its state for [Resume]: at the
	// start, on a timer, and when it ends for any reason. The one before is kept
	// beside it, with ".previous" added to its name. Default: none.
	Checkpoint string
	// CheckpointEvery is the timer's period. Default: a second at first, growing
	// to a minute, or longer if writing would take over a sixtieth of the time.
	CheckpointEvery time.Duration
	// Journal is a file that gets each slow simulation within a second of its end, and each
	// failure, so that a kill loses only the calls in flight. Run and Resume replay one that
	// is given here. Default: Checkpoint with ".journal" added, which Run begins anew.
	Journal string
	// SimulatorChanged lets [Resume] keep the simulations of a model with another Version,
	// once its simulator has been mended. The result warns if the new ones plainly differ.
	SimulatorChanged bool
}

// plan holds the settings that decide the draws.
func (s Settings) plan() driver.Plan {
	return driver.Plan{
		Tuning: string(s.Tuning), Seed: s.Seed, Chains: s.Chains, Refine: s.Refine,
		Iterations: s.Iterations, BurnIn: s.BurnIn, Adaptations: s.Adaptations, Budget: s.MaxSimulations,
	}
}

// options holds the others.
func (s Settings) options() driver.Options {
	o := driver.Options{Workers: s.Workers, Runner: s.Runner, Checkpoint: s.Checkpoint, CheckpointEvery: s.CheckpointEvery}
	o.Journal, o.SimulatorChanged = s.Journal, s.SimulatorChanged
	if s.Progress != nil {
		o.Progress = func(p driver.Progress) { s.Progress(Progress(p)) }
	}
	return o
}

// Tuning says how a run chooses its proposal, A and ε.
type Tuning string

const (
	// Auto suits any model and any units, and corrects the neighbours' smoothing.
	Auto Tuning = "auto"
	// Paper is the published procedure.
	Paper Tuning = "paper"
)

// Progress is a run's state as it goes.
type Progress struct {
	// Phase is "pilot", "burn-in" or "sampling".
	Phase string
	// Fraction is the share of the run that is done. For SMC it is a rough guess.
	Fraction float64
	// Simulations counts those done so far.
	Simulations int
	// Failures counts those that have crashed or timed out, as in Result.Failures.
	Failures int
	// Acceptance is the share of proposals accepted in the current phase.
	Acceptance float64
	// Remaining is an estimate of the time left, and 0 before there is one.
	Remaining time.Duration
}

// ErrInvalid is wrapped by every error that refuses a model, a sampler, settings
// or a checkpoint before anything is simulated.
var ErrInvalid = errors.New("invalid input")

// refusal marks an error as ErrInvalid without changing its text.
type refusal struct{ error }

func (r refusal) Unwrap() []error { return []error{r.error, ErrInvalid} }
