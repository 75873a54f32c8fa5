package specfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

const formulaForm = `a derived quantity is arithmetic on the parameters, as in "beta / gamma", or a comparison, as in "beta > gamma"`

// Derived returns a function of the parameters for each of DerivedNames. A formula may use the names before its own.
func (f File) Derived() (values []func(theta []float64) float64, err error) {
	names := f.Names()
	var formulas []quantity
	for _, name := range f.DerivedNames {
		formula, err := parseFormula(f.Formulas[name], names)
		if _, isKey := samples[name]; err != nil && isKey {
			return nil, fmt.Errorf("%s belongs above [derived]", name)
		} else if err != nil {
			return nil, fmt.Errorf("derived quantity %s = %.200q: %w", name, f.Formulas[name], err)
		}
		names, formulas = append(names, name), append(formulas, formula)
		upToThis := slices.Clone(formulas)
		values = append(values, func(theta []float64) float64 {
			known := append(make([]float64, 0, len(theta)+len(upToThis)), theta...)
			for _, formula := range upToThis {
				known = append(known, formula(known))
			}
			return known[len(known)-1]
		})
	}
	return values, nil
}

// parseFormula makes a comparison 1 where it holds and 0 elsewhere, so that its mean is its probability.
func parseFormula(text string, names []string) (quantity, error) {
	tree, err := parse(text, names, formulaForm)
	if err != nil {
		return nil, err
	}
	holds, err := scope(names).condition(tree)
	if err != nil && !strings.ContainsAny(text, "<>=") {
		return scope(names).quantity(tree)
	}
	return func(theta []float64) float64 {
		if holds(theta) {
			return 1
		}
		return 0
	}, err
}

// derivedNames lists the keys of [derived] in valid TOML, in their order, which the decoder's map loses.
func derivedNames(text []byte) (names []string) {
	var visit func(table []string, entry *unstable.Node)
	visit = func(table []string, entry *unstable.Node) {
		path := slices.Concat(table, keyOf(entry))
		switch {
		case !strings.EqualFold(path[0], "derived"):
		case len(path) == 2:
			names = append(names, path[1])
		default: // derived = {…}
			for inner := entry.Value().Children(); inner.Next(); {
				visit(path, inner.Node())
			}
		}
	}
	var parser unstable.Parser
	var table []string
	parser.Reset(text)
	for parser.NextExpression() {
		switch line := parser.Expression(); line.Kind {
		case unstable.Table, unstable.ArrayTable:
			table = keyOf(line)
		case unstable.KeyValue:
			visit(table, line)
		}
	}
	return names
}

// keyOf returns the parts of a dotted key.
func keyOf(node *unstable.Node) (parts []string) {
	for key := node.Key(); key.Next(); {
		parts = append(parts, string(key.Node().Data))
	}
	return parts
}
