// Package tasks holds the ten models of Lueckmann et al. (2021), "Benchmarking
// Simulation-Based Inference", and reads their constants, observations,
// reference posteriors and published scores through package shareddata.
package tasks

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// Observations is the number of each task's observations, which count from 1.
const Observations = 2

// A Task is a model whose summaries are its data.
type Task struct {
	Name      string
	Prior     prior.Prior
	Summaries int
	Simulate  func(dst, theta []float64, r *rng.Stream) error

	posteriorOf string // the task whose reference draws it shares, if any
}

// All returns the ten tasks.
func All() ([]Task, error) {
	design, err1 := readRows("constants/glm_design_matrix.csv")
	covariance, err2 := readRows("constants/glm_prior_covariance.csv")
	locations, err3 := readRows("constants/distractors_noise_loc.csv")
	factors, err4 := readRows("constants/distractors_noise_scale_tril.csv")
	sources, err5 := readRows("constants/distractors_permutation.csv")
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		return nil, err
	}
	smooth, err := centredNormal(covariance)
	if err != nil {
		return nil, err
	}
	fast, slow := prior.LogNormal(-0.125, 0.5), prior.LogNormal(-3, 0.5)
	return []Task{
		{"two_moons", box(2, 1), 2, twoMoons, ""},
		{"gaussian_mixture", box(2, 10), 2, gaussianMixture, ""},
		{"gaussian_linear", repeated(10, prior.Normal(0, math.Sqrt(0.1))), 10, gaussianLinear, ""},
		{"gaussian_linear_uniform", box(10, 1), 10, gaussianLinear, ""},
		{"sir", prior.Independent(prior.LogNormal(math.Log(0.4), 0.5), prior.LogNormal(math.Log(0.125), 0.2)), 10, sir, ""},
		{"lotka_volterra", prior.Independent(fast, slow, fast, slow), 20, lotkaVolterra, ""},
		{"bernoulli_glm", smooth, 10, glm(design).sufficient, ""},
		{"bernoulli_glm_raw", smooth, 100, glm(design).raw, "bernoulli_glm"},
		{"slcp", box(5, 3), 8, slcp, ""},
		{"slcp_distractors", box(5, 3), 100, distractors{locations, factors, sources}.simulate, "slcp"},
	}, nil
}

func repeated(dim int, m prior.Marginal) prior.Prior {
	return prior.Independent(slices.Repeat([]prior.Marginal{m}, dim)...)
}

func box(dim int, half float64) prior.Prior { return repeated(dim, prior.Uniform(-half, half)) }

func centredNormal(covariance [][]float64) (prior.Prior, error) {
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(len(covariance), slices.Concat(covariance...))) {
		return nil, errors.New("the prior covariance is not positive definite")
	}
	mean := make([]float64, len(covariance))
	return prior.Joint(func(src rand.Source) *distmv.Normal { return distmv.NewNormalChol(mean, &factor, src) }), nil
}

// Model returns the task with one of its observations.
func (t Task) Model(observation int) (sim.Model, error) {
	rows, err := readRows(fmt.Sprintf("%s/num_observation_%d/observation.csv", t.Name, observation))
	if err != nil {
		return sim.Model{}, err
	}
	return t.ModelOf(rows[0]), nil
}

// ModelOf returns the task with any data.
func (t Task) ModelOf(observed []float64) sim.Model {
	model := sim.Model{Name: t.Name, Prior: t.Prior, Observed: observed, New: sim.Func(t.Simulate)}
	for j := range t.Prior.Dim() {
		model.Names = append(model.Names, fmt.Sprint("theta", j+1))
	}
	return model
}
