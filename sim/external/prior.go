package external

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/prior"
)

var priorCall = regexp.MustCompile(`^\s*([\w-]+)\s*\((.*)\)\s*$`)

var distributions = []struct {
	name, arguments string
	build           func(a, b float64) prior.Marginal
}{
	{"uniform", "low, high", prior.Uniform},
	{"normal", "mean, sd", prior.Normal},
	{"lognormal", "mean, sd", prior.LogNormal},
	{"loguniform", "low, high", prior.LogUniform},
	{"exponential", "rate", func(rate, _ float64) prior.Marginal { return prior.Exponential(rate) }},
	{"gamma", "shape, rate", prior.Gamma},
	{"beta", "a, b", prior.Beta},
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
		var values [2]float64
		for i, field := range strings.Split(call[2], ",") {
			var err error
			if values[i], err = strconv.ParseFloat(strings.TrimSpace(field), 64); err != nil {
				return nil, fmt.Errorf("%q is not a number; the form is %s", strings.TrimSpace(field), form)
			}
		}
		marginal := d.build(values[0], values[1])
		err := prior.Validate(prior.Independent(marginal))
		// The outer error would call every parameter the first.
		return marginal, cmp.Or(errors.Unwrap(err), err)
	}
	return nil, fmt.Errorf("it must be one of %s", strings.Join(forms, ", "))
}
