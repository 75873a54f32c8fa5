package pooled

import (
	"math"
	"slices"
	"testing"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
	"github.com/nearlike/nearlike/rng"
)

// simulate returns the columns of n simulations and the observed data, and the one standard normal parameter.
func simulate(n, p int, one func(dst []float64, theta float64, r *rng.Stream)) (columns [][]float64, theta [][]float32) {
	r, values, row := rng.New(1, 0), make([]float64, n+1), make([]float64, p)
	r.FillNormal(values)
	columns = make([][]float64, p)
	for _, value := range values {
		one(row, value, r)
		for j, v := range row {
			columns[j] = append(columns[j], v)
		}
	}
	return columns, [][]float32{single.From(values[:n])}
}

func TestTheLayoutIsFound(t *testing.T) {
	for name, c := range map[string]struct {
		p    int
		one  func([]float64, float64, *rng.Stream)
		want layout
	}{
		"choices and times in turns": {14, func(dst []float64, theta float64, r *rng.Stream) {
			for t := range 7 {
				dst[2*t], dst[2*t+1] = r.Binomial(1, 0.5), math.Exp(theta)*r.Exponential()
			}
		}, layout{progression(0, 2, 7), progression(1, 2, 7)}},
		// Only the tie between the two values of a pair shows where they lie.
		"pairs in blocks": {14, func(dst []float64, theta float64, r *rng.Stream) {
			for t := range 7 {
				dst[t] = theta + r.Normal()
				dst[7+t] = dst[t] + 0.2*r.Normal()
			}
		}, layout{progression(0, 1, 7), progression(7, 1, 7)}},
		"unequal blocks and a single": {13, func(dst []float64, theta float64, r *rng.Stream) {
			r.FillNormal(dst)
			for j := range 5 {
				dst[j] = r.Poisson(math.Exp(theta))
			}
			dst[12] += 100
		}, layout{{12}, progression(0, 1, 5), progression(5, 1, 7)}},
		"unlike summaries": {12, func(dst []float64, theta float64, r *rng.Stream) {
			for j := range dst {
				dst[j] = 20*float64(j) + theta + r.Normal()
			}
		}, nil},
		"one summary among noise": {20, func(dst []float64, theta float64, r *rng.Stream) {
			r.FillNormal(dst)
			dst[4] += theta
		}, nil},
	} {
		columns, theta := simulate(600, c.p, c.one)
		if got := chooseLayout(t.Context(), columns, theta, 1, Effort{Training: 0.3}, regress.NewWorkers(nil)); !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%s: the layout is %v, want %v", name, got, c.want)
		}
	}
}

func TestShufflingKeepsEachFlagWithItsTime(t *testing.T) {
	const length = 6
	columns, _ := simulate(50, 2*length, func(dst []float64, _ float64, r *rng.Stream) {
		r.FillUniform(dst[:length])
		slices.Sort(dst[:length])
		for t, time := range dst[:length] {
			dst[length+t] = math.Sin(100 * time)
		}
	})
	mixed := shuffled([]variable{columns[:length], columns[length:]}, 1)
	if mixed[0].sorted() {
		t.Error("the times are still sorted")
	}
	for i := range columns[0] {
		var before, after []float64
		for k := range length {
			before, after = append(before, columns[k][i]), append(after, mixed[0][k][i])
			if mixed[1][k][i] != math.Sin(100*after[k]) {
				t.Fatalf("simulation %d has a flag beside another time", i)
			}
		}
		if slices.Sort(after); !slices.Equal(before, after) {
			t.Fatalf("simulation %d had %v, and has %v", i, before, after)
		}
	}
}

func TestTheSeasonIsFoundWhateverItsSign(t *testing.T) {
	const period = 7
	columns, theta := simulate(300, 40, func(dst []float64, theta float64, r *rng.Stream) {
		r.FillNormal(dst)
		for t := period; t < len(dst); t++ {
			dst[t] += 0.8 * math.Tanh(theta) * dst[t-period]
		}
	})
	if got := newStream(t.Context(), columns, theta, 1, quickly, regress.NewWorkers(nil)).season; got != period {
		t.Errorf("the season is %d, want %d", got, period)
	}
}
