package tolerance

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// Validate checks what a user has fixed, for p summaries. Either argument may be nil.
func Validate(epsilon *float64, matrix [][]float64, p int) error {
	if epsilon != nil && !(*epsilon >= 0 && flat.Finite(*epsilon)) {
		return fmt.Errorf("the tolerance epsilon is %v, and must be finite and not negative", *epsilon)
	}
	return validateMatrix(matrix, p)
}

// validateMatrix accepts nil, or a p×p matrix under which δ is never negative.
func validateMatrix(a [][]float64, p int) error {
	if a == nil {
		return nil
	}
	if len(a) != p {
		return fmt.Errorf("the distance matrix has %d rows, and the model has %d summaries", len(a), p)
	}
	scale := make([]float64, p)
	for i, row := range a {
		if len(row) != p || slices.ContainsFunc(row, func(x float64) bool { return !flat.Finite(x) }) {
			return fmt.Errorf("row %d of the distance matrix must hold %d finite numbers", i+1, p)
		}
		scale[i] = cmp.Or(math.Sqrt(math.Abs(row[i])), 1)
	}
	// Loose enough for a matrix that was saved with six digits.
	const rounding = 1e-4
	unitless := mat.NewSymDense(p, nil)
	for i := range p {
		for j := range i + 1 {
			if math.Abs(a[i][j]-a[j][i]) > rounding*scale[i]*scale[j] {
				return fmt.Errorf("the distance matrix is not symmetric: it has %v at row %d, column %d, and %v opposite", a[i][j], i+1, j+1, a[j][i])
			}
			unitless.SetSym(i, j, a[i][j]/(scale[i]*scale[j]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(unitless, false) || eigen.RawValues()[0] < -rounding || eigen.RawValues()[p-1] <= 0 {
		return errors.New("the distance matrix must be positive semi-definite, and not all zero")
	}
	return nil
}
