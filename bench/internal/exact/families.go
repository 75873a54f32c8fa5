package exact

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/prior"
)

// last is the summary before, or start if there is none.
func last(before []float64, start float64) float64 {
	if len(before) == 0 {
		return start
	}
	return before[len(before)-1]
}

// Families lists them all.
func Families() []Family {
	of, unit := prior.Independent, prior.Normal(0, 1)
	return []Family{{
		Name: "normal", prior: of(prior.Normal(0, 3), prior.LogUniform(0.3, 3)), length: 7, unobserved: []int{2},
		next: func(theta, _ []float64) law { return normal{theta[0], theta[1]} },
	}, {
		Name: "regression", prior: of(unit, unit, unit), length: 10, unobserved: []int{4, 9},
		next: func(theta, before []float64) law {
			x := float64(len(before))/4 - 1
			return normal{theta[0] + theta[1]*x + theta[2]*x*x, 0.5}
		},
	}, {
		Name: "poisson", prior: of(prior.Gamma(2, 0.3)), length: 6, unobserved: []int{0},
		next: func(theta, _ []float64) law { return poisson{theta[0]} },
	}, {
		Name: "binomial", prior: of(prior.Beta(2, 2)), length: 5, unobserved: []int{4},
		next: func(theta, _ []float64) law { return binomial{20, theta[0], 1} },
	}, {
		Name: "unmoved", prior: of(prior.Uniform(-5, 5)), length: 6, unobserved: []int{5},
		next: func(theta, before []float64) law {
			return []law{normal{theta[0], 1}, gamma{2, 0.01}, poisson{3}, constant{7}, normal{0, 1e-3}, normal{theta[0], 0.5}}[len(before)]
		},
	}, {
		Name: "autoregression", prior: of(prior.Uniform(0, 0.95), unit), length: 11, unobserved: []int{3, 8, 9, 10},
		next: func(theta, before []float64) law { return normal{theta[0]*last(before, 0) + theta[1], 1} },
	}, {
		Name: "waiting", prior: of(prior.LogUniform(0.01, 100)), length: 5, unobserved: []int{4},
		next: func(theta, _ []float64) law { return gamma{3, theta[0]} },
	}, {
		Name: "branching", prior: of(prior.Uniform(0.5, 1.3), prior.Uniform(1, 5)), length: 9, unobserved: []int{6, 7, 8},
		next: func(theta, before []float64) law { return poisson{theta[0]*last(before, 5) + theta[1]} },
	}, {
		Name: "geometric", HeldOut: true, prior: of(prior.Uniform(0.1, 0.7)), length: 6, unobserved: []int{3},
		next: func(theta, _ []float64) law { return geometric{theta[0]} },
	}, {
		Name: "growth", HeldOut: true, prior: of(prior.Normal(0.1, 0.2), prior.Uniform(0.05, 0.3)), length: 8, unobserved: []int{6, 7},
		next: func(theta, before []float64) law { return logNormal{math.Log(last(before, 1e6)) + theta[0], theta[1]} },
	}, {
		Name: "ordered", HeldOut: true, length: 6, unobserved: []int{5},
		prior: prior.Constrain(of(prior.Uniform(0, 6), prior.Uniform(0, 6)), func(theta []float64) bool { return theta[0] < theta[1] }),
		next:  func(theta, before []float64) law { return laplace{theta[len(before)%2], 0.7} },
	}, {
		Name: "rainfall", HeldOut: true, prior: of(prior.Uniform(0.2, 0.6), prior.LogNormal(0, 0.5)), length: 4, unobserved: []int{3},
		next: func(theta, _ []float64) law { return orZero{theta[0], gamma{2, theta[1]}} },
	}, {
		Name: "doses", HeldOut: true, prior: of(unit, prior.Normal(1, 0.5)), length: 6, unobserved: []int{2},
		next: func(theta, before []float64) law {
			const animals = 30
			return binomial{animals, 1 / (1 + math.Exp(-theta[0]-theta[1]*(float64(len(before))-2.5))), 1.0 / animals}
		},
	}, {
		Name: "removal", HeldOut: true, prior: of(prior.Poisson(80), prior.Uniform(0.1, 0.4)), length: 6, unobserved: []int{4, 5},
		next: func(theta, before []float64) law { return binomial{max(theta[0]-floats.Sum(before), 0), theta[1], 1} },
	}, {
		Name: "mirrored", HeldOut: true, prior: of(prior.Uniform(-3, 3)), length: 4, unobserved: []int{1},
		next: func(theta, _ []float64) law { return normal{theta[0] * theta[0], 0.5} },
	}, {
		Name: "trend", HeldOut: true, prior: of(prior.Normal(4, 0.5), prior.Normal(0, 0.1)), length: 14, unobserved: []int{12, 13},
		next: func(theta, before []float64) law {
			return poisson{math.Exp(theta[0] + theta[1]*(float64(len(before))-6))}
		},
	}}
}
