package single

import "unsafe"

// A Matrix is a view of values. Entry (i, j) is at Values[i*RowStride+j*ColumnStride].
type Matrix struct {
	Values                  []float32
	RowStride, ColumnStride int
}

// Rows views values as rows that start a stride apart.
func Rows(values []float32, stride int) Matrix { return Matrix{values, stride, 1} }

// T is the transpose, as another view.
func (m Matrix) T() Matrix { return Matrix{m.Values, m.ColumnStride, m.RowStride} }

// From is the view whose first entry is (i, j).
func (m Matrix) From(i, j int) Matrix {
	m.Values = m.Values[i*m.RowStride+j*m.ColumnStride:]
	return m
}

// first panics unless the view holds so many rows and columns, and returns the address of the first entry.
func (m Matrix) first(rows, columns int) *float32 {
	_ = m.Values[(rows-1)*m.RowStride+(columns-1)*m.ColumnStride]
	return &m.Values[0]
}

// The rows of a product come in multiples of RowStep, and its columns in multiples of ColumnStep.
const RowStep, ColumnStep = 8, 16

// A Shape is that of a product: a Rows × Depth matrix times a Depth × Columns one. None may be 0.
type Shape struct{ Rows, Depth, Columns int }

// The activation has the slope x, held between these, and so is Huber's function with unequal
// arms. It is smooth, and exactly a square over a range, so a few units can multiply two inputs.
// The left arm is not level, so that no unit dies. The offset brings the mean near 0.
const leastSlope, mostSlope, activationOffset = -0.25, 1, -0.25

// Activation is a hidden unit's value at x, and its slope.
func Activation(x float32) (y, slope float32) {
	slope = min(max(x, leastSlope), mostSlope)
	return slope*(x-slope/2) + activationOffset, slope
}

// An ending is what a product does with its sums.
type ending int

const (
	store ending = iota
	activate
	bySlope
)

// Product sets c to a·b. The columns of b and c must be adjacent, and c must overlap neither.
// Each sum is taken in order, in single precision, so keep the depth to hundreds.
func Product(c, a, b Matrix, s Shape) { multiply(store, c, c.Values, a, b, s) }

// ActivatedProduct sets c to the [Activation] of a·b, and slopes, which is laid out like c, to its slope.
func ActivatedProduct(c Matrix, slopes []float32, a, b Matrix, s Shape) {
	multiply(activate, c, slopes, a, b, s)
}

// SlopedProduct sets c to a·b, with each entry multiplied by that of slopes.
func SlopedProduct(c Matrix, slopes []float32, a, b Matrix, s Shape) {
	multiply(bySlope, c, slopes, a, b, s)
}

// product holds the arguments of the assembly, which advances the pointers and then clears them,
// so that the collector sees none beyond its array. Strides are in bytes.
type product struct {
	c, a, b, slopes               *float32
	cStride, aRow, aStep, bStride int
	rows, depth, wide             int
	bend                          [4]float32
}

func multiply(e ending, c Matrix, slopes []float32, a, b Matrix, s Shape) {
	if s.Rows%RowStep != 0 || s.Columns%ColumnStep != 0 || min(s.Rows, s.Depth, s.Columns) < 1 || b.ColumnStride != 1 || c.ColumnStride != 1 {
		panic("single: a product has a shape that is not served")
	}
	if !useAsm {
		multiplyGo(e, c, slopes, a, b, s)
		return
	}
	const bytes = 4
	firstA := a.first(s.Rows, s.Depth)
	b.first(s.Depth, s.Columns)
	c.first(s.Rows, s.Columns)
	Rows(slopes, c.RowStride).first(s.Rows, s.Columns)
	for j := 0; j < s.Columns; j += ColumnStep {
		p := product{
			cStride: bytes * c.RowStride, aRow: bytes * a.RowStride, aStep: bytes * a.ColumnStride, bStride: bytes * b.RowStride,
			rows: s.Rows, depth: s.Depth, bend: [4]float32{leastSlope, mostSlope, 0.5, activationOffset},
		}
		p.a, p.b, p.c, p.slopes = firstA, &b.Values[j], &c.Values[j], &slopes[j]
		if useAVX512 && s.Columns-j >= 2*ColumnStep {
			p.wide = 1
			j += ColumnStep
		}
		switch arguments := (*byte)(unsafe.Pointer(&p)); e {
		case store:
			storeAsm(arguments)
		case activate:
			activateAsm(arguments)
		case bySlope:
			bySlopeAsm(arguments)
		}
	}
}

func multiplyGo(e ending, c Matrix, slopes []float32, a, b Matrix, s Shape) {
	for i := range s.Rows {
		row, slopes := c.Values[i*c.RowStride:][:s.Columns], slopes[i*c.RowStride:][:s.Columns]
		// Eight sums at a time stay in registers.
		for j := 0; j < s.Columns; j += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for k := range s.Depth {
				x, y := a.Values[i*a.RowStride+k*a.ColumnStride], (*[8]float32)(b.Values[k*b.RowStride+j:])
				s0, s1, s2, s3 = s0+x*y[0], s1+x*y[1], s2+x*y[2], s3+x*y[3]
				s4, s5, s6, s7 = s4+x*y[4], s5+x*y[5], s6+x*y[6], s7+x*y[7]
			}
			*(*[8]float32)(row[j:]) = [8]float32{s0, s1, s2, s3, s4, s5, s6, s7}
		}
		for j, sum := range row {
			switch e {
			case activate:
				row[j], slopes[j] = Activation(sum)
			case bySlope:
				row[j] = sum * slopes[j]
			}
		}
	}
}

// Transpose copies a matrix whose columns are adjacent to another, turned. Its rows and
// columns must come in multiples of RowStep.
func Transpose(dst, src Matrix, rows, columns int) {
	if rows%RowStep != 0 || columns%RowStep != 0 || min(rows, columns) < 1 || dst.ColumnStride != 1 || src.ColumnStride != 1 {
		panic("single: a transpose has a shape that is not served")
	}
	if useAsm {
		transposeAsm(dst.first(columns, rows), src.first(rows, columns), 4*dst.RowStride, 4*src.RowStride, rows, columns)
		return
	}
	for i := range rows {
		for j, v := range src.Values[i*src.RowStride:][:columns] {
			dst.Values[j*dst.RowStride+i] = v
		}
	}
}
