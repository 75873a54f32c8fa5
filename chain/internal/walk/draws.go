package walk

import (
	"slices"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// Draws are one chain's states, with the fields of chain.Draws.
type Draws struct {
	Theta        [][]float64 // by parameter, then by draw
	LogPosterior []float64
	Acceptance   []float64
}

// Independent makes Draws of equally weighted points that all hit.
func Independent(points []float64, prior *space.Space) Draws {
	q := prior.Dim()
	d := Draws{Acceptance: slices.Repeat([]float64{1}, len(points)/q)}
	for j := range q {
		d.Theta = append(d.Theta, flat.Column(points, j, q))
	}
	for theta := range slices.Chunk(points, q) {
		d.LogPosterior = append(d.LogPosterior, prior.LogPrior(theta))
	}
	return d
}

// Len is the number of draws.
func (d Draws) Len() int { return len(d.Acceptance) }

// Slice shares the draws from from up to to.
func (d Draws) Slice(from, to int) Draws {
	out := Draws{LogPosterior: d.LogPosterior[from:to:to], Acceptance: d.Acceptance[from:to:to]}
	for _, x := range d.Theta {
		out.Theta = append(out.Theta, x[from:to:to])
	}
	return out
}

// Append adds the other draws at the end.
func (d *Draws) Append(other Draws) {
	for j, x := range other.Theta {
		d.Theta[j] = append(d.Theta[j], x...)
	}
	d.LogPosterior = append(d.LogPosterior, other.LogPosterior...)
	d.Acceptance = append(d.Acceptance, other.Acceptance...)
}

// AppendRow appends the parameters of draw t.
func (d Draws) AppendRow(dst []float64, t int) []float64 {
	for _, x := range d.Theta {
		dst = append(dst, x[t])
	}
	return dst
}

// AppendSpaced appends the parameters of the i-th of n evenly spaced draws.
func (d Draws) AppendSpaced(dst []float64, i, n int) []float64 {
	return d.AppendRow(dst, flat.Spaced(i, n, d.Len()))
}

// Thinned returns at most n evenly spaced draws, row after row.
func (d Draws) Thinned(n int) (points []float64) {
	n = min(n, d.Len())
	for i := range n {
		points = d.AppendSpaced(points, i, n)
	}
	return points
}
