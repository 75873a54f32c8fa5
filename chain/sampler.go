package chain

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/nearlike/nearlike/chain/internal/sampler/recycle"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/sampler/metropolis"
	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/synlik"
	"github.com/nearlike/nearlike/chain/internal/tolerance"
	"github.com/nearlike/nearlike/chain/internal/tuning/auto"
	"github.com/nearlike/nearlike/chain/internal/tuning/paper"
	"github.com/nearlike/nearlike/chain/internal/valid"
	"github.com/nearlike/nearlike/internal/catalog"
	"github.com/nearlike/nearlike/sim"
)

// A Sampler is one of [AABC], [ABSL], [Surrogate], [ABCMCMC], [BSL], [SMC],
// [Rejection] and [Exact]. The zero value of each is ready to use.
//
// The ABC samplers count a simulation as a hit when δ = (s − s₀)ᵀ A (s − s₀) is
// at most ε, where s are its summaries and s₀ the observed ones. A has no row or
// column for a summary that was not observed.
type Sampler interface {
	// settled checks the sampler against a model, and fills in its defaults.
	settled(sim.Model) (settled, error)
}

// observedCount is the number of summaries that a sampler compares with the data.
func observedCount(m sim.Model) int { return len(driver.PatternOf(m.Observed).Observed) }

// A settled sampler is ready to run. Checkpoints hold it as JSON, so the field names
// of the public types are part of their format.
type settled interface {
	// kind names its type in a checkpoint.
	kind() string
	method(sim.Model, tuning) (driver.Method, error)
}

// named has the default sampler of each name in the catalog.
var named = map[string]Sampler{
	"aabc-u": AABC{}, "aabc-l": AABC{Neighbors: Neighbors{Weights: Linear}},
	"absl-u": ABSL{}, "absl-l": ABSL{Neighbors: Neighbors{Weights: Linear}},
	"abc-rw": ABCMCMC{}, "abc-is": ABCMCMC{Proposal: Independence},
	"bsl-rw": BSL{}, "bsl-is": BSL{Proposal: Independence},
	"smc": SMC{}, "rejection": Rejection{}, "exact": Exact{}, "surrogate": Surrogate{},
}

// Named returns the sampler that has the given name in the command and in
// Result.Sampler, such as "aabc-u", with its default settings.
func Named(name string) (Sampler, error) {
	if err := valid.OneOf("sampler", name, catalog.Names()...); err != nil {
		return nil, refusal{err}
	}
	return named[name], nil
}

// decoders has an entry for each kind.
var decoders = map[string]func([]byte) (Sampler, error){
	"aabc": decode[AABC], "absl": decode[ABSL], "abc": decode[ABCMCMC], "bsl": decode[BSL],
	"smc": decode[SMC], "rejection": decode[Rejection], "exact": decode[Exact], "surrogate": decode[Surrogate],
}

func decode[S Sampler](stored []byte) (Sampler, error) {
	var s S
	err := json.Unmarshal(stored, &s)
	return s, err
}

// store gives the sampler's fields, and its kind beside them.
func store(s settled) (json.RawMessage, error) {
	fields, err := json.Marshal(s)
	all := map[string]json.RawMessage{"Kind": json.RawMessage(strconv.Quote(s.kind()))}
	if err := cmp.Or(err, json.Unmarshal(fields, &all)); err != nil {
		return nil, err
	}
	return json.Marshal(all)
}

// restore undoes store.
func restore(stored json.RawMessage) (Sampler, error) {
	var head struct{ Kind string }
	if err := json.Unmarshal(stored, &head); err != nil {
		return nil, err
	}
	decode, ok := decoders[head.Kind]
	if !ok {
		return nil, fmt.Errorf("its sampler %q needs a newer nearlike", head.Kind)
	}
	return decode(stored)
}

// A tuning builds the parts of a sampler in which [Auto] and [Paper] differ.
type tuning interface {
	Space() space.Kind
	Tries() int
	MostSteps() int
	Defers() bool

	AABC(given tolerance.Tolerance, rule history.Rule) (*driver.Pilot, func(*driver.Lane) *recycle.Chain)
	ABSL(l *driver.Lane, replicates int, rule history.Rule, options synlik.Options) *recycle.Chain
	SMC(given tolerance.Tolerance) (pilot *driver.Pilot, schedule func(*driver.Lane) []float64)
	HitPilot(given tolerance.Tolerance, needsEpsilon bool) *driver.Pilot
	SyntheticPilot(shrinkage float64) *driver.Pilot
	AdaptABC(*metropolis.Chain)
	AdaptBSL(*metropolis.Chain)
}

// build makes what the driver runs of a sampler and a tuning.
func build(model sim.Model, sampler Sampler, name Tuning) (settled, driver.Method, error) {
	s, err := sampler.settled(model)
	if err = cmp.Or(err, valid.OneOf("tuning", name, Auto, Paper)); err != nil {
		return nil, driver.Method{}, err
	}
	var t tuning = auto.Tuning{}
	if name == Paper {
		t = paper.Tuning{}
	}
	m, err := s.method(model, t)
	if err == nil && model.Trials() != nil && m.Sampler.Scheme != catalog.Rounds {
		err = fmt.Errorf("the %s sampler cannot take trials, since it compares whole data sets: use the surrogate, or give summaries of the trials as the observed data", m.Name)
	}
	m.Space, m.Tries = cmp.Or(m.Space, t.Space()), t.Tries()
	return s, m, err
}
