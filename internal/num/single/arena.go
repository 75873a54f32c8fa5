package single

// An Arena lends vectors to one goroutine, and takes them back in the reverse order. The zero
// Arena is ready to use.
type Arena struct {
	buffers [][]float32
	used    int
}

// Take returns n values, which are not cleared, with the room that [Make] gives.
func (a *Arena) Take(n int) []float32 {
	if a.used == len(a.buffers) {
		a.buffers = append(a.buffers, nil)
	}
	if a.buffers[a.used] == nil || len(a.buffers[a.used]) < n {
		a.buffers[a.used] = Make(n + n/4)
	}
	a.used++
	return a.buffers[a.used-1][:n]
}

// Rows takes so many vectors of n values.
func (a *Arena) Rows(rows, n int) [][]float32 {
	all := make([][]float32, rows)
	for i := range all {
		all[i] = a.Take(n)
	}
	return all
}

// Mark returns a point to which Release can go back.
func (a *Arena) Mark() int { return a.used }

// Release gives up all that was taken since the mark.
func (a *Arena) Release(mark int) { a.used = mark }

// Cut returns the values from from up to to of each row. It copies none.
func Cut(rows [][]float32, from, to int) [][]float32 {
	cut := make([][]float32, len(rows))
	for i, row := range rows {
		cut[i] = row[from:to]
	}
	return cut
}

// Softmax writes the log of the sum of the exponentials down each column of logs, and
// replaces logs by each one's share of its sum.
func Softmax(logSum []float32, logs [][]float32, a *Arena) {
	defer a.Release(a.Mark())
	top := a.Take(len(logSum))
	copy(top, logs[0])
	for _, row := range logs[1:] {
		Max(top, top, row)
	}
	clear(logSum)
	for _, row := range logs {
		AddScaled(row, row, -1, top)
		Exp(row, row)
		AddScaled(logSum, logSum, 1, row)
	}
	for _, row := range logs {
		Div(row, row, logSum)
	}
	Log(logSum, logSum)
	AddScaled(logSum, logSum, 1, top)
}
