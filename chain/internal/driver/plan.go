package driver

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/internal/catalog"
)

// A Plan is everything that decides the draws, with the defaults filled in.
// Checkpoints hold it as JSON, so its field names are part of their format.
type Plan struct {
	Method json.RawMessage // the sampler's own settings
	Tuning string
	Space  space.Kind
	Seed   uint64
	Salt   uint64 `json:",omitzero"` // as in Method
	Chains int
	// Deferred says that a recycler makes its draws once its history is finished, and Refine
	// that it then learns the likelihood from that history.
	Deferred, Refine bool `json:",omitzero"`

	Iterations, BurnIn int
	Asked              int // the Iterations of the settings, or unknown
	Adaptations        int // 0 leaves them to the tuning
	Steps              int // proposals that a recycler tries in each iteration
	Start              int // prior draws that start a history
	Pilot              int // iterations of the pilot chain; 0 if there is none
	Predictive         int // simulations spent on the predictive check
	Budget             int // simulations in all; 0 for no limit
	ChainBudget        int // each chain's part of them
}

// A Method is all that the driver knows of a sampler.
type Method struct {
	Name    string // as in the paper's tables, in lower case
	Sampler catalog.Sampler
	// Given is as much of A and ε as the user has fixed.
	Given tolerance.Tolerance
	// Space is that of a new run. A sampler that leaves it empty gets its tuning's.
	Space space.Kind
	// Salt changes every random stream, so that none repeats those of simulations that are reused.
	Salt uint64

	// What sets the lengths:
	// BurnInShare is how many times the length exceeds a burn-in that is not given; 0 for five.
	BurnInShare int
	Replicates  int // simulations in an iteration; 0 for a sampler that runs none
	Start       int // prior draws that start a history; 0 for the default
	Reserved    int // simulations that a chain needs before its first iteration
	MostSteps   int // proposals that an iteration may try under a budget; 0 for one

	ReuseOnly bool   // a new run has no iterations, and only concludes
	Deferred  bool   // as in Plan, for a new run
	Tries     int    // as in proposal.Drawer
	Pilot     *Pilot // nil if nothing must be found out before the chains start
	// NewChain is called once for each lane, when the pilot has finished.
	NewChain func(*Lane) Chain
}

func (m Method) burnInShare() int { return cmp.Or(m.BurnInShare, 5) }

// A Pilot finds what [Tuned] holds.
type Pilot struct {
	Chain   bool // it runs a chain of Plan.Pilot iterations
	History bool // which starts from Plan.Start simulations
	Fixed   int  // further simulations, at most
	New     func(*Lane) Stepper
}

// Cost bounds the pilot's simulations.
func (p *Pilot) Cost(pl *Plan) int {
	switch {
	case p == nil:
		return 0
	case p.History:
		return p.Fixed + pl.Pilot + pl.Start
	}
	return p.Fixed + pl.Pilot
}

const (
	maxIterations = 1_000_000_000
	maxChains     = 1000
	// unknown stands for what a version 1 checkpoint lacks.
	unknown = -1
	// defaultPilot is AABC's default burn-in, so that by default all ABC samplers
	// find the same A and ε.
	defaultPilot = 20_000
	// minBudgeted is the shortest chain that a budget may set.
	minBudgeted = 100
)

// key is the seed of the run's streams.
func (pl *Plan) key() uint64 { return pl.Seed ^ pl.Salt }

// Settle checks a plan that holds only the user's settings, and fills in the rest.
func (pl *Plan) Settle(m Method) error {
	pl.Space, pl.Salt, pl.Deferred = m.Space, m.Salt, m.Deferred
	pl.Asked, pl.Chains, pl.Steps = pl.Iterations, cmp.Or(pl.Chains, 1), 1
	if pl.Refine && !m.Sampler.Keeps() {
		return fmt.Errorf("the %s sampler keeps no simulations, so it cannot be refined: AABC and ABSL can", m.Name)
	}
	if err := cmp.Or(
		valid.Count("the number of chains", pl.Chains, maxChains),
		valid.Count("the number of iterations", pl.Iterations, maxIterations),
		valid.Count("the burn-in", pl.BurnIn, maxIterations),
		valid.Count("the number of adaptations", pl.Adaptations, 1000),
		valid.Count("the budget of simulations", pl.Budget, 2*maxIterations),
	); err != nil {
		return err
	}
	pl.Start = cmp.Or(m.Start, catalog.DefaultStart)
	if m.ReuseOnly && pl.Iterations+pl.BurnIn+pl.Budget > 0 {
		return errors.New("a fit to earlier simulations alone makes none of its own, so it takes no iterations, burn-in or budget")
	}
	if m.ReuseOnly {
		return nil
	}
	if !m.Sampler.Keeps() {
		pl.Predictive = PredictiveSize
	}
	length := m.Sampler.Iterations
	if m.Sampler.Scheme == catalog.Rounds { // a long burn-in must leave room for the rounds
		length = max(length, 2*min(pl.BurnIn, maxIterations/2))
	}
	if pl.Budget == 0 {
		longestPilot := defaultPilot
		if m.Sampler.Likelihood == catalog.Hits { // a burn-in that is given tunes the same ε for every sampler
			longestPilot = max(longestPilot, pl.BurnIn)
		}
		pl.Iterations = cmp.Or(pl.Iterations, length)
		pl.BurnIn = cmp.Or(pl.BurnIn, max(1, pl.Iterations/m.burnInShare()))
		pl.setPilot(m, longestPilot)
	} else if err := pl.divideBudget(m); err != nil {
		return err
	}
	if m.Sampler.Markov() && pl.BurnIn >= pl.Iterations {
		return fmt.Errorf("a burn-in of %d leaves no draws from %d iterations", pl.BurnIn, pl.Iterations)
	}
	return nil
}

// divideBudget sets the length of each phase.
func (pl *Plan) divideBudget(m Method) error {
	budget := pl.Budget
	if m.Replicates == 0 {
		return fmt.Errorf("the %s sampler runs no simulations, so a budget cannot set its length: give the number of iterations", m.Name)
	}
	pl.Start = cmp.Or(m.Start, max(1, min(pl.Start, budget/10/pl.Chains/m.Replicates)))
	pl.Predictive = min(pl.Predictive, budget/50)
	pl.setPilot(m, min(defaultPilot, max(1, budget/5)))
	pl.ChainBudget = (budget - m.Pilot.Cost(pl) - pl.Predictive) / pl.Chains
	affordable := (pl.ChainBudget - m.Reserved) / m.Replicates
	if m.Sampler.Scheme == catalog.Recycling {
		affordable -= pl.Start
	}
	if affordable < minBudgeted {
		return fmt.Errorf("a budget of %d simulations is too small for %d chain(s) of %s: it leaves under %d iterations after tuning",
			budget, pl.Chains, m.Name, minBudgeted)
	}
	burnInShare := m.burnInShare()
	if pl.Iterations == 0 || affordable < pl.Iterations {
		pl.Iterations = min(affordable, maxIterations)
		if m.Sampler.Scheme == catalog.Recycling {
			burnInShare = 2 // the history keeps burn-in's simulations, so tuning wastes none
		}
		// A proposal costs no simulation, so a short run can mix as well as a long one.
		const enough = 200_000
		pl.Steps = max(min(enough/pl.Iterations, m.MostSteps), 1)
	}
	pl.BurnIn = cmp.Or(pl.BurnIn, max(1, pl.Iterations/burnInShare))
	return nil
}

// setPilot gives the pilot chain as many simulations as a burn-in, up to limit.
func (pl *Plan) setPilot(m Method, limit int) {
	if m.Pilot != nil && m.Pilot.Chain {
		pl.Pilot = int(min(int64(limit), int64(cmp.Or(pl.BurnIn, limit))*int64(m.Replicates)))
	}
}

// extend applies the settings of a resumed run to its stored plan.
func (pl *Plan) extend(given Plan) error {
	if err := cmp.Or(
		unchanged("seed", given.Seed, pl.Seed),
		unchanged("tuning", given.Tuning, pl.Tuning),
		unchanged("refinement", given.Refine, pl.Refine),
		unchanged("burn-in", given.BurnIn, pl.BurnIn),
		unchanged("number of chains", given.Chains, pl.Chains),
		unchanged("number of adaptations", given.Adaptations, pl.Adaptations),
		unchanged("budget of simulations", given.Budget, pl.Budget),
	); err != nil {
		return err
	}
	if given.Iterations == 0 || given.Budget > 0 && given.Iterations == pl.Asked {
		return nil // the settings that the run began with, whose budget may have cut it shorter
	}
	if given.Budget > 0 && given.Iterations > pl.Iterations {
		if pl.Asked == unknown {
			return nil
		}
		return fmt.Errorf("the run has %d iterations on a budget of %d simulations, and cannot have %d on it: to extend the run, give the iterations without the budget", pl.Iterations, pl.Budget, given.Iterations)
	}
	if given.Iterations < pl.Iterations {
		return fmt.Errorf("the run has %d iterations in total, and cannot be cut to %d", pl.Iterations, given.Iterations)
	}
	pl.Iterations = given.Iterations
	return valid.Count("the number of iterations", pl.Iterations, maxIterations)
}

func unchanged[T comparable](what string, given, stored T) error {
	if cmp.Or(given, stored) != stored {
		return fmt.Errorf("the run's %s is %v, and cannot change to %v", what, stored, given)
	}
	return nil
}
