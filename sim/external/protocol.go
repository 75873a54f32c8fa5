package external

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/rng"
)

// seedCount is the number of different SEEDs: R's set.seed takes no larger one.
const seedCount = 1 << 31

// A seedKey is a permutation of the numbers below seedCount.
type seedKey [4]uint32

func newSeedKey(seed uint64) (key seedKey) {
	var r rng.Stream
	r.Reset(seed, math.MaxUint64)
	for i := range key {
		key[i] = uint32(r.Uint64())
	}
	return key
}

// seed maps a stream below seedCount to its SEED. Modulo a power of two, adding,
// multiplying by an odd number and folding in the high bits can each be undone,
// so no two streams share one.
func (key seedKey) seed(stream uint64) uint32 {
	const oddGoldenRatio = 0x9e3779b1
	x := uint32(stream)
	for _, k := range key {
		x = (x + k) * oddGoldenRatio % seedCount
		x ^= x >> 15
	}
	return x
}

// Seed returns the SEED that a program gets for a simulation, such as a [sim.Failure].
func Seed(seed, stream uint64) uint32 { return newSeedKey(seed).seed(stream) }

// Parameters between these sizes are written with no exponent, which bc cannot read and
// which argparse takes for a flag when the number is negative.
const smallestPlain, largestPlain = 1e-30, 1e30

// longestRequest bounds the bytes of a request with q parameters.
func longestRequest(q int) int {
	return len("2147483647\n") + q*len(" -0.0000000000000000000000000000012345678901234567")
}

func appendRequest(dst []byte, seed uint32, theta []float64) []byte {
	dst = strconv.AppendUint(dst, uint64(seed), 10)
	for _, x := range theta {
		dst = appendParameter(append(dst, ' '), x)
	}
	return append(dst, '\n')
}

// appendParameter writes a whole number as a program reads an integer.
func appendParameter(dst []byte, x float64) []byte {
	if x == math.Trunc(x) && math.Abs(x) < 1<<63 {
		return strconv.AppendInt(dst, int64(x), 10)
	}
	if size := math.Abs(x); size >= smallestPlain && size <= largestPlain {
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'g', -1, 64)
}

// parseAnswer reads a line of summaries. A lone nan stands for all of them. A line that
// cannot be read is a mistake in the program, and no crash that could be skipped.
func parseAnswer(dst []float64, line string) error {
	count := 0
	for field := range strings.FieldsFuncSeq(line, isSeparator) {
		x, ok := parseSummary(field)
		if !ok {
			return work.Fatal(fmt.Errorf("the program printed %.200q, where %.40q is not a number (messages belong on standard error)", line, field))
		}
		if count < len(dst) {
			dst[count] = x
		}
		count++
	}
	if count == 1 && math.IsNaN(dst[0]) {
		for j := range dst {
			dst[j] = dst[0]
		}
	} else if count != len(dst) {
		return work.Fatal(fmt.Errorf("the program printed %.200q: expected %d values, as many as observed has, but got %d", line, len(dst), count))
	}
	return nil
}

func isSeparator(c rune) bool { return c == ' ' || c == ',' || c == '\t' || c == '\r' }

func parseSummary(field string) (float64, bool) {
	x, err := strconv.ParseFloat(field, 64)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return x, true
	}
	switch strings.ToLower(field) {
	case "na", "-nan", "+nan", "nan(ind)", "-nan(ind)": // R's word, and those of C libraries
		return math.NaN(), true
	}
	return 0, false
}
