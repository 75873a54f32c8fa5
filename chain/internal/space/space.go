// Package space goes between the user's parameters and the coordinates that samplers work
// in. Neighbours and proposals need a prior with no corner that holds nearly all its mass,
// and no gaps between its values. Checkpoints hold coordinates, so a Kind's never change.
package space

import (
	"math"
	"slices"
	"sync"

	"github.com/nearlike/nearlike/internal/num/flat"
	"github.com/nearlike/nearlike/internal/num/law"
	"github.com/nearlike/nearlike/rng"
)

// A Kind says how far a space departs from the user's units. Plans store it.
type Kind string

const (
	Units   Kind = ""          // not at all
	Cells   Kind = "cells"     // only for discrete parameters
	Adapted Kind = "adapted-2" // wherever the prior is not uniform or normal
	// logged is Adapted as checkpoints of version 2 have it. It takes the log of a joint
	// prior's parameter that seems positive, and so cuts off any mass below zero.
	logged Kind = "adapted"
)

// A Space does not change once made, so goroutines may share it.
type Space struct {
	user law.Prior
	axes Axes // nil if the coordinates are the parameters

	// With axes, the prior is the product of theirs, or else joint, cut to the constraints.
	joint       law.Prior
	constraints []func(theta []float64) bool
	scratch     sync.Pool
}

// Raw is the space of the parameters in the user's own units.
func Raw(p law.Prior) *Space { return &Space{user: p} }

// New takes coordinates from a valid prior.
func New(p law.Prior, kind Kind) *Space {
	if kind == Units {
		return Raw(p)
	}
	s := &Space{user: p}
	for cut, ok := p.(law.Constrained); ok; cut, ok = p.(law.Constrained) {
		p, s.constraints = cut.Whole, append(s.constraints, cut.Inside)
	}
	if marginals, ok := p.(law.Independent); ok {
		for _, m := range marginals {
			s.axes = append(s.axes, axisOf(m, kind))
		}
	} else {
		s.joint, s.constraints, s.axes = s.user, nil, axesOf(s.user, kind)
	}
	if !slices.ContainsFunc(s.axes, func(a axis) bool { _, same := a.(linear); return !same }) {
		return Raw(s.user)
	}
	s.scratch.New = func() any { return new(make([]float64, len(s.axes))) }
	return s
}

// Dim is the number of parameters.
func (s *Space) Dim() int { return s.user.Dim() }

// Warped reports whether any coordinate differs from its parameter.
func (s *Space) Warped() bool { return s.axes != nil }

// Cell reports whether parameter j is the whole number nearest to its coordinate.
func (s *Space) Cell(j int) bool {
	if !s.Warped() {
		return false
	}
	_, ok := s.axes[j].(cell)
	return ok
}

// User writes the parameters at the coordinates x to dst, which may be x.
func (s *Space) User(dst, x []float64) []float64 { return s.axes.User(dst, x) }

// Axes are the maps from coordinates to parameters, apart from any density.
type Axes []axis

// Axes is nil if the coordinates are the parameters.
func (s *Space) Axes() Axes { return s.axes }

// User is as for a Space.
func (axes Axes) User(dst, x []float64) []float64 {
	copy(dst, x)
	for j, a := range axes {
		dst[j] = a.user(x[j])
	}
	return dst
}

// LogPrior is the log density of the coordinates, up to a constant. It is -Inf wherever that
// density is not a positive finite number.
func (s *Space) LogPrior(x []float64) float64 {
	if flat.AllFinite(x) {
		if lp := s.logDensity(x); flat.Finite(lp) {
			return lp
		}
	}
	return math.Inf(-1)
}

func (s *Space) logDensity(x []float64) (sum float64) {
	if !s.Warped() {
		return s.user.LogProb(x)
	}
	for j, a := range s.axes {
		sum += a.logDensity(x[j])
	}
	if !flat.Finite(sum) || s.joint == nil && len(s.constraints) == 0 {
		return sum
	}
	scratch := s.scratch.Get().(*[]float64)
	defer s.scratch.Put(scratch)
	theta := s.User(*scratch, x)
	if s.joint != nil {
		return sum + s.joint.LogProb(theta)
	}
	for _, inside := range s.constraints {
		if !inside(theta) {
			return math.Inf(-1)
		}
	}
	return sum
}

// Sample writes the coordinates of a draw from the prior to dst.
func (s *Space) Sample(dst []float64, r *rng.Stream) {
	if !s.Warped() || s.joint != nil {
		s.user.Sample(dst, r)
		for j, a := range s.axes {
			dst[j] = a.(invertible).coordinate(dst[j], r)
		}
		return
	}
	for range law.MaxRedraws {
		for j, a := range s.axes {
			dst[j] = a.sample(r)
		}
		if len(s.constraints) == 0 || flat.Finite(s.logDensity(dst)) {
			return
		}
	}
}
