package pooled

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/learn/screen"
	"github.com/nearlike/nearlike/kernel"
	"github.com/nearlike/nearlike/rng"
)

// A variable is the values of a stream, in their own units. It has a slice for each time, with an entry for
// each simulation and then for the observed data. NaN is a value that an earlier stream has told already.
type variable [][]float64

// sample returns some values of all times, and the simulation that each is from.
func (v variable) sample() (values []float64, simulations []int) {
	const enough = 1536
	n := len(v[0]) - 1
	for c := 0; c < n*len(v) && len(values) < enough; c++ {
		i, t := c%n, (c%n+c/n)%len(v)
		if !math.IsNaN(v[t][i]) {
			values, simulations = append(values, v[t][i]), append(simulations, i)
		}
	}
	return values, simulations
}

func (v variable) all(holds func(value float64) bool) bool {
	for _, values := range v {
		if slices.ContainsFunc(values, func(value float64) bool { return !holds(value) }) {
			return false
		}
	}
	return true
}

// recoded has f of each value.
func (v variable) recoded(f func(t, i int) float64) variable {
	out := make(variable, len(v))
	for t := range out {
		out[t] = make([]float64, len(v[t]))
		for i := range out[t] {
			out[t][i] = f(t, i)
		}
	}
	return out
}

// recodings returns the forms of some variables that may be the easiest to learn. None loses anything, since the
// values can be had back from each. So none can make a posterior wrong, and held-out simulations may choose among them.
func recodings(variables []variable, parameters [][]float32, seed uint64) (forms [][]variable) {
	if slices.ContainsFunc(variables, variable.sorted) {
		return [][]variable{shuffled(variables, seed), differenced(variables)}
	}
	if centred, turns, found := unwrapped(variables, parameters); found {
		// Values that are spread evenly between two edges look like angles too.
		return [][]variable{centred, turns, variables}
	}
	hurdles, inner := withHurdles(variables)
	// An atom amid the other values is no end of a range that they were cut to.
	if !inner {
		forms = append(forms, variables)
	}
	if len(hurdles) > len(variables) {
		forms = append(forms, hurdles)
	}
	return forms
}

// sorted reports whether v only rises, or only falls, in every simulation and in the observed data.
func (v variable) sorted() bool {
	rises, falls := false, false
	for t := 1; t < len(v); t++ {
		for i, value := range v[t] {
			rises = rises || value > v[t-1][i]
			falls = falls || value < v[t-1][i]
			if rises && falls {
				return false
			}
		}
	}
	return rises || falls
}

// differenced replaces each sorted variable by its steps, which suits running totals and the times of events.
// The first value becomes a variable of its own.
func differenced(variables []variable) (recoded []variable) {
	for _, v := range variables {
		if !v.sorted() {
			recoded = append(recoded, v)
			continue
		}
		steps := v[1:].recoded(func(t, i int) float64 { return math.Abs(v[t+1][i] - v[t][i]) })
		recoded = append(slices.Insert(recoded, 0, v[:1]), steps)
	}
	return recoded
}

// shuffled puts each sorted variable in a random order, which makes a sample independent again. One that is not
// sorted follows the first that is, if they are equally long, as a flag of censoring must follow its time.
func shuffled(variables []variable, seed uint64) []variable {
	first := slices.IndexFunc(variables, variable.sorted)
	recoded := slices.Clone(variables)
	for k, v := range variables {
		leader := k
		if !v.sorted() {
			leader = first
		}
		if len(v) != len(variables[leader]) {
			continue
		}
		mixed, r := v.recoded(func(t, i int) float64 { return v[t][i] }), rand.New(rng.New(seed, uint64(leader)))
		for i := range mixed[0] {
			r.Shuffle(len(mixed), func(t, u int) { mixed[t][i], mixed[u][i] = mixed[u][i], mixed[t][i] })
		}
		recoded[k] = mixed
	}
	return recoded
}

// unwrapped takes the jump out of angles in two ways. centred measures each from the mean direction
// of the observed ones, and turns measures each from the one before.
func unwrapped(variables []variable, parameters [][]float32) (centred, turns []variable, found bool) {
	centred, turns = slices.Clone(variables), slices.Clone(variables)
	for k, v := range variables {
		values, simulations := v.sample()
		at := make([][]float64, len(parameters))
		for j, x := range parameters {
			for _, i := range simulations {
				at[j] = append(at[j], float64(x[i]))
			}
		}
		circle, isAngle := screen.FindCircle(values, at)
		if !isAngle || len(v) == 1 {
			continue
		}
		perRadian, observed := circle.Period/(2*math.Pi), make([]float64, len(v))
		for t, values := range v {
			observed[t] = values[len(values)-1] / perRadian
		}
		direction := perRadian * stat.CircularMean(observed, nil)
		centred[k] = v.recoded(func(t, i int) float64 { return circle.Turn(direction, v[t][i]) })
		turns[k] = v.recoded(func(t, i int) float64 {
			if t == 0 {
				return circle.Turn(v[0][len(v[0])-1], v[0][i])
			}
			return circle.Turn(v[t-1][i], v[t][i])
		})
		found = true
	}
	return centred, turns, found
}

// withHurdles splits each variable that has an atom in two: whether a value is at the atom, and what it is if not
// (Cragg, 1971). inner says that some atom has values on both sides.
func withHurdles(variables []variable) (recoded []variable, inner bool) {
	for _, v := range variables {
		values, _ := v.sample()
		atom := screen.Atom(values)
		if math.IsNaN(atom) || len(v) == 1 {
			recoded = append(recoded, v)
			continue
		}
		flags := v.recoded(func(t, i int) float64 {
			if v[t][i] == atom {
				return 1
			}
			return 0
		})
		others := v.recoded(func(t, i int) float64 {
			if v[t][i] == atom {
				return math.NaN()
			}
			return v[t][i]
		})
		recoded = append(recoded, flags, others)
		low, high := kernel.Range(values)
		inner = inner || low < atom && atom < high
	}
	return recoded, inner
}
