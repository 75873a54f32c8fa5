package driver

import (
	"slices"

	"github.com/nearlike/nearlike/chain/internal/space"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// toUser turns rows of coordinates into the user's parameters, in place.
func (l *Lane) toUser(rows []float64) {
	if l.Prior.Warped() {
		l.converting = rows
		l.Pool().Do(len(rows)/l.Width, l.convert)
	}
}

func (l *Lane) convertRow(_, i int) {
	theta := flat.Row(l.converting, i, l.Width)[:l.Q]
	l.Prior.User(theta, theta)
}

// userDraws returns draws in the user's units, with the log posterior of those.
func (r *Run) userDraws(d walk.Draws) walk.Draws {
	if !r.space.Warped() {
		return d
	}
	q, user := len(d.Theta), space.Raw(r.model.Prior)
	out := walk.Draws{LogPosterior: make([]float64, d.Len()), Acceptance: d.Acceptance}
	for range q {
		out.Theta = append(out.Theta, make([]float64, d.Len()))
	}
	const piece = 512
	r.pool.Do((d.Len()+piece-1)/piece, func(_, k int) {
		var x, last []float64
		theta, change := make([]float64, q), 0.0
		for t := k * piece; t < min((k+1)*piece, d.Len()); t++ {
			if x = d.AppendRow(x[:0], t); !slices.Equal(x, last) {
				last = append(last[:0], x...)
				if change = user.LogPrior(r.space.User(theta, x)) - r.space.LogPrior(x); !flat.Finite(change) {
					change = 0 // θ has rounded on to the edge of its support, and files need a number
				}
			}
			for j, value := range theta {
				out.Theta[j][t] = value
			}
			out.LogPosterior[t] = d.LogPosterior[t] + change
		}
	})
	return out
}
