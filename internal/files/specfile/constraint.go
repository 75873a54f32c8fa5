package specfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
)

// The library parses, and its tree becomes closures: they allocate nothing, and
// all their arithmetic is in float64.
type (
	condition func(theta []float64) bool
	quantity  func(theta []float64) float64
)

// constrain cuts p to the region in which all the constraints hold.
func constrain(p prior.Prior, names, constraints []string) (prior.Prior, error) {
	if len(constraints) == 0 {
		return p, nil
	}
	conditions := make([]condition, len(constraints))
	for i, text := range constraints {
		var err error
		if conditions[i], err = parseConstraint(text, names); err != nil {
			return nil, fmt.Errorf("constraint %.200q: %w", text, err)
		}
	}
	if err := checkRoom(p, conditions, constraints); err != nil {
		return nil, err
	}
	return prior.Constrain(p, func(theta []float64) bool {
		for _, holds := range conditions {
			if !holds(theta) {
				return false
			}
		}
		return true
	}), nil
}

// checkRoom refuses constraints that leave less than the ten-thousandth of the
// prior that [prior.Constrain] needs.
func checkRoom(p prior.Prior, conditions []condition, texts []string) error {
	const draws, enough = 200_000, 20
	theta, r := make([]float64, p.Dim()), rng.New(0, 0)
	inside, everHeld := 0, make([]bool, len(conditions))
	for range draws {
		p.Sample(theta, r)
		all := true
		for i, holds := range conditions {
			held := holds(theta)
			everHeld[i], all = everHeld[i] || held, all && held
		}
		if all {
			if inside++; inside == enough {
				return nil
			}
		}
	}
	if i := slices.Index(everHeld, false); i >= 0 {
		return fmt.Errorf("constraint %.200q holds for none of %d draws from the priors: mend it or the priors; "+
			"for an equality, leave one parameter out and compute it in the program", texts[i], draws)
	}
	return fmt.Errorf("the constraints hold together for %d of %d draws from the priors, and must for one in 10,000: mend them, or narrow the priors", inside, draws)
}

var word = regexp.MustCompile(`\b[A-Za-z]\w*`)

// nameMark goes before each parameter's name, which may be a keyword of the parser.
const nameMark = "_"

func parseConstraint(text string, names []string) (condition, error) {
	tree, err := parse(text, names, constraintForm)
	if err != nil {
		return nil, err
	}
	return scope(names).condition(tree)
}

// parse adds the advice to an error of syntax.
func parse(text string, names []string, advice string) (ast.Node, error) {
	switch {
	case strings.TrimSpace(text) == "":
		return nil, errors.New("it is empty")
	case strings.Contains(text, "//") || strings.Contains(text, "/*"):
		// The parser would drop the rest as a comment.
		return nil, errors.New("there are no comments, and a // b is written floor(a / b)")
	}
	tree, err := parser.Parse(word.ReplaceAllStringFunc(text, func(w string) string {
		if slices.Contains(names, w) {
			return nameMark + w
		}
		return w
	}))
	if syntax, ok := errors.AsType[*file.Error](err); ok {
		return nil, fmt.Errorf("%s; %s", strings.ReplaceAll(syntax.Message, `("`+nameMark, `("`), advice)
	} else if err != nil {
		return nil, err
	}
	return tree.Node, nil
}

const constraintForm = `a constraint compares with <, <=, >, >=, == or !=, as in "a + 2*b <= 1"`

var (
	comparisons = map[string]func(x, y float64) bool{
		"<": func(x, y float64) bool { return x < y }, "<=": func(x, y float64) bool { return x <= y },
		">": func(x, y float64) bool { return x > y }, ">=": func(x, y float64) bool { return x >= y },
		"==": func(x, y float64) bool { return x == y }, "!=": func(x, y float64) bool { return x < y || x > y },
	}
	operators = map[string]func(x, y float64) float64{
		"+": func(x, y float64) float64 { return x + y }, "-": func(x, y float64) float64 { return x - y },
		"*": func(x, y float64) float64 { return x * y }, "/": func(x, y float64) float64 { return x / y },
		"%": func(x, y float64) float64 { return x - y*math.Floor(x/y) }, "^": math.Pow, "**": math.Pow,
	}
	functionsOfOne = map[string]func(float64) float64{
		"abs": math.Abs, "sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "floor": math.Floor, "ceil": math.Ceil,
	}
	functionsOfMany = map[string]func(x, y float64) float64{"min": math.Min, "max": math.Max}
)

// A scope is the parameters' names, in the order of θ.
type scope []string

func (s scope) condition(node ast.Node) (condition, error) {
	switch n := node.(type) {
	case *ast.UnaryNode:
		if n.Operator == "not" || n.Operator == "!" {
			holds, err := s.condition(n.Node)
			return func(theta []float64) bool { return !holds(theta) }, err
		}
	case *ast.BinaryNode:
		if compare, ok := comparisons[n.Operator]; ok {
			x, errX := s.quantity(n.Left)
			y, errY := s.quantity(n.Right)
			return func(theta []float64) bool { return compare(x(theta), y(theta)) }, cmp.Or(errX, errY)
		}
		if both := n.Operator == "and" || n.Operator == "&&"; both || n.Operator == "or" || n.Operator == "||" {
			a, errA := s.condition(n.Left)
			b, errB := s.condition(n.Right)
			if both {
				return func(theta []float64) bool { return a(theta) && b(theta) }, cmp.Or(errA, errB)
			}
			return func(theta []float64) bool { return a(theta) || b(theta) }, cmp.Or(errA, errB)
		}
	}
	return nil, fmt.Errorf("%s is not a comparison; %s", written(node), constraintForm)
}

func (s scope) quantity(node ast.Node) (quantity, error) {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return func([]float64) float64 { return float64(n.Value) }, nil
	case *ast.FloatNode:
		return func([]float64) float64 { return n.Value }, nil
	case *ast.IdentifierNode:
		j := slices.Index(s, strings.TrimPrefix(n.Value, nameMark))
		if j < 0 {
			return nil, fmt.Errorf("%s is not a parameter; the parameters are %s", n.Value, strings.Join(s, ", "))
		}
		return func(theta []float64) float64 { return theta[j] }, nil
	case *ast.UnaryNode:
		if sign, ok := map[string]float64{"-": -1, "+": 1}[n.Operator]; ok {
			x, err := s.quantity(n.Node)
			return func(theta []float64) float64 { return sign * x(theta) }, err
		}
	case *ast.BinaryNode:
		if operate, ok := operators[n.Operator]; ok {
			return s.fold(operate, n.Left, n.Right)
		}
	case *ast.BuiltinNode:
		return s.call(n.Name, n.Arguments)
	case *ast.CallNode:
		return s.call(written(n.Callee), n.Arguments)
	}
	return nil, fmt.Errorf("%s is not a number; there are numbers, parameters, + - * / %% ^ and functions", written(node))
}

func (s scope) call(name string, arguments []ast.Node) (quantity, error) {
	if f, ok := functionsOfOne[name]; ok && len(arguments) == 1 {
		x, err := s.quantity(arguments[0])
		return func(theta []float64) float64 { return f(x(theta)) }, err
	}
	if f, ok := functionsOfMany[name]; ok && len(arguments) > 1 {
		return s.fold(f, arguments...)
	}
	return nil, fmt.Errorf("there is no function %s of %d arguments; there are %s of one, and min and max of several",
		name, len(arguments), strings.Join(slices.Sorted(maps.Keys(functionsOfOne)), ", "))
}

// fold applies f from left to right.
func (s scope) fold(f func(x, y float64) float64, nodes ...ast.Node) (quantity, error) {
	last := len(nodes) - 1
	y, errY := s.quantity(nodes[last])
	if last == 0 {
		return y, errY
	}
	x, errX := s.fold(f, nodes[:last]...)
	return func(theta []float64) float64 { return f(x(theta), y(theta)) }, cmp.Or(errX, errY)
}

var markedName = regexp.MustCompile(`\b` + nameMark)

// written is a part of a constraint as its author would know it.
func written(node ast.Node) string { return markedName.ReplaceAllString(node.String(), "") }
