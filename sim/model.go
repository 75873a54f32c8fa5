// Package sim says what a model is: a prior, the observed summaries, and a
// simulator that turns parameters into summaries. Fill in a [Model] for your
// own problem, or take one of the paper's four from a [Family]. Package chain
// samples its posterior.
package sim

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// A Simulator draws one data set at theta and writes its summaries to dst.
//
// It takes all its randomness from r, and neither keeps nor changes theta. A
// summary that is not finite marks a failed simulation, which a run counts and
// survives, unless the data lack that summary too. An error or a panic ends the run, unless [Model.SkipFailures] is set.
//
// If [Model.Batch] is above 1, theta and dst hold several simulations, row after row. Under
// [Model.WithTrials], theta ends with the covariates, and dst is for one trial.
type Simulator interface {
	Simulate(dst, theta []float64, r *rng.Stream) error
}

// Func makes a plain function the New field of a [Model]. All workers call f at
// once, so it must not write to shared memory.
func Func(f func(dst, theta []float64, r *rng.Stream) error) func() Simulator {
	return func() Simulator { return simulatorFunc(f) }
}

type simulatorFunc func(dst, theta []float64, r *rng.Stream) error

func (f simulatorFunc) Simulate(dst, theta []float64, r *rng.Stream) error { return f(dst, theta, r) }

// A Likelihood returns the log-likelihood of the observed data at theta, or the
// log of an unbiased estimate of the likelihood made with r.
type Likelihood func(theta []float64, r *rng.Stream) float64

// A Quantity is a function of the parameters, such as the ratio of two rates.
type Quantity struct {
	// Name is like a parameter's, and differs from all of those.
	Name string
	// Value neither keeps nor changes theta. It is NaN or infinite where the quantity is undefined.
	Value func(theta []float64) float64
}

// A Model is an inference problem.
type Model struct {
	// Names are the parameters' names. Each matches [A-Za-z][A-Za-z0-9_]*.
	Names []string
	// Prior has one dimension per name.
	Prior prior.Prior
	// Observed holds the summaries of the observed data.
	Observed []float64
	// New returns a simulator. Each worker gets its own, so it may hold scratch
	// space. It may be nil when the run is given a [Runner].
	New func() Simulator

	// Name labels the model in output. Optional.
	Name string
	// Version stands for whatever else the simulator depends on. Change it with
	// the simulator, so that old checkpoints and workers are refused. Optional.
	Version string
	// SummaryNames label the summaries in warnings and reports. Optional.
	SummaryNames []string
	// NewLikelihood serves the exact sampler only. A particle filter uses the
	// given number of particles, or its own default for 0. Optional.
	NewLikelihood func(particles int) (Likelihood, error)
	// Batch is the most simulations that one call of the simulator gets, for one that is
	// faster with many at once. They share the stream of the first, so the draws depend on
	// Batch, and still never on the workers. Default: one at a time.
	Batch int
	// SkipFailures makes a simulation count as failed, like one that gives NaN, if it crashes,
	// times out or returns an error twice. The run still ends if nearly all do. Default: the run ends.
	SkipFailures bool
	// AllowUnobserved makes a NaN in Observed mean that the summary was not observed. The simulator
	// still writes it, the fit ignores it, and a learnt likelihood predicts it. Default: a NaN is refused.
	AllowUnobserved bool
	// Derived are functions of the parameters, which a run computes at each draw. They never
	// change the draws, so a resumed run may have others. Optional.
	Derived []Quantity

	trials  *Trials
	mistake error // in a call of WithNoise or WithTrials
}

// largestBatch is far more than it takes to hide the cost of a call.
const largestBatch = 1_000_000

var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// Validate reports the first mistake in the model, without simulating.
func (m Model) Validate() error {
	switch {
	case len(m.Names) == 0:
		return errors.New("the model has no parameter names")
	case m.Prior == nil:
		return errors.New("the model has no prior")
	case len(m.Observed) == 0 && m.trials == nil:
		return errors.New("the model has no observed summaries")
	case m.mistake != nil:
		return m.mistake
	case m.Batch < 0 || m.Batch > largestBatch:
		return fmt.Errorf("batch is %d, and must be from 1 to %d", m.Batch, largestBatch)
	case m.SummaryNames != nil && len(m.SummaryNames) != len(m.Observed):
		return fmt.Errorf("the model has %d summary names for %d observed summaries", len(m.SummaryNames), len(m.Observed))
	}
	if err := cmp.Or(prior.Validate(m.Prior), m.checkTrials()); err != nil {
		return err
	}
	if m.Prior.Dim() != len(m.Names) {
		return fmt.Errorf("the model has %d parameter names and a prior on %d parameters", len(m.Names), m.Prior.Dim())
	}
	for i, name := range m.Names {
		if !validName.MatchString(name) {
			return fmt.Errorf("parameter name %q must be a letter followed by letters, digits and underscores", name)
		}
		if slices.Contains(m.Names[:i], name) {
			return fmt.Errorf("parameter name %q is used twice", name)
		}
	}
	return cmp.Or(m.validateObserved(), m.validateDerived())
}

func (m Model) validateObserved() error {
	for j, s := range m.Observed {
		switch {
		case math.IsInf(s, 0):
			return fmt.Errorf("observed summary %s is %v: every observed summary must be finite", m.SummaryName(j), s)
		case math.IsNaN(s) && !m.AllowUnobserved:
			return fmt.Errorf("observed summary %s is NaN: every observed summary must be finite; if NaN means that it was not observed, set Model.AllowUnobserved", m.SummaryName(j))
		}
	}
	if !slices.ContainsFunc(m.Observed, flat.Finite) {
		return errors.New("nothing is observed: every summary is NaN, and a fit needs a value for at least one")
	}
	return nil
}

func (m Model) validateDerived() error {
	taken := slices.Clone(m.Names)
	for _, d := range m.Derived {
		switch {
		case !validName.MatchString(d.Name) || strings.HasSuffix(d.Name, "__"): // which marks a sampler's columns in a chain file
			return fmt.Errorf("the name %q of a derived quantity must be a letter followed by letters, digits and underscores, and not end in two underscores", d.Name)
		case slices.Contains(taken, d.Name):
			return fmt.Errorf("the name %q of a derived quantity is already that of a parameter or of another", d.Name)
		case d.Value == nil:
			return fmt.Errorf("the derived quantity %s has no Value", d.Name)
		}
		taken = append(taken, d.Name)
	}
	return nil
}

// SummaryName returns the label of summary j: its entry in SummaryNames, or
// s1, s2 and so on.
func (m Model) SummaryName(j int) string {
	if j < len(m.SummaryNames) {
		return m.SummaryNames[j]
	}
	return fmt.Sprintf("s%d", j+1)
}

// Fingerprint is a hexadecimal digest of Name, Version, Names, Observed and any trials. It
// keeps checkpoints and remote workers of different models apart.
func (m Model) Fingerprint() string {
	// Nine digits, because CPUs differ in the last bits of a computed summary.
	digest := sha256.New()
	fmt.Fprintf(digest, "%q %q %q %.9g", m.Name, m.Version, m.Names, m.Observed)
	m.trials.digest(digest)
	return fmt.Sprintf("%x", digest.Sum(nil)[:16])
}
