package direct

import (
	"math"

	"github.com/nearlike/nearlike/internal/learn/regress"
	"github.com/nearlike/nearlike/internal/num/single"
)

// LogOdds is the [Task] of classification. Each target is 1 in the cases of one class, and
// otherwise 0. The predictions are the logs of the classes' probabilities, up to a constant.
type LogOdds struct{}

func (LogOdds) trends(x, indicators [][]float32, a *single.Arena) (trends []trend) {
	for _, indicator := range indicators {
		trends = append(trends, fitTrend(x, indicator, polynomialLimits, a))
	}
	return trends
}

// objective is the log probability of the true class.
func (LogOdds) objective(indicators, _ [][]float32, a *single.Arena) (regress.Objective, []float32) {
	start := make([]float32, len(indicators))
	for class, indicator := range indicators {
		start[class] = float32(math.Log((single.Sum(indicator) + 0.5) / float64(len(indicator))))
	}
	rows, logSums := make([][]float32, len(indicators)), a.Take(single.Batch)
	return func(scores, outputs []float32, from, count int) {
		scores = scores[:count]
		clear(scores)
		for class, indicator := range indicators {
			rows[class] = batchRow(outputs, class)[:count]
			single.AddProduct(scores, 1, rows[class], indicator[from:])
		}
		single.Softmax(logSums[:count], rows, a)
		single.AddScaled(scores, scores, -1, logSums)
		for class, probabilities := range rows {
			single.AddScaled(probabilities, indicators[class][from:], -1, probabilities)
		}
	}, start
}

func (LogOdds) finish(_, _ [][]float32, _ *single.Arena) {}
