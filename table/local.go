package table

import (
	"math"
	"slices"

	"github.com/nearlike/nearlike/internal/num/single"

	"gonum.org/v1/gonum/mat"

	"github.com/nearlike/nearlike/index"
	"github.com/nearlike/nearlike/kernel"
)

// A scratch is one goroutine's space for a posterior, and holds the last.
type scratch struct {
	search    index.Search
	arena     single.Arena
	summaries []float64
	stores    [3][]float64

	draws   [][]float64 // by parameter
	weights []float64
	// doubt is, for each parameter, the error of what was learnt, in posterior sds.
	doubt []float64
	// multimodal is set if some parameter's modes had to be corrected one by one.
	multimodal bool
}

// panel returns space that lasts until the next call with the same store.
func (s *scratch) panel(store, rows, columns int) [][]float64 {
	s.stores[store] = slices.Grow(s.stores[store][:0], rows*columns)[:rows*columns]
	return slices.Collect(slices.Chunk(s.stores[store], columns))
}

// start makes room for k draws of q parameters, with equal weights.
func (s *scratch) start(q, k int) {
	all := s.panel(0, q+1, k)
	s.draws, s.weights, s.doubt = all[:q], all[q], make([]float64, q)
	s.multimodal = false
	for i := range s.weights {
		s.weights[i] = 1
	}
}

// fresh stands for data that are not a case of the table.
const fresh = -1

// nearest returns the k cases nearest to a point, apart from the one held out.
func (s *scratch) nearest(points index.Index, to []float64, k, heldOut int) ([]index.Neighbor, error) {
	if heldOut != fresh {
		k++
	}
	found, err := points.Nearest(&s.search, to, k)
	if err != nil {
		return nil, err
	}
	s.search.SortByID()
	if heldOut == fresh {
		return found, nil
	}
	// It may have lost a tie.
	i := max(0, slices.IndexFunc(found, func(n index.Neighbor) bool { return n.ID == heldOut }))
	return slices.Delete(found, i, i+1), nil
}

// A localFit is a weighted regression on how the neighbours differ from the data.
type localFit struct {
	design, weighted [][]float64 // ones, then the differences
	factor           mat.Cholesky
	solvable         bool
}

// newLocalFit keeps design, whose first row it fills.
func (s *scratch) newLocalFit(design [][]float64) *localFit {
	d, k := len(design), len(s.weights)
	f := &localFit{design: design, weighted: s.panel(2, d, k)}
	for i := range design[0] {
		design[0][i] = 1
	}
	for j, row := range design {
		// A difference that all neighbours share cannot be told from the constant.
		if low, high := kernel.Range(row); j > 0 && low == high {
			clear(row)
		}
		kernel.Mul(f.weighted[j], row, s.weights)
	}
	gram := products(f.weighted, design)
	for j := range d {
		// A little ridge settles summaries that repeat each other.
		gram[j*d+j] = gram[j*d+j]*(1+1e-10) + 1e-200
	}
	f.solvable = f.factor.Factorize(mat.NewSymDense(d, gram))
	return f
}

// products returns the dot product of each row of a with each of b.
func products(a, b [][]float64) []float64 {
	sums := make([]float64, 0, len(a)*len(b))
	for _, x := range a {
		for _, y := range b {
			sums = append(sums, kernel.Dot(x, y))
		}
	}
	return sums
}

// removeTrend takes off y what the differences explain, and returns the fitted value at the data.
func (f *localFit) removeTrend(y []float64) (atData float64) {
	if !f.solvable {
		return kernel.Dot(f.weighted[0], y) / kernel.Sum(f.weighted[0])
	}
	slopes := mat.NewVecDense(len(f.design), products(f.weighted, [][]float64{y}))
	f.factor.SolveVecTo(slopes, slopes) // it warns of scales that differ, which do no harm
	for j, row := range f.design[1:] {
		kernel.AddScaled(y, y, -slopes.AtVec(j+1), row)
	}
	return slopes.AtVec(0)
}

// removeTrends also gives the residuals the spread that they have at the data.
func (f *localFit) removeTrends(y []float64) {
	mean := f.removeTrend(y)
	sizes := make([]float64, len(y))
	for i := range y {
		sizes[i] = 2 * math.Log(max(math.Abs(y[i]-mean), 1e-300))
	}
	levelled := slices.Clone(sizes)
	f.removeTrend(levelled)
	for i := range y {
		const most = 10 // bounds the effect of residuals that are all but 0
		y[i] = mean + (y[i]-mean)*math.Exp(max(-most, min(levelled[i]-sizes[i], most))/2)
	}
}
