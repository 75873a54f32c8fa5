package kernel

import "math"

const (
	// strip is the number of columns that the assembly takes at once.
	strip = 4
	// wideStrip is that for AVX-512, which takes it where the rows are long enough.
	wideStrip = 2 * strip
	// batchValues is the size of the batches of rows that are read over and
	// over, and so should fit the first-level cache.
	batchValues = 3 << 10
	// leastBatch is the fewest rows that repay the cost of a call to the assembly.
	leastBatch = 128
)

// Moments writes the weighted mean and the weighted covariance of some rows.
// With d = len(mean), rows holds len(weights) rows of d values, row after row,
// and cov receives the full symmetric d×d matrix, divided by the sum of the
// weights. It panics if the lengths disagree.
//
// Sums are of deviations, so a mean far from 0 costs no accuracy, and a constant
// column has a variance of exactly 0. With no weight at all, the results are NaN.
func Moments(mean, cov, rows, weights []float64) {
	d := len(mean)
	if len(cov) != d*d || len(rows) != d*len(weights) {
		panic("kernel: the lengths of the mean, covariance, rows and weights disagree")
	}
	for len(weights) > 0 && weights[0] == 0 {
		rows, weights = rows[d:], weights[1:]
	}
	if d == 0 || len(weights) == 0 {
		fillNaN(mean)
		fillNaN(cov)
		return
	}
	total, batch := sumWeights(weights), max(batchValues/d, leastBatch)

	clear(mean)
	origin := rows[:d]
	for r := 0; r < len(weights); r += batch {
		addDeviations(mean, origin, rows[r*d:], weights[r:min(r+batch, len(weights))])
	}
	for i := range mean {
		mean[i] = origin[i] + mean[i]/total
	}

	clear(cov)
	for r := 0; r < len(weights); r += batch {
		addProducts(cov, mean, rows[r*d:], weights[r:min(r+batch, len(weights))])
	}
	for i := range d {
		for j := range i + 1 {
			cov[i*d+j] /= total
			cov[j*d+i] = cov[i*d+j]
		}
	}
}

func fillNaN(x []float64) {
	for i := range x {
		x[i] = math.NaN()
	}
}

func sumWeights(w []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(w) >= 4; w = w[4:] {
		s0, s1, s2, s3 = s0+w[0], s1+w[1], s2+w[2], s3+w[3]
	}
	for _, x := range w {
		s0 += x
	}
	return (s0 + s1) + (s2 + s3)
}

// vectorRows is how many of n rows of d values the assembly can take. It reads
// a whole strip even of narrower rows, so it must stop short of the last.
func vectorRows(n, d int) int {
	switch {
	case !useAsm:
		return 0
	case d < strip:
		return max(n-(strip-1)/d, 0)
	}
	return n
}

// stripAt returns where the strip that covers columns from i on starts, and the
// centre's values there. The last strip overlaps the one before it.
func stripAt(centre []float64, i int) (start int, values [strip]float64) {
	start = max(min(i, len(centre)-strip), 0)
	if len(centre) >= strip {
		return start, [strip]float64(centre[start:])
	}
	copy(values[:], centre)
	return start, values
}

// stripWidth is how many columns to take at once, of rows of d, when some are left.
func stripWidth(d, left int) int {
	if useAVX512 && d >= wideStrip && left > strip {
		return wideStrip
	}
	return strip
}

// addDeviations adds to sum the weighted deviations of the rows from origin.
func addDeviations(sum, origin, rows, weights []float64) {
	d := len(sum)
	done := vectorRows(len(weights), d)
	for i := 0; i < d && done > 0; {
		var part [wideStrip]float64
		start, centre := stripAt(origin, i)
		width := stripWidth(d, d-i)
		if width == wideStrip {
			start = min(i, d-width)
			wideDeviationsAsm(&part, (*[wideStrip]float64)(origin[start:]), &rows[start], d, weights[:done])
		} else {
			deviationsAsm((*[strip]float64)(part[:]), &centre, &rows[start], d, weights[:done])
		}
		for ; i < min(start+width, d); i++ {
			sum[i] += part[i-start]
		}
	}
	for r := done; r < len(weights); r++ {
		w := weights[r]
		for i, x := range rows[r*d:][:d] {
			sum[i] += w * (x - origin[i])
		}
	}
}

// addProducts adds to the lower triangle of cov the weighted products of the
// rows' deviations from mean. The upper triangle is left undefined.
func addProducts(cov, mean, rows, weights []float64) {
	d := len(mean)
	done := vectorRows(len(weights), d)
	for i := 0; i < d && done > 0; i += strip {
		top, centreI := stripAt(mean, i)
		for j, width := 0, 0; j <= i; j += width {
			// The product of columns a and b of the strips is in row a^b, at column a of b's strip.
			var part [strip][wideStrip]float64
			left, centreJ := stripAt(mean, j)
			if width = stripWidth(d, i+strip-j); width == wideStrip {
				left = min(j, d-width)
				wideProductsAsm(&part, &centreI, (*[wideStrip]float64)(mean[left:]), &rows[top], &rows[left], d, weights[:done])
			} else {
				var narrow [strip][strip]float64
				productsAsm(&narrow, &centreI, &centreJ, &rows[top], &rows[left], d, weights[:done])
				for x := range narrow {
					*(*[strip]float64)(part[x][:]) = narrow[x]
				}
			}
			for a := i - top; a < min(strip, d); a++ {
				out := cov[(top+a)*d+left:][:min(width, d)]
				for b := j - left; b < len(out); b++ {
					out[b] += part[(a^b)&3][a&3|b&4]
				}
			}
		}
	}
	for r := done; r < len(weights); r++ {
		row := rows[r*d:][:d]
		for i, x := range row {
			weighted, out := weights[r]*(x-mean[i]), cov[i*d:][:i+1]
			for j := range out {
				out[j] += weighted * (row[j] - mean[j])
			}
		}
	}
}
