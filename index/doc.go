// Package index finds the exact nearest neighbours among points that arrive one
// by one.
//
//	tree := index.NewKDTree(3)
//	id, err := tree.Insert(point)
//	var s index.Search
//	neighbors, err := tree.Nearest(&s, query, 100)
//
// [KDTree], [BallTree] and [Flat] all satisfy [Index], and [New] picks one for
// you. They return the same neighbours with the same squared distances, bit for
// bit, on every processor: squares are summed in float64 in the order of the
// coordinates, and ties go to the lower ID. The trees stay balanced whatever
// the order of insertion.
//
// Any number of goroutines may query an index at once, each with its own
// [Search], but not while another inserts. A Search that has grown to the size
// of its queries allocates nothing.
//
// The package is made for tens to thousands of neighbours in up to about 16
// dimensions, or more if the points lie near a surface of few. It has no deletion, no metric but the Euclidean, and no
// approximate search. An index holds up to 2³¹−1 points. Squaring fails for
// distances above about 1e154 or below about 1e-154; a query whose answer
// rests on such a distance returns an error.
package index
