package learning

import (
	"context"
	"strings"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/internal/learn/learnt"
	"github.com/nearlike/nearlike/internal/warning"
	"github.com/nearlike/nearlike/rng"
)

const (
	// mostUndefined is the share of simulations that may lack an unobserved summary without a warning.
	mostUndefined = 0.05
	// mostBeyond is the share of a prediction that may be cut off without a warning. More would move a 95% interval visibly.
	mostBeyond = 0.05
)

// predict adds a value of each unobserved summary to each of an outcome's draws.
func (e *Learner) predict(ctx context.Context, o *driver.Outcome, sims learnt.Simulations, effort learnt.Effort, r *rng.Stream) error {
	if e.Unobserved.Width == 0 {
		return nil
	}
	points := o.Draws.Thinned(o.Draws.Len())
	predictions, err := learnt.Predict(ctx, sims, e.Unobserved, points, effort, r, e.workers)
	if err != nil {
		return err
	}
	var undefined, beyond []string
	for k, p := range predictions {
		o.Predictions, o.PredictionVariance = append(o.Predictions, p.Draws), append(o.PredictionVariance, sharedByMembers*p.MemberVariance)
		if p.Undefined > mostUndefined {
			undefined = append(undefined, e.unobservedNames[k])
		}
		if p.Beyond > mostBeyond {
			beyond = append(beyond, e.unobservedNames[k])
		}
	}
	if undefined != nil {
		o.Warnings.Addf(warning.PoorPrediction, "Many simulations near the posterior give NaN or infinity for the unobserved %s. The predictions are learnt only from simulations in which "+
			"every predicted summary has a value, and one that mostly has none is not predicted. The posterior is not affected.", strings.Join(undefined, ", "))
	}
	if beyond != nil {
		o.Warnings.Addf(warning.PoorPrediction, "The prediction of %s reaches beyond every simulated value, and was cut off there, so it is too narrow or misplaced. "+
			"Run more simulations, and check that the model can reach the data.", strings.Join(beyond, ", "))
	}
	return nil
}
