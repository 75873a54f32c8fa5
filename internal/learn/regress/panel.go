package regress

import "github.com/nearlike/nearlike/internal/num/single"

// chunk is the number of cases worked on at once. They stay in the cache, and their sums keep
// enough digits in single precision.
const chunk = 256

// stride keeps the rows of a panel out of each other's cache sets.
const stride = chunk + 16

// A panel is scratch space for a chunk of cases: a row for each variable, and the same turned.
type panel struct {
	rows           int // with padding
	values, turned []float32
}

// newPanel takes its space from the arena.
func newPanel(rows int, a *single.Arena) panel {
	p := panel{rows: single.RoundUp(rows, single.ColumnStep)}
	p.values, p.turned = a.Take(p.rows*stride), a.Take(p.rows*chunk)
	clear(p.values[rows*stride:])
	return p
}

func (p panel) row(i, cases int) []float32 { return p.values[i*stride:][:cases] }

func (p panel) byVariable() single.Matrix { return single.Rows(p.values, stride) }

// byCase turns the first cases.
func (p panel) byCase(cases int) single.Matrix {
	turned := single.Rows(p.turned, p.rows)
	single.Transpose(turned, p.byVariable(), p.rows, single.RoundUp(cases, single.RowStep))
	return turned
}

// sums add up products over many chunks: a few in single precision, and those in double.
type sums struct {
	columns        int
	total          []float64
	latest, recent []float32
	pending        int
}

func newSums(rows, columns int, a *single.Arena) *sums {
	s := &sums{columns: columns, total: make([]float64, rows*columns), latest: a.Take(rows * columns), recent: a.Take(rows * columns)}
	clear(s.latest)
	clear(s.recent)
	return s
}

// addGram adds the products of the first rows of p with each other, in the lower triangle at least.
func (s *sums) addGram(p panel, rows, cases int) {
	const band = 2 * single.ColumnStep
	rows = single.RoundUp(rows, single.RowStep)
	turned := p.byCase(cases)
	for j := 0; j < rows; j += band {
		columns, out := min(band, p.rows-j), single.Rows(s.latest, s.columns)
		// The first rows of a band need only its first half.
		first := min(single.ColumnStep, rows-j)
		single.Product(out.From(j, j), turned.T().From(j, 0), turned.From(0, j), single.Shape{Rows: first, Depth: cases, Columns: single.ColumnStep})
		if i := j + first; i < rows {
			single.Product(out.From(i, j), turned.T().From(i, 0), turned.From(0, j), single.Shape{Rows: rows - i, Depth: cases, Columns: columns})
		}
	}
	s.accumulate()
}

// addProducts adds the product of each of the first rows of left with each row of right.
func (s *sums) addProducts(left panel, rows int, right panel, cases int) {
	shape := single.Shape{Rows: single.RoundUp(rows, single.RowStep), Depth: cases, Columns: right.rows}
	single.Product(single.Rows(s.latest, s.columns), left.byVariable(), right.byCase(cases), shape)
	s.accumulate()
}

func (s *sums) accumulate() {
	const mostPending = 16
	single.AddScaled(s.recent, s.recent, 1, s.latest)
	s.pending++
	if s.pending == mostPending {
		s.result()
	}
}

// result has a row of s.columns values for each row of the products.
func (s *sums) result() []float64 {
	for i, v := range s.recent {
		s.total[i] += float64(v)
	}
	clear(s.recent)
	s.pending = 0
	return s.total
}

// Products returns the dot product of each row of left with each row of right, over the first cases.
func Products(left, right [][]float32, cases int, a *single.Arena) [][]float64 {
	defer a.Release(a.Mark())
	l, r := newPanel(len(left), a), newPanel(len(right), a)
	s := newSums(l.rows, r.rows, a)
	for from := 0; from < cases; from += chunk {
		n := min(chunk, cases-from)
		l.load(left, from, n)
		r.load(right, from, n)
		s.addProducts(l, len(left), r, n)
	}
	products, total := make([][]float64, len(left)), s.result()
	for i := range products {
		products[i] = total[i*r.rows:][:len(right)]
	}
	return products
}

func (p panel) load(x [][]float32, from, cases int) {
	for i, values := range x {
		copy(p.row(i, cases), values[from:])
	}
}
