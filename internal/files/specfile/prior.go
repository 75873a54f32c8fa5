package specfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/prior"
)

// Prior builds the joint prior, cut to the constraints.
func (f File) Prior() (prior.Prior, error) {
	var marginals []prior.Marginal
	for i, p := range f.Parameters {
		if p.Name == "" {
			return nil, fmt.Errorf("parameter %d: %w", i+1, Missing("parameter.name"))
		}
		if p.Prior == "" {
			return nil, fmt.Errorf("parameter %q: %w", p.Name, Missing("parameter.prior"))
		}
		marginal, err := parsePrior(p.Prior)
		if err != nil {
			return nil, fmt.Errorf("parameter %q: prior %q: %w", p.Name, p.Prior, err)
		}
		if marginal, err = truncate(marginal, p.Lower, p.Upper); err != nil {
			return nil, fmt.Errorf("parameter %q: lower and upper: %w", p.Name, err)
		}
		marginals = append(marginals, marginal)
	}
	return constrain(prior.Independent(marginals...), f.Names(), f.Constraints)
}

var priorCall = regexp.MustCompile(`^\s*([\w-]+)\s*\((.*)\)\s*$`)

var distributions = []struct {
	name, arguments string
	build           func(x []float64) prior.Marginal
}{
	{"uniform", "low, high", ofTwo(prior.Uniform)},
	{"normal", "mean, sd", ofTwo(prior.Normal)},
	{"lognormal", "mean, sd", ofTwo(prior.LogNormal)},
	{"loguniform", "low, high", ofTwo(prior.LogUniform)},
	{"exponential", "rate", ofOne(prior.Exponential)},
	{"gamma", "shape, rate", ofTwo(prior.Gamma)},
	{"inversegamma", "shape, scale", ofTwo(prior.InverseGamma)},
	{"beta", "a, b", ofTwo(prior.Beta)},
	{"halfnormal", "sd", ofOne(prior.HalfNormal)},
	{"halfcauchy", "scale", ofOne(prior.HalfCauchy)},
	{"cauchy", "location, scale", ofTwo(prior.Cauchy)},
	{"studentt", "df, location, scale", func(x []float64) prior.Marginal { return prior.StudentT(x[0], x[1], x[2]) }},
	{"integers", "low, high", func(x []float64) prior.Marginal { return prior.Integers(int(x[0]), int(x[1])) }},
	{"poisson", "mean", ofOne(prior.Poisson)},
}

func ofOne(build func(float64) prior.Marginal) func([]float64) prior.Marginal {
	return func(x []float64) prior.Marginal { return build(x[0]) }
}

func ofTwo(build func(a, b float64) prior.Marginal) func([]float64) prior.Marginal {
	return func(x []float64) prior.Marginal { return build(x[0], x[1]) }
}

// parsePrior reads text such as "uniform(0, 5)".
func parsePrior(text string) (prior.Marginal, error) {
	call := priorCall.FindStringSubmatch(strings.Join(strings.Fields(strings.ReplaceAll(text, "−", "-")), " "))
	var forms []string
	for _, d := range distributions {
		form := d.name + "(" + d.arguments + ")"
		if call == nil || !strings.EqualFold(call[1], d.name) {
			forms = append(forms, form)
			continue
		}
		if strings.Count(call[2], ",") != strings.Count(d.arguments, ",") {
			return nil, fmt.Errorf("the form is %s", form)
		}
		var values []float64
		for field := range strings.SplitSeq(call[2], ",") {
			field = strings.TrimSpace(field)
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				return nil, fmt.Errorf("%q is not a number; the form is %s", field, form)
			}
			if d.name == "integers" && (x != math.Trunc(x) || math.Abs(x) > min(math.MaxInt, 1<<53)) {
				return nil, fmt.Errorf("%s is not a whole number, or is too large", field)
			}
			values = append(values, x)
		}
		return checked(d.build(values))
	}
	return nil, fmt.Errorf("it must be one of %s", strings.Join(forms, ", "))
}

// truncate takes nil for no bound.
func truncate(m prior.Marginal, lower, upper *float64) (prior.Marginal, error) {
	if lower == nil && upper == nil {
		return m, nil
	}
	return checked(prior.Truncate(m, *cmp.Or(lower, new(math.Inf(-1))), *cmp.Or(upper, new(math.Inf(1)))))
}

func checked(m prior.Marginal) (prior.Marginal, error) {
	err := prior.Validate(prior.Independent(m))
	// The outer error would call every parameter the first.
	return m, cmp.Or(errors.Unwrap(err), err)
}
