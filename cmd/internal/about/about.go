// Package about puts a model in words, for the reader of a report who has no manual.
package about

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/nearlike/nearlike/cmd/internal/job"
)

// A Description is what a report says of a model.
type Description struct {
	Paragraphs []string
	// Priors and Meanings go with the parameters, and may be nil.
	Priors, Meanings []string
	// Summaries holds meanings by name.
	Summaries map[string]string
}

// Describe takes the spec's statement, which is nil if the run has not kept one.
func Describe(s job.Source, spec *job.Statement) Description {
	if s.Spec == "" {
		return builtIn(cmp.Or(s.Model, "svs"))
	}
	if spec == nil {
		return Description{Paragraphs: []string{"The model is a program. This run did not record its priors: they are in its spec, " + s.Spec + "."}}
	}
	d := Description{Priors: spec.Priors, Paragraphs: []string{"The model is a program, which simulates the summaries below: " + strings.Join(spec.Command, " ")}}
	if spec.Trials != nil {
		d.Paragraphs = append(d.Paragraphs, fmt.Sprintf("The data are %d independent trials, and the program simulates one at a time. Each observed value below is a mean over the trials.", len(spec.Trials.Outcomes)))
	}
	if spec.Noise != nil {
		d.Paragraphs = append(d.Paragraphs, "Gaussian error is added to its summaries, with sd "+strings.Trim(strings.ReplaceAll(fmt.Sprint(spec.Noise), " ", ", "), "[]")+".")
	}
	if len(spec.Constraints) > 0 {
		d.Paragraphs = append(d.Paragraphs, "The priors are cut to where all of these hold: "+strings.Join(spec.Constraints, "; ")+".")
	} else if len(spec.Priors) > 1 {
		d.Paragraphs = append(d.Paragraphs, "The priors are independent.")
	}
	return d
}

func builtIn(model string) Description {
	switch model {
	case "ma2":
		return Description{
			Paragraphs: []string{
				"A moving average of order 2: y[i] = z[i] + theta1·z[i−1] + theta2·z[i−2], where the shocks z are standard normal.",
				"The prior is flat, and cut to where theta1 + theta2 > −1 and theta1 − theta2 < 1.",
			},
			Priors:   []string{"uniform(−2, 2)", "uniform(−1, 2)"},
			Meanings: []string{"Weight of the shock one step back", "Weight of the shock two steps back"},
			Summaries: map[string]string{
				"variance": "Variance of the series", "autocovariance1": "Covariance of values one step apart", "autocovariance2": "Covariance of values two steps apart",
			},
		}
	case "ricker":
		return ricker()
	}
	return volatility(model == "svs")
}

func ricker() Description {
	d := Description{
		Paragraphs: []string{
			"Ricker’s population model: x[i] = x[i−1]·exp(exp(theta1) − x[i−1] + exp(theta2)·z[i]), where z is standard normal. " +
				"The population is not seen. The data y[i] are Poisson counts with mean exp(theta3)·x[i].",
			"The priors are independent.",
		},
		Priors: []string{"normal(mean 0, sd 1)", "uniform(−2.3, 0)", "normal(mean 0, sd 2)"},
		Meanings: []string{
			"Log of the log growth rate; above about 1 the population is chaotic", "Log of the sd of the noise in growth", "Log of the mean count per unit of population",
		},
		Summaries: map[string]string{"zeros": "Number of counts that are 0", "mean": "Mean count"},
	}
	for lag := 1; lag <= 5; lag++ {
		d.Summaries[fmt.Sprint("acf", lag)] = fmt.Sprint("Autocorrelation of the counts at lag ", lag)
	}
	for power, term := range []string{"Constant", "Linear coefficient", "Quadratic coefficient", "Cubic coefficient"} {
		d.Summaries[fmt.Sprint("cubic", power)] = term + " in the regression of y[i] − y[i−1] on y[i]"
		d.Summaries[fmt.Sprint("quadratic", power)] = term + " in the regression of y[i]^0.3 on y[i−1]^0.3"
	}
	return d
}

func volatility(stable bool) Description {
	const (
		exceedances = "number of squares y² above the observed 99% quantile"
		clustering  = "Clustering of %s: the first five autocorrelations of %s, summed"
	)
	errors := "The errors w are standard normal."
	d := Description{
		Priors: []string{"uniform(0, 1)", "normal(mean 0, sd 1)", "normal(mean 0, sd 1)"},
		Meanings: []string{
			"Persistence of the volatility: near 1, calm and turbulent spells are long", "Mean of the log variance", "Log of the sd of each step’s shock to the log variance",
		},
		Summaries: map[string]string{
			"exceedances": "The " + exceedances, "sqrt_exceedances": "Square root of the " + exceedances,
			"mean_y2": "Mean of y²", "log_mean_y2": "Log of the mean of y²", "sd_y2": "Standard deviation of y²", "log_sd_y2": "Log of the standard deviation of y²",
			"acf_y2": fmt.Sprintf(clustering, "volatility", "y²"),
		},
	}
	for percent, values := range map[int]string{10: "the smallest values", 50: "small values", 90: "large values"} {
		d.Summaries[fmt.Sprint("acf_below_q", percent)] = fmt.Sprintf(clustering, values, fmt.Sprintf("whether y² is below its %d%% quantile", percent))
	}
	if stable {
		errors = "The errors w are α-stable, with α = theta4, skewness −1 and scale 1. At α = 2 they are normal with variance 2, so theta2 is then log 2 lower than under the model svg."
		d.Priors, d.Meanings = append(d.Priors, "uniform(1.5, 2)"), append(d.Meanings, "Tail index α of the errors: 2 is Gaussian, and lower means more extreme falls")
	}
	d.Paragraphs = []string{
		"Stochastic volatility: y[i] = exp((theta2 + exp(theta3)·x[i])/2)·w[i]. The unseen x[i] = theta1·x[i−1] + z[i], with standard normal z, moves the variance. " + errors,
		"The priors are independent.",
	}
	return d
}
