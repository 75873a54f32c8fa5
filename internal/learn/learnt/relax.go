package learnt

import "github.com/nearlike/nearlike/internal/num/single"

// mildTrust is the least that [Likelihood.Relax] undoes. It widens a normal posterior by 8%.
const mildTrust = 0.85

// Relax undoes a mild loss of trust. Trust is measured on single members, since only those have held-out
// simulations, and their average is already less sure than each. To make up for it twice does little to
// the bulk of a posterior, but it inflates a long tail, and so the upper end of a forecast.
func (l *Likelihood) Relax() {
	if l.members > 1 && l.Trust >= mildTrust && l.Trust < 1 {
		l.values, l.rare, l.Trust = raised{l.values, float32(1 / l.Trust)}, l.rare/l.Trust, 1
	}
}

// raised is a model to a power.
type raised struct {
	model
	power float32
}

func (r raised) addLogProb(together []float32, byMember [][]float32, points []float64, a *single.Arena) {
	defer a.Release(a.Mark())
	logs := a.Rows(1+len(byMember), len(together))
	for _, row := range logs {
		clear(row)
	}
	var each [][]float32
	if byMember != nil {
		each = logs[1:]
	}
	r.model.addLogProb(logs[0], each, points, a)
	single.AddScaled(together, together, r.power, logs[0])
	for k, row := range byMember {
		single.AddScaled(row, row, r.power, each[k])
	}
}
