package gauntlet

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// observe simulates a block's p summaries at truth.
func (d dice) observe(b *block, p int, truth ...float64) []float64 {
	b.observed = make([]float64, p)
	b.simulate(b.observed, truth, d.r)
	return b.observed
}

// fill keeps the draws from an exact posterior that lie inside the block's prior.
func (b *block) fill(draw func(theta []float64)) {
	b.exact = make([][]float64, len(b.priors))
	whole, theta := prior.Independent(b.priors...), make([]float64, len(b.priors))
	for len(b.exact[0]) < exactDraws {
		if draw(theta); math.IsInf(whole.LogProb(theta), -1) || b.inside != nil && !b.inside(theta) {
			continue
		}
		for j, x := range theta {
			b.exact[j] = append(b.exact[j], x)
		}
	}
}

// ridge identifies only the product of its two parameters.
func (d dice) ridge() block {
	reach, sd := d.decades(5, 1000), d.decades(0.05, 0.5)
	m := prior.LogUniform(1/reach, reach)
	b := block{name: "product ridge", priors: []prior.Marginal{m, m}, simulate: func(dst, theta []float64, r *rng.Stream) {
		dst[0] = math.Log(theta[0]*theta[1]) + sd*r.Normal()
	}}
	s := d.observe(&b, 1, m.Quantile(d.r.Uniform()), m.Quantile(d.r.Uniform()))[0]
	b.fill(func(theta []float64) {
		theta[0] = m.Quantile(d.r.Uniform())
		theta[1] = math.Exp(s+sd*d.r.Normal()) / theta[0]
	})
	return b
}

// ordered has two locations, of which the first is constrained to be the lower.
func (d dice) ordered() block {
	width := d.decades(3, 100)
	m := prior.Uniform(-width, width)
	b := block{
		name: "ordered pair", priors: []prior.Marginal{m, m}, inside: func(theta []float64) bool { return theta[0] < theta[1] },
		simulate: func(dst, theta []float64, r *rng.Stream) { dst[0], dst[1] = theta[0]+r.Normal(), theta[1]+r.Normal() },
	}
	low := d.between(-width, width-2)
	s := d.observe(&b, 2, low, low+d.between(0, 2))
	b.fill(func(theta []float64) { b.simulate(theta, s, d.r) })
	return b
}

// normalSample is the mean and variance of a normal sample with unknown mean and precision.
func (d dice) normalSample() block {
	c, n, logged := d.onHalfLine(1), math.Round(d.decades(10, 200)), d.chance(0.5)
	width := d.decades(1, 30) / math.Sqrt(c.truth)
	b := block{name: "normal sample on " + c.name, priors: []prior.Marginal{prior.Normal(0, width), c.marginal}, simulate: func(dst, theta []float64, r *rng.Stream) {
		dst[0], dst[1] = theta[0]+r.Normal()/math.Sqrt(n*theta[1]), distuv.ChiSquared{K: n - 1, Src: r}.Rand()/(n-1)/theta[1]
		if logged {
			dst[1] = math.Log(dst[1])
		}
	}}
	s := d.observe(&b, 2, width*d.r.Normal(), c.truth)
	mean, variance := s[0], s[1]
	if logged {
		variance = math.Exp(variance)
	}
	precisions := solve(c, func(tau float64) float64 { // with the mean integrated out
		return (n-1)/2*(math.Log(tau)-tau*variance) + distuv.Normal{Sigma: math.Sqrt(width*width + 1/(n*tau))}.LogProb(mean)
	})
	b.fill(func(theta []float64) {
		theta[1] = precisions[d.pick(len(precisions))]
		precision := n*theta[1] + 1/(width*width)
		theta[0] = n*theta[1]*mean/precision + d.r.Normal()/math.Sqrt(precision)
	})
	return b
}

// regression is s = Xθ + noise with normal priors. With fewer rows than columns, some
// direction is unidentified.
func (d dice) regression(q int) block {
	p, width := q-1+d.pick(5), d.decades(0.5, 100)
	x, truth := mat.NewDense(p, q, nil), make([]float64, q)
	d.r.FillNormal(x.RawMatrix().Data)
	d.r.FillNormal(truth)
	floats.Scale(width, truth)
	b := block{name: fmt.Sprintf("regression %d×%d", p, q), priors: slices.Repeat([]prior.Marginal{prior.Normal(0, width)}, q), simulate: func(dst, theta []float64, r *rng.Stream) {
		for i := range dst {
			dst[i] = floats.Dot(x.RawRowView(i), theta) + r.Normal()
		}
	}}
	var precision mat.SymDense
	precision.SymOuterK(1, x.T())
	for j := range q {
		precision.SetSym(j, j, precision.At(j, j)+1/(width*width))
	}
	var mean mat.VecDense
	mean.MulVec(x.T(), mat.NewVecDense(p, d.observe(&b, p, truth...)))
	if err := mean.SolveVec(&precision, mat.VecDenseCopyOf(&mean)); err != nil {
		panic(err) // the prior keeps the precision far from singular
	}
	posterior, _ := distmv.NewNormalPrecision(mean.RawVector().Data, &precision, d.r)
	b.fill(func(theta []float64) { posterior.Rand(theta) })
	return b
}
