package learnt

import (
	"cmp"

	"github.com/nearlike/nearlike/internal/num/single"
)

// A model is a density of the summaries, which is a product of factors that are each averaged over the members.
type model interface {
	// addLogProb adds the log-likelihood at some rows of points to together. If byMember is not nil,
	// it has a row for each member, to which that member's own is added.
	addLogProb(together []float32, byMember [][]float32, points []float64, a *single.Arena)
	// idle reports whether no factor depends on the parameters.
	idle() bool
	// kinds names the model of each of its summaries, or has "" for one that is left out. It may be nil if all are.
	kinds() []string
}

// A candidate is a model that has been judged on the line-ups.
type candidate struct {
	model model
	calibration
	// reduced says that it is of learnt summaries, and sharedNoise is then as in [Likelihood].
	reduced     bool
	sharedNoise float64
}

func byScore(a, b candidate) int { return cmp.Compare(a.score, b.score) }

// A blend is the geometric mean of two models. A series errs by what it cannot express, and a factor for each
// summary by its noise, so where they do about as well their errors partly cancel.
type blend [2]raised

// blendIfBetter returns the best candidate, or its blend with the second if that scores clearly higher.
func blendIfBetter(best, second candidate, a *single.Arena) candidate {
	const evidence = 2 // in log score
	mean := newContrasts(len(best.contrasts[0]))
	mean.add(best.trust/2, best.contrasts)
	mean.add(second.trust/2, second.contrasts)
	trust, score := mean.bestPower(a)
	if !(score > best.score+evidence) {
		return best
	}
	// As for any candidate, the contrasts are those from before it was weakened.
	weakened := (best.trust + second.trust) / 2
	blended := best
	blended.model = blend{{best.model, float32(trust / 2)}, {second.model, float32(trust / 2)}}
	blended.calibration = calibration{trust * weakened, score, trust * mean.rare(), newContrasts(len(mean[0]))}
	blended.contrasts.add(1/weakened, mean)
	return blended
}

func (b blend) addLogProb(together []float32, byMember [][]float32, points []float64, a *single.Arena) {
	for _, m := range b {
		m.addLogProb(together, byMember, points, a)
	}
}

func (b blend) idle() bool { return b[0].idle() && b[1].idle() }

// kinds are those of the better model.
func (b blend) kinds() []string { return b[0].kinds() }
