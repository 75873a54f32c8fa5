package kernel

import "math"

// Counting the values below a limit is so much cheaper in vectors than moving them that, in single
// precision, a quantile is found as the root of that count.
const (
	// guideSize is the number of values from which a search guesses where to start.
	guideSize = 12
	// searchesAtOnce take their steps in turn, so that one counts while another waits for its count.
	searchesAtOnce = 4
	// mostSteps is where a search gives up. Seven are typical, and ties can defeat any number.
	mostSteps = 28
)

// quantilesBySearch needs at least singleBlock values. It reports false if the series
// holds a NaN, or if ties or infinities stand in the way.
func quantilesBySearch(dst []float64, x []float32, probabilities []float64) bool {
	if math.IsNaN(sum32(x)) {
		return false
	}
	guide := sortedSample(x)
	for len(dst) > 0 {
		var searches [searchesAtOnce]search
		n := min(len(dst), searchesAtOnce)
		for i := range n {
			searches[i].start(&guide, placeOf(probabilities[i], len(x)), len(x))
		}
		for steps, left := 0, n; left > 0; steps++ {
			if steps == mostSteps {
				return false
			}
			for i := range n {
				if s := &searches[i]; s.count != s.goal {
					s.step(x)
					left -= oneIf(s.count == s.goal)
				}
			}
		}
		for i := range n {
			lower, upper, ok := eitherSide(x, searches[i].limit)
			if !ok {
				return false
			}
			dst[i] = searches[i].place.between(float64(lower), float64(upper))
		}
		dst, probabilities = dst[n:], probabilities[n:]
	}
	return true
}

// sortedSample sorts values from all over x, by their bits and with no branch to mispredict.
func sortedSample(x []float32) (sample [guideSize]float32) {
	flipNegative := func(word int32) int32 { return word ^ int32(uint32(word>>31)>>1) }
	var keys [guideSize]int32
	for i := range keys {
		key := flipNegative(int32(math.Float32bits(x[i*(len(x)/guideSize)])))
		for j := range i {
			keys[j], key = min(keys[j], key), max(keys[j], key)
		}
		keys[i] = key
	}
	for i, key := range keys {
		sample[i] = math.Float32frombits(uint32(flipNegative(key)))
	}
	return sample
}

// A search looks for a limit that just goal values are below.
type search struct {
	place       place
	goal, count int
	limit       float32 // the last one tried, which gave count

	// It moves along an axis of limits. Where the guide keeps to one sign, the axis is
	// their bits, which stand in for logarithms, and suit a long tail.
	inBits   bool
	position float64
	slope    float64 // a guess at the distance from one value to the next
	// ends are the nearest positions that gave too few and too many. A count of −1 marks one that is not known yet.
	ends [2]struct{ position, count float64 }
}

func (s *search) start(guide *[guideSize]float32, at place, n int) {
	const reach = 2 // the values of the guide on either side that give the slope
	s.place, s.goal, s.count = at, at.rank+1, -1
	s.ends[0].count, s.ends[1].count = -1, -1
	spacing := float64(n) / guideSize
	nearest := min(int(float64(s.goal)/spacing), guideSize-1)
	first, last := max(nearest-reach, 0), min(nearest+reach, guideSize-1)
	s.inBits = guide[0] > 0 || guide[guideSize-1] < 0
	position := func(x float32) float64 {
		if s.inBits {
			return float64(math.Float32bits(x))
		}
		return float64(x)
	}
	s.position = position(guide[nearest])
	s.slope = (position(guide[last]) - position(guide[first])) / (spacing * float64(last-first))
}

func (s *search) step(x []float32) {
	s.limit = float32(s.position)
	if s.inBits {
		s.limit = math.Float32frombits(uint32(int64(s.position)))
	}
	s.count = countBelow32(x, s.limit)
	count, goal := float64(s.count), float64(s.goal)
	end := &s.ends[oneIf(s.count > s.goal)]
	end.position, end.count = s.position, count
	few, many := &s.ends[0], &s.ends[1]
	if few.count < 0 || many.count < 0 {
		s.position += s.slope * (goal - count)
		s.slope *= 1.5 // so that a guess that is far too small is soon outgrown
		return
	}
	s.position = few.position + (many.position-few.position)*(goal-few.count)/(many.count-few.count)
}

// eitherSide returns the greatest value below limit, and the least that is not. It reports false
// unless both have the sign of the limit. x has at least singleBlock values.
func eitherSide(x []float32, limit float32) (lower, upper float32, ok bool) {
	// Among floats of one sign, the bits order as the sizes do. So the two are those whose
	// bits follow an origin most and least closely, in arithmetic that wraps around.
	origin := math.Float32bits(limit)
	negative := origin>>31 == 1
	origin += uint32(oneIf(negative))
	least, most := uint32(math.MaxUint32), uint32(0)
	for start := 0; start < len(x); start += seriesPiece {
		piece := x[min(start, len(x)-singleBlock):min(start+seriesPiece, len(x))]
		pieceLeast, pieceMost := offsetRange32Asm(piece, origin)
		least, most = min(least, pieceLeast), max(most, pieceMost)
	}
	lower, upper = math.Float32frombits(origin+most), math.Float32frombits(origin+least)
	if negative {
		lower, upper = upper, lower
	}
	sameSign := (origin+least)>>31 == origin>>31 && (origin+most)>>31 == origin>>31
	return lower, upper, sameSign && lower < limit && limit <= upper
}
