package pooled

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/single"
)

// mostComponents bounds the ways in which the times of a stream may differ.
const mostComponents = 5

// profile finds those ways, such as a season, or a covariate that only the simulator knows. It describes each
// time by its mean, its spread, its slope on each parameter and its covariances with the times just before. It returns
// for each the principal components of those. If there are any, the time itself is added.
func profile(inputs, theta [][]float32, a *single.Arena) [][]float32 {
	defer a.Release(a.Mark())
	const lags = 3
	n, length, q := len(theta[0]), len(inputs), len(theta)
	features, centred, variance := mat.NewDense(length, 2+q+lags, nil), a.Take(n), 0.0
	for t, values := range inputs {
		row := features.RawRowView(t)
		row[0] = single.Sum(values[:n]) / float64(n)
		single.Affine(centred, values, 1, float32(-row[0]))
		square := single.Dot(centred, centred) / float64(n)
		row[1] = math.Sqrt(square)
		variance += square / float64(length)
		for k, x := range theta {
			row[2+k] = single.Dot(centred, x) / float64(n)
		}
		for lag := 1; lag <= min(lags, t); lag++ {
			row[1+q+lag] = single.Dot(centred, inputs[t-lag]) / float64(n)
		}
	}
	for k := range 2 + q + lags {
		// The first times have no covariances, and are left at the mean.
		lag, column := min(max(k-1-q, 0), length-1), mat.Col(nil, k, features)
		floats.AddConst(-stat.Mean(column[lag:], nil), column[lag:])
		if lag > 0 { // or their noise would not be that of the others
			floats.Scale(1/math.Sqrt(variance+math.SmallestNonzeroFloat32), column)
		}
		features.SetCol(k, column)
	}

	rows := make([][]float32, length)
	components, sizes := principal(features, math.Sqrt(variance/float64(n)))
	for t := 0; t < length && len(sizes) > 0; t++ {
		// All have unit variance over the times.
		rows[t] = append(rows[t], float32(math.Sqrt(12)*((float64(t)+0.5)/float64(length)-0.5)))
		for k := range min(len(sizes), mostComponents) {
			rows[t] = append(rows[t], float32(math.Sqrt(float64(length))*components.At(t, k)))
		}
	}
	return rows
}

// principal returns the left singular vectors of m, and those singular values that stand out from noise of the given sd in each entry.
func principal(m *mat.Dense, noise float64) (vectors *mat.Dense, sizes []float64) {
	// Noise alone gives up to the sum of the roots of the sides (Marchenko and Pastur, 1967). Neighbouring
	// times share some of theirs, hence the margin.
	const margin = 1.4
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThinU) {
		return nil, nil
	}
	vectors = new(mat.Dense)
	svd.UTo(vectors)
	rows, columns := m.Dims()
	least := margin * noise * (math.Sqrt(float64(rows)) + math.Sqrt(float64(columns)))
	return vectors, slices.DeleteFunc(svd.Values(nil), func(size float64) bool { return size <= least })
}

// alikeInTime reports whether the times of a stream depend on the parameters in much the same way. They do not
// in a regression on many covariates, or where a few summaries that tell much lie among many that tell nothing.
func alikeInTime(inputs, theta [][]float32, a *single.Arena) bool {
	const (
		// A profile may lack this share of the dependence.
		mostLeftOut = 0.05
		// One time in so many may not have nearly all of it.
		few, nearlyAll = 10, 0.9
		// Under this many standard errors, a correlation may be chance.
		chance = 3
		// The few times must tell beyond doubt: by so many squared standard errors.
		strong = 100
	)
	defer a.Release(a.Mark())
	n, q := len(theta[0]), len(theta)
	noise := 1 / math.Sqrt(float64(n))
	// Each row has the correlations of a time's values with the parameters, and then those of their squares.
	correlations, strengths, x := mat.NewDense(len(inputs), 2*q, nil), make([]float64, len(inputs)), a.Take(n)
	for t, values := range inputs {
		copy(x, values)
		for power := range 2 {
			single.Standardise(x)
			for k, parameter := range theta {
				r := single.Dot(x, parameter) / float64(n)
				correlations.Set(t, power*q+k, r)
				strengths[t] += max(0, r*r-chance*chance*noise*noise)
			}
			single.Mul(x, x, x)
		}
	}
	_, sizes := principal(correlations, noise)
	leftOut := sizes[min(len(sizes), mostComponents):]
	slices.Sort(strengths)
	strongest := floats.Sum(strengths[len(strengths)-len(strengths)/few:])
	concentrated := strongest > max(nearlyAll*floats.Sum(strengths), strong*noise*noise)
	return !concentrated && floats.Dot(leftOut, leftOut) <= mostLeftOut*floats.Dot(sizes, sizes)
}

// season returns the lag at which values go with each other most, beyond how they do at the lags on either side. It
// is beyond the few that a memory holds anyway. Where there is no season it is one by chance, which a density will ignore.
func season(inputs [][]float32, a *single.Arena) (lag int) {
	const cases, longest = 512, 60
	defer a.Release(a.Mark())
	covariances := a.Take(min(cases, len(inputs[0])))
	// The sign of a covariance may depend on the parameters, so each simulation's is squared.
	strengths := make([]float64, min(len(inputs)/2, longest)+2)
	for k := latest; k < min(len(strengths), len(inputs)); k++ {
		clear(covariances)
		for t := k; t < len(inputs); t++ {
			single.AddProduct(covariances, 1/float32(len(inputs)-k), inputs[t], inputs[t-k])
		}
		strengths[k] = single.Dot(covariances, covariances)
	}
	lag, highest := latest+1, 0.0
	for k := latest + 1; k+1 < len(strengths); k++ {
		if peak := 2*strengths[k] - strengths[k-1] - strengths[k+1]; peak > highest {
			lag, highest = k, peak
		}
	}
	return lag
}
