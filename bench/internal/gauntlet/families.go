package gauntlet

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/prior"
)

var families = []family{
	{"moving-average", false, dice.movingAverage},
	{"switching-mean", false, dice.switchingMean},
	{"volatility", false, dice.volatility},
	{"count-regression", false, dice.countRegression},
	{"epidemic", false, dice.epidemic},
	{"staggered-censoring", false, dice.staggeredCensoring},
	{"delayed-exponential", false, dice.delayedExponential},
	{"choices-and-times", false, dice.choicesAndTimes},
	{"coupled-pair", false, dice.coupledPair},
	{"angles", false, dice.angles},
	{"idle-days", false, dice.idleDays},
	{"groups", false, dice.groups},
	{"uneven-times", false, dice.unevenTimes},
	{"seasons", false, dice.seasons},

	{"hidden-level", true, dice.hiddenLevel},
	{"switching-variance", true, dice.switchingVariance},
	{"count-feedback", true, dice.countFeedback},
	{"detection-limit", true, dice.detectionLimit},
	{"flagged-lifetimes", true, dice.flaggedLifetimes},
	{"pareto", true, dice.pareto},
	{"rainfall", true, dice.rainfall},
	{"bandit", true, dice.bandit},
	{"event-times", true, dice.eventTimes},
	{"turning-walk", true, dice.turningWalk},
}

// length is that of a series.
func (d dice) length() int { return 16 + d.pick(35) }

// perhaps returns a way to present the values half of the time, and otherwise nil.
func (d dice) perhaps(present func(values []float64)) func([]float64) {
	if d.chance(0.5) {
		return present
	}
	return nil
}

// covariates are fixed for a problem, and known only to its simulator.
func (d dice) covariates(n int) []float64 {
	x := make([]float64, n)
	d.r.FillNormal(x)
	return x
}

func priors(marginals ...prior.Marginal) []prior.Marginal { return marginals }

// movingAverage is of the first order, and starts from no shock.
func (d dice) movingAverage() process {
	n := d.length()
	return process{priors: priors(prior.Normal(0, 2), prior.Uniform(-0.7, 0.7), prior.LogUniform(0.2, 5)), run: func(theta []float64, next func(law) float64) {
		mean, carried, sd, shock := theta[0], theta[1], theta[2], 0.0
		for range n {
			expected := mean + carried*shock
			shock = next(normal{expected, sd}) - expected
		}
	}}
}

// hiddenStates runs the filter of a Markov chain that leaves either of two states with the given chance.
func hiddenStates(n int, leave float64, first, second law, next func(law) float64) {
	l := either{0.5, first, second}
	for range n {
		share := l.share(next(l))
		l.chance = share*(1-leave) + (1-share)*leave
	}
}

func (d dice) switchingMean() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(-3, 0), prior.Uniform(1, 4), prior.Uniform(0.03, 0.5)), run: func(theta []float64, next func(law) float64) {
		hiddenStates(n, theta[2], normal{theta[0], 1}, normal{theta[1], 1}, next)
	}}
}

// volatility is GARCH(1, 1), by its mean variance, its persistence and the share of that which is news.
func (d dice) volatility() process {
	n := 2 * d.length()
	return process{priors: priors(prior.LogUniform(0.1, 10), prior.Uniform(0.2, 0.95), prior.Uniform(0.1, 0.9)), run: func(theta []float64, next func(law) float64) {
		usual, persistence, news := theta[0], theta[1], theta[2]
		variance := usual
		for range n {
			x := next(normal{0, math.Sqrt(variance)})
			variance = (1-persistence)*usual + persistence*(news*x*x+(1-news)*variance)
		}
	}}
}

func (d dice) countRegression() process {
	n := d.length()
	x, z := d.covariates(n), d.covariates(n)
	return process{priors: priors(prior.Normal(1, 1), prior.Normal(0, 0.6), prior.Normal(0, 0.6)), run: func(theta []float64, next func(law) float64) {
		for i := range n {
			next(poisson{math.Exp(theta[0] + theta[1]*x[i] + theta[2]*z[i])})
		}
	}}
}

// epidemic gives the new cases of a chain-binomial model, with infection from outside too.
func (d dice) epidemic() process {
	n, people := d.length()/2, math.Round(d.decades(100, 1000))
	return process{priors: priors(prior.Uniform(0.5, 2), prior.LogUniform(0.002, 0.03)), run: func(theta []float64, next func(law) float64) {
		atRisk, ill := people, 3.0
		for range n {
			ill = next(binomial{atRisk, -math.Expm1(-theta[0]*ill/people - theta[1])})
			atRisk -= ill
		}
	}}
}

// staggeredCensoring gives lognormal lifetimes, of patients who are each followed for another time.
func (d dice) staggeredCensoring() process {
	ends := d.covariates(d.length())
	return process{
		priors: priors(prior.Normal(0, 1), prior.LogUniform(0.3, 2)),
		run: func(theta []float64, next func(law) float64) {
			for _, end := range ends {
				next(clipped{normal{theta[0], theta[1]}, math.Inf(-1), 0.5 + end/2})
			}
		},
		present: func(values []float64) { kernel.Exp(values, values) },
	}
}

func (d dice) delayedExponential() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(0, 3), prior.LogUniform(0.3, 5)), present: d.perhaps(slices.Sort), run: func(theta []float64, next func(law) float64) {
		for range n {
			next(weibull{theta[0], 1, theta[1]})
		}
	}}
}

// choicesAndTimes has slower errors.
func (d dice) choicesAndTimes() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(0.5, 3), prior.Uniform(0.6, 2), prior.Uniform(0.1, 0.5)), present: d.perhaps(inBlocks), run: func(theta []float64, next func(law) float64) {
		drift, bound, delay := theta[0], theta[1], theta[2]
		for range n {
			correct := next(coin(drift * bound / 2))
			next(wald{delay, drift * (0.7 + 0.3*correct), bound})
		}
	}}
}

// coupledPair is an autoregression of two variables, each of which drives the other.
func (d dice) coupledPair() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(0, 0.7), prior.Uniform(-0.6, 0.6), prior.LogUniform(0.3, 3)), present: d.perhaps(inBlocks), run: func(theta []float64, next func(law) float64) {
		own, coupling, sd := theta[0], theta[1], theta[2]
		x, y := 0.0, 0.0
		for range n {
			x, y = next(normal{own*x + coupling*y, sd}), next(normal{own*y - coupling*x, 1})
		}
	}}
}

// angles are in degrees, and often near north.
func (d dice) angles() process {
	n := []int{1, 2, d.length()}[d.pick(3)]
	return process{priors: priors(prior.Uniform(-180, 180), prior.LogUniform(15, 60)), run: func(theta []float64, next func(law) float64) {
		for range n {
			next(wrapped{normal{theta[0], theta[1]}, 360})
		}
	}}
}

// idleDays gives changes of a price, which is not traded on some days. So an atom lies amid the other values.
func (d dice) idleDays() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(0.05, 0.6), prior.Normal(0, 1), prior.LogUniform(0.5, 3)), run: func(theta []float64, next func(law) float64) {
		for range n {
			next(hurdle{theta[0], normal{theta[1], theta[2]}})
		}
	}}
}

// groups gives measurements group by group, each with a random effect that is not a parameter.
func (d dice) groups() process {
	count, size := 5+d.pick(6), 3+d.pick(4)
	return process{priors: priors(prior.Normal(0, 2), prior.LogUniform(0.3, 3), prior.LogUniform(0.3, 3)), run: func(theta []float64, next func(law) float64) {
		noise := theta[2] * theta[2]
		for range count {
			level, variance := theta[0], theta[1]*theta[1]
			for range size {
				gain := variance / (variance + noise)
				level += gain * (next(normal{level, math.Sqrt(variance + noise)}) - level)
				variance *= 1 - gain
			}
		}
	}}
}

// unevenTimes is an Ornstein-Uhlenbeck process, seen at times that only the simulator knows.
func (d dice) unevenTimes() process {
	gaps := make([]float64, d.length())
	d.r.FillExponential(gaps)
	return process{priors: priors(prior.Normal(0, 2), prior.LogUniform(0.1, 2), prior.LogUniform(0.3, 3)), run: func(theta []float64, next func(law) float64) {
		mean, pull, sd := theta[0], theta[1], theta[2]
		x := next(normal{mean, sd})
		for _, gap := range gaps {
			kept := math.Exp(-pull * (0.1 + gap))
			x = next(normal{mean + kept*(x-mean), sd * math.Sqrt(1-kept*kept)})
		}
	}}
}

// seasons has each value follow that of a week or a year before.
func (d dice) seasons() process {
	period := []int{7, 12}[d.pick(2)]
	n := 2*period + d.length()
	return process{priors: priors(prior.Uniform(-0.9, 0.9), prior.LogUniform(0.3, 3)), run: func(theta []float64, next func(law) float64) {
		before := make([]float64, period)
		for t := range n {
			before[t%period] = next(normal{theta[0] * before[t%period], theta[1]})
		}
	}}
}

// hiddenLevel is an autoregression seen through noise, by way of Kalman's filter.
func (d dice) hiddenLevel() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(0.3, 0.98), prior.LogUniform(0.2, 2), prior.LogUniform(0.2, 2)), run: func(theta []float64, next func(law) float64) {
		persistence, shocks, noise := theta[0], theta[1]*theta[1], theta[2]*theta[2]
		level, variance := 0.0, shocks/(1-persistence*persistence)
		for range n {
			gain := variance / (variance + noise)
			level += gain * (next(normal{level, math.Sqrt(variance + noise)}) - level)
			level, variance = persistence*level, persistence*persistence*(1-gain)*variance+shocks
		}
	}}
}

func (d dice) switchingVariance() process {
	n := 2 * d.length()
	return process{priors: priors(prior.LogUniform(0.2, 1), prior.LogUniform(1.5, 6), prior.Uniform(0.02, 0.4)), run: func(theta []float64, next func(law) float64) {
		hiddenStates(n, theta[2], normal{0, theta[0]}, normal{0, theta[1]}, next)
	}}
}

// countFeedback has a mean that follows the last count and the last mean.
func (d dice) countFeedback() process {
	n := d.length()
	return process{priors: priors(prior.LogUniform(0.3, 5), prior.Uniform(0, 0.6), prior.Uniform(0, 0.35)), run: func(theta []float64, next func(law) float64) {
		mean := theta[0]
		for range n {
			mean = theta[0] + theta[1]*next(poisson{mean}) + theta[2]*mean
		}
	}}
}

// detectionLimit is a regression whose instrument has a floor and a ceiling.
func (d dice) detectionLimit() process {
	x := d.covariates(d.length())
	return process{priors: priors(prior.Normal(1, 1), prior.Normal(0, 1), prior.LogUniform(0.3, 2)), run: func(theta []float64, next func(law) float64) {
		for _, dose := range x {
			next(clipped{normal{theta[0] + theta[1]*dose, theta[2]}, 0, 3})
		}
	}}
}

// flaggedLifetimes gives the first of a Weibull death and a Weibull loss to the study, and which it was.
func (d dice) flaggedLifetimes() process {
	n := d.length()
	return process{priors: priors(prior.LogUniform(0.5, 3), prior.LogUniform(0.5, 5)), present: d.perhaps(inBlocks), run: func(theta []float64, next func(law) float64) {
		const lossScale = 2
		shape := theta[0]
		death, loss := math.Pow(theta[1], -shape), math.Pow(lossScale, -shape)
		for range n {
			next(weibull{0, shape, math.Pow(death+loss, -1/shape)})
			next(binomial{1, death / (death + loss)})
		}
	}}
}

func (d dice) pareto() process {
	n := d.length()
	return process{priors: priors(prior.LogUniform(1, 10), prior.Uniform(1, 4)), present: d.perhaps(slices.Sort), run: func(theta []float64, next func(law) float64) {
		for range n {
			next(exponentiated{weibull{math.Log(theta[0]), 1, 1 / theta[1]}})
		}
	}}
}

// rainfall has dry days, which come in spells.
func (d dice) rainfall() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(0.4, 0.9), prior.Uniform(0.1, 0.6), prior.LogUniform(1, 20)), run: func(theta []float64, next func(law) float64) {
		dry := theta[0]
		for range n {
			rain := next(hurdle{dry, weibull{0, 0.8, theta[2]}})
			dry = theta[0]
			if rain > 0 {
				dry = theta[1]
			}
		}
	}}
}

// bandit gives the choices and rewards of one who learns the values of two arms by the delta rule.
func (d dice) bandit() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(0.05, 0.8), prior.Uniform(0.5, 6)), present: d.perhaps(inBlocks), run: func(theta []float64, next func(law) float64) {
		values, chances := [2]float64{0.5, 0.5}, [2]float64{0.35, 0.65}
		for range n {
			arm := int(next(coin(theta[1] * (values[1] - values[0]))))
			values[arm] += theta[0] * (next(binomial{1, chances[arm]}) - values[arm])
		}
	}}
}

// eventTimes has gaps whose scale follows the last gap.
func (d dice) eventTimes() process {
	n := d.length()
	return process{priors: priors(prior.LogUniform(0.2, 5), prior.Uniform(0, 0.7), prior.Uniform(0.8, 3)), present: runningTotals, run: func(theta []float64, next func(law) float64) {
		gap := theta[0]
		for range n {
			gap = next(weibull{0, theta[2], theta[0] + theta[1]*gap})
		}
	}}
}

// turningWalk gives headings in radians, each of which turns from the last.
func (d dice) turningWalk() process {
	n := d.length()
	return process{priors: priors(prior.Uniform(-0.5, 0.5), prior.LogUniform(0.2, 1.2)), run: func(theta []float64, next func(law) float64) {
		heading := 1.0
		for range n {
			heading = next(wrapped{normal{heading + theta[0], theta[1]}, 2 * math.Pi})
		}
	}}
}
