// Package prior builds prior distributions. Join one distribution per parameter
// with [Independent], and cut the result to a region with [Constrain]:
//
//	p := prior.Independent(prior.Uniform(0, 5), prior.LogNormal(0, 1))
//
// Any distribution of gonum's distuv serves as a [Marginal], and any of distmv
// goes through [Joint]. A constructor given impossible arguments returns a value
// that [Validate], and so every run, rejects with the reason.
package prior

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/law"
	"github.com/nearlike/nearlike/rng"
)

// A Prior is a distribution over the parameters. Its methods are called
// from several goroutines at once.
type Prior interface {
	// Dim is the number of parameters.
	Dim() int
	// LogProb is the log density up to a constant, and -Inf outside the support.
	LogProb(theta []float64) float64
	// Sample writes a draw to dst, taking all its randomness from r.
	Sample(dst []float64, r *rng.Stream)
}

// Validate reports impossible arguments, and a prior whose own draws are not
// finite or lie outside its support.
func Validate(p Prior) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the prior panicked: %v", cause)
		}
	}()
	if err := validateParts(p); err != nil {
		return err
	}
	theta, r := make([]float64, p.Dim()), rng.New(0, 0)
	// A few tries, because a draw may round on to the edge of the support.
	for range 16 {
		p.Sample(theta, r)
		if flat.Finite(p.LogProb(theta)) {
			return nil
		}
	}
	return fmt.Errorf("the prior's log density is %v at its own draw %v", p.LogProb(theta), theta)
}

func validateParts(p Prior) error {
	switch p := p.(type) {
	case law.Independent:
		for i, m := range p {
			if err := law.Check(m); err != nil {
				return fmt.Errorf("the prior of parameter %d: %w", i+1, err)
			}
		}
	case law.Constrained:
		if err := Validate(p.Whole); err != nil {
			return err
		}
		theta := make([]float64, p.Dim())
		if p.Sample(theta, rng.New(0, 0)); !p.Inside(theta) {
			return errors.New("the prior's constraint held for none of a million draws")
		}
	}
	return nil
}

// Independent is the prior whose parameters are independent, in the given order.
func Independent(marginals ...Marginal) Prior {
	p := make(law.Independent, len(marginals))
	for i, m := range marginals {
		p[i] = law.Mend(m)
	}
	return p
}

// Constrain cuts p to the region where inside is true, which must hold at least
// a ten-thousandth of p's mass.
func Constrain(p Prior, inside func(theta []float64) bool) Prior {
	return law.Constrained{Whole: p, Inside: inside}
}

// Multivariate is what [Joint] needs of a distribution. Those of gonum's distmv
// have it.
type Multivariate interface {
	Dim() int
	LogProb(x []float64) float64
	Rand(dst []float64) []float64
}

// Joint makes a prior of a multivariate distribution. Gonum's distributions fix
// their source of randomness when they are built, so Joint takes a function that
// builds one on a given source.
func Joint[D Multivariate](build func(src rand.Source) D) Prior {
	return joint[D]{build(rng.New(0, 0)), build}
}

type joint[D Multivariate] struct {
	density D
	build   func(src rand.Source) D
}

func (p joint[D]) Dim() int                            { return p.density.Dim() }
func (p joint[D]) LogProb(theta []float64) float64     { return p.density.LogProb(theta) }
func (p joint[D]) Sample(dst []float64, r *rng.Stream) { p.build(r).Rand(dst) }
