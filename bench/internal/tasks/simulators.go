package tasks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/rng"
)

func twoMoons(dst, theta []float64, r *rng.Stream) error {
	sin, cos := math.Sincos(math.Pi * (r.Uniform() - 0.5))
	radius := 0.1 + 0.01*r.Normal()
	dst[0] = radius*cos + 0.25 - math.Abs(theta[0]+theta[1])/math.Sqrt2
	dst[1] = radius*sin + (theta[1]-theta[0])/math.Sqrt2
	return nil
}

func gaussianMixture(dst, theta []float64, r *rng.Stream) error {
	sd := 1.0
	if r.Uniform() < 0.5 {
		sd = 0.1
	}
	dst[0], dst[1] = theta[0]+sd*r.Normal(), theta[1]+sd*r.Normal()
	return nil
}

func slcp(dst, theta []float64, r *rng.Stream) error {
	s1, s2 := theta[2]*theta[2], theta[3]*theta[3]
	sdU := math.Sqrt(s1*s1 + 1e-6)
	slope := math.Tanh(theta[4]) * s1 * s2 / sdU
	sdVGivenU := math.Sqrt(s2*s2 + 1e-6 - slope*slope)
	for point := range slices.Chunk(dst, 2) {
		z := r.Normal()
		point[0], point[1] = theta[0]+sdU*z, theta[1]+slope*z+sdVGivenU*r.Normal()
	}
	return nil
}

// sir integrates the shares that are susceptible and infected by Runge-Kutta, and
// tests 1,000 people every 17 days.
func sir(dst, theta []float64, r *rng.Stream) error {
	const h, stepsBetween, tested = 0.25, 68, 1000
	slope := func(s, i float64) (ds, di float64) { return -theta[0] * s * i, (theta[0]*s - theta[1]) * i }
	s, i := 1-1e-6, 1e-6
	for k := range dst {
		dst[k] = r.Binomial(tested, min(max(i, 0), 1))
		for range stepsBetween {
			s1, i1 := slope(s, i)
			s2, i2 := slope(s+h/2*s1, i+h/2*i1)
			s3, i3 := slope(s+h/2*s2, i+h/2*i2)
			s4, i4 := slope(s+h*s3, i+h*i3)
			s, i = s+h/6*(s1+2*s2+2*s3+s4), i+h/6*(i1+2*i2+2*i3+i4)
		}
	}
	return nil
}

func gaussianLinear(dst, theta []float64, r *rng.Stream) error {
	for j, x := range theta {
		dst[j] = x + math.Sqrt(0.1)*r.Normal()
	}
	return nil
}

// lotkaVolterra integrates the logs of prey and predators by Runge-Kutta, and
// observes each ten times with log-normal noise.
func lotkaVolterra(dst, theta []float64, r *rng.Stream) error {
	const h, stepsBetween = 0.05, 42
	slope := func(x, y float64) (dx, dy float64) {
		return theta[0] - theta[1]*math.Exp(y), theta[3]*math.Exp(x) - theta[2]
	}
	observe := func(log float64) float64 { return min(max(math.Exp(log), 1e-10), 1e4) * math.Exp(0.1*r.Normal()) }
	x, y, times := math.Log(30), 0.0, len(dst)/2
	for k := range times {
		for step := 0; k > 0 && step < stepsBetween; step++ {
			x1, y1 := slope(x, y)
			x2, y2 := slope(x+h/2*x1, y+h/2*y1)
			x3, y3 := slope(x+h/2*x2, y+h/2*y2)
			x4, y4 := slope(x+h*x3, y+h*y3)
			x, y = x+h/6*(x1+2*x2+2*x3+x4), y+h/6*(y1+2*y2+2*y3+y4)
		}
		dst[k], dst[times+k] = observe(x), observe(y)
	}
	return nil
}

// A glm is a logistic regression, by the rows of its design matrix.
type glm [][]float64

func spikes(row, theta []float64, r *rng.Stream) bool {
	return r.Uniform()*(1+math.Exp(-floats.Dot(row, theta))) < 1
}

func (g glm) raw(dst, theta []float64, r *rng.Stream) error {
	for i, row := range g {
		if dst[i] = 0; spikes(row, theta, r) {
			dst[i] = 1
		}
	}
	return nil
}

func (g glm) sufficient(dst, theta []float64, r *rng.Stream) error {
	clear(dst)
	for _, row := range g {
		if spikes(row, theta, r) {
			floats.Add(dst, row)
		}
	}
	return nil
}

// distractors hides the data of slcp among draws from a mixture of Student t's.
type distractors struct {
	locations [][]float64
	factors   [][]float64 // the rows of each component's triangular factor in turn
	sources   [][]float64 // where each output comes from
}

func (d distractors) simulate(dst, theta []float64, r *rng.Stream) error {
	const informative, idle = 8, 92
	var all [informative + idle]float64
	var z [idle]float64
	if err := slcp(all[:informative], theta, r); err != nil {
		return err
	}
	k := r.IntN(len(d.locations))
	r.FillNormal(z[:])
	scale := 1 / math.Sqrt(r.Exponential())
	for j, row := range d.factors[k*idle:][:idle] {
		all[informative+j] = d.locations[k][j] + scale*floats.Dot(row, z[:])
	}
	for i, source := range d.sources {
		dst[i] = all[int(source[0])]
	}
	return nil
}
