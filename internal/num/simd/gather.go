package simd

// Gather fills dst with the first width values of the given rows of a table, whose rows
// are stride apart. It serves every processor.
func Gather(dst, table []float64, ids []int32, stride, width int) {
	const piece = 1024 // assembly cannot be preempted
	dst = dst[:len(ids)*width]
	for useAsm && 4 <= width && width <= len(table) && len(ids) > 0 {
		n := min(len(ids), piece)
		if gatherAsm(dst, table, ids[:n], stride, width) > 0 {
			panic("simd: a row is outside the table")
		}
		dst, ids = dst[n*width:], ids[n:]
	}
	for i, id := range ids { // touches both ends of every row before any is needed
		from := table[int(id)*stride:][:width]
		dst[i*width], dst[i*width+width/2], dst[i*width+width-1] = from[0], from[width/2], from[width-1]
	}
	for i := 0; i < len(ids) && width > 3; i++ {
		copy(dst[i*width:][:width], table[int(ids[i])*stride:])
	}
}
