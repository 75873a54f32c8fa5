package tolerance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/num/dense"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// InformativeMatrix is the inverse of the covariance with the factor noise, with less
// weight on each direction in which the summaries' distribution varies little over
// the given places. A tolerance spent on such a direction only widens the posterior.
func InformativeMatrix(noise []float64, means, covs [][]float64, p int) []float64 {
	if len(means) < 10 {
		return dense.Inverse(noise, p)
	}
	origin, whitened := make([]float64, p), slices.Concat(means...)
	for mean := range slices.Chunk(whitened, p) {
		dense.Whiten(mean, mean, means[0], noise, p)
	}
	_, signal := dense.Moments(whitened, nil, p)
	var eigen mat.EigenSym
	if !flat.AllFinite(signal) || !eigen.Factorize(mat.NewSymDense(p, signal), true) {
		return dense.Inverse(noise, p)
	}
	// Row k of directions takes summaries to their whitened component k.
	var directions mat.Dense
	unwhitened := mat.NewDense(p, p, nil)
	for j := range p {
		axis := unwhitened.RawRowView(j)
		axis[j] = 1
		dense.Whiten(axis, axis, origin, noise, p)
	}
	directions.Mul(eigen.RawQ().T(), unwhitened.T())

	const leastWeight = 0.02 // in case a direction informs in some way that this misses
	matrix, logVariances := mat.NewSymDense(p, nil), make([]float64, len(covs))
	for k, shift := range eigen.RawValues() {
		direction := directions.RowView(k)
		for i, cov := range covs {
			logVariances[i] = math.Log(mat.Inner(direction, mat.NewDense(p, p, cov), direction))
		}
		// The Fisher information in the mean and in the variance. Weights in proportion
		// to it lose the least for a given share of hits.
		information := shift + stat.Variance(logVariances, nil)/2
		weight := 1.0
		if information < 1 {
			weight = max(information, leastWeight)
		}
		matrix.SymRankOne(matrix, weight, direction)
	}
	return mat.DenseCopyOf(matrix).RawMatrix().Data
}

// TypicalCovariance joins the median variances and the mean correlations of
// several covariances, so that one wild neighbourhood cannot dominate.
func TypicalCovariance(covs [][]float64, p int) []float64 {
	out, sd := make([]float64, p*p), make([]float64, p)
	for _, cov := range covs {
		for j := range sd {
			sd[j] = math.Sqrt(cov[j*p+j])
		}
		for i, v := range cov {
			out[i] += v / sd[i/p] / sd[i%p]
		}
	}
	floats.Scale(1/float64(len(covs)), out)
	variances := make([]float64, len(covs))
	for j := range sd {
		for i, cov := range covs {
			variances[i] = cov[j*p+j]
		}
		sd[j] = math.Sqrt(flat.Median(variances))
	}
	for i := range out {
		out[i] *= sd[i/p] * sd[i%p]
	}
	return out
}
