package mixture

import (
	"math"

	"github.com/nearlike/nearlike/kernel"
)

// LogProb is the log density at x, up to a constant that depends only on the
// dimension and the kind of tails. scratch is as long as x.
func (m *Mixture) LogProb(x, scratch []float64) float64 {
	if m.heavy {
		// A Student t's density is a whole or half power, so one logarithm does for all.
		sum := 0.0
		for i := range m.components {
			k := &m.components[i]
			sum += k.height * m.heavyShape(k.sqDistance(x, scratch), freedom+len(x))
		}
		if sum > 1e-200 {
			return m.logHeight + math.Log(sum)
		}
	}
	top, sum := m.logTerm(0, x, scratch), 1.0
	for i := 1; i < len(m.components); i++ {
		switch term := m.logTerm(i, x, scratch); {
		case term > top:
			top, sum = term, sum*math.Exp(top-term)+1
		case term > top-40:
			sum += math.Exp(term - top)
		}
	}
	if math.IsNaN(top) {
		return math.Inf(-1)
	}
	if sum == 1 {
		return top
	}
	return top + math.Log(sum)
}

// measureHeights readies a heavy mixture for LogProb.
func (m *Mixture) measureHeights() {
	m.logHeight = math.Inf(-1)
	for _, k := range m.components {
		m.logHeight = max(m.logHeight, k.logScale)
	}
	for i := range m.components {
		m.components[i].height = math.Exp(m.components[i].logScale - m.logHeight)
	}
}

// heavyShape is a heavy component's density over its scale.
func (m *Mixture) heavyShape(sqDist float64, halves int) float64 {
	core := halfPower(freedom/(freedom+sqDist), halves)
	if m.skirt == 0 {
		return core
	}
	wide := freedom * m.skirt * m.skirt
	return (1-skirtShare)*core + skirtShare/skirtVolume*halfPower(wide/(wide+sqDist), halves)
}

// halfPower is x to the power halves/2.
func halfPower(x float64, halves int) float64 {
	power := 1.0
	if halves&1 == 1 {
		power = math.Sqrt(x)
	}
	for n := halves >> 1; n > 0; n, x = n>>1, x*x {
		if n&1 == 1 {
			power *= x
		}
	}
	return power
}

func (m *Mixture) logTerm(i int, x, scratch []float64) float64 {
	k := &m.components[i]
	sqDist := k.sqDistance(x, scratch)
	if !m.heavy {
		return k.logScale - sqDist/2
	}
	power := float64(freedom+len(x)) / 2
	term := k.logScale - power*math.Log(1+sqDist/freedom)
	if m.skirt > 0 {
		skirtOverCore := math.Pow((freedom+sqDist)/(freedom+sqDist/(m.skirt*m.skirt)), power) / skirtVolume
		term += math.Log(1 - skirtShare + skirtShare*skirtOverCore)
	}
	return term
}

// sqDistance is that of Mahalanobis.
func (k *component) sqDistance(x, gaps []float64) (sum float64) {
	gaps, mean, inverse := gaps[:len(x)], k.mean[:len(x)], k.inverse
	for i := range x {
		gaps[i] = x[i] - mean[i]
		z := 0.0
		for j, entry := range inverse[:i+1] {
			z += entry * gaps[j]
		}
		sum, inverse = sum+z*z, inverse[i+1:]
	}
	return sum
}

// gaussianLogTerms is logTerm of a Gaussian mixture at many points, given as a column for
// each coordinate. scratch has a column more than that.
func (k *component) gaussianLogTerms(dst, columns, scratch []float64) {
	n, inverse := len(dst), k.inverse
	z, gaps := scratch[:n], scratch[n:]
	clear(dst)
	for i, centre := range k.mean {
		kernel.Affine(gaps[i*n:][:n], columns[i*n:][:n], 1, -centre)
		kernel.Affine(z, gaps[:n], inverse[0], 0)
		for j := 1; j <= i; j++ {
			kernel.AddScaled(z, z, inverse[j], gaps[j*n:][:n])
		}
		kernel.Mul(z, z, z)
		kernel.AddScaled(dst, dst, 1, z)
		inverse = inverse[i+1:]
	}
	kernel.Affine(dst, dst, -0.5, k.logScale)
}

// invert returns the rows of the inverse of a lower factor, each up to its diagonal.
func invert(factor []float64, dim int) []float64 {
	inverse := make([]float64, dim*(dim+1)/2)
	for i := range dim {
		row := inverse[i*(i+1)/2:][:i+1]
		for k, entry := range factor[i*dim:][:i] {
			for j, earlier := range inverse[k*(k+1)/2:][:k+1] {
				row[j] -= entry * earlier
			}
		}
		row[i] = 1
		for j := range row {
			row[j] /= factor[i*dim+i]
		}
	}
	return inverse
}
