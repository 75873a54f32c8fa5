package rng

import "math"

// Beta returns a beta variate with mean a/(a + b). It returns NaN unless both shapes are above
// 0 and finite. Small shapes put much of the law so near 0 or 1 that it is rounded to them.
func (r *Stream) Beta(a, b float64) float64 {
	if !areShapes(a, b) {
		return math.NaN()
	}
	if a >= 1 && b >= 1 {
		return share(r.Gamma(a), r.Gamma(b))
	}
	return smallShare(a, b, r.Gamma(a+1), r.Gamma(b+1), r.Exponential(), r.Exponential())
}

// FillBeta fills dst with variates of [Stream.Beta].
func (r *Stream) FillBeta(dst []float64, a, b float64) {
	if !areShapes(a, b) {
		fillNaN(dst)
		return
	}
	var y, xExponential, yExponential column
	for len(dst) > 0 {
		n := min(len(dst), batchSize)
		x := dst[:n]
		if a >= 1 && b >= 1 {
			r.FillGamma(x, a)
			r.FillGamma(y[:n], b)
			for i := range x {
				x[i] = share(x[i], y[i])
			}
		} else {
			r.FillGamma(x, a+1)
			r.FillGamma(y[:n], b+1)
			r.FillExponential(xExponential[:n])
			r.FillExponential(yExponential[:n])
			for i := range x {
				x[i] = smallShare(a, b, x[i], y[i], xExponential[i], yExponential[i])
			}
		}
		dst = dst[n:]
	}
}

func areShapes(a, b float64) bool { return a > 0 && b > 0 && isSize(a) && isSize(b) }

// share is x/(x + y), which is a beta variate if x and y are gamma ones. Halving prevents overflow.
func share(x, y float64) float64 { return x / 2 / (x/2 + y/2) }

// smallShare is share where a gamma variate could underflow. One of shape a is
// x·exp(−xExponential/a), where x has shape a + 1, and only the ratio of the two is needed.
func smallShare(a, b, x, y, xExponential, yExponential float64) float64 {
	// Dividing by the lesser shape last keeps ∞ − ∞ away.
	least := min(a, b)
	logRatio := (yExponential*(least/b) - xExponential*(least/a)) / least
	if logRatio < 0 {
		return share(x*math.Exp(logRatio), y)
	}
	return share(x, y*math.Exp(-logRatio))
}
