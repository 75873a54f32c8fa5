package rng

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

var _ rand.Source = (*Stream)(nil)

// The vectors are the output of the authors' C programs, as recorded in the
// tests of the Rust crate rand_xoshiro.
func TestPublishedVectors(t *testing.T) {
	r := Stream{1, 2, ^uint64(3), 4}
	for i, want := range []uint64{
		41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205,
		9973669472204895162, 14011001112246962877, 12406186145184390807, 15849039046786891736, 10450023813501588000,
	} {
		if got := r.Uint64(); got != want {
			t.Errorf("xoshiro256++ output %d is %d, want %d", i, got, want)
		}
	}
	state := uint64(1477776061723855037)
	for i, want := range []uint64{1985237415132408290, 2979275885539914483, 13511426838097143398} {
		if got := splitMix(state); got != want {
			t.Errorf("SplitMix64 output %d is %d, want %d", i, got, want)
		}
		state += golden
	}
}

// Saved runs depend on these values, on every machine and kernel.
func TestGoldenStream(t *testing.T) {
	r := New(1, 2)
	word, u, filled := r.Uint64(), r.Uniform(), make([]float64, 1100)
	r.FillUniform(filled)
	got := []float64{u, filled[0], filled[7], filled[8], filled[1099], r.Uniform()}
	want := []float64{0.8363442878031334, 0.49897563152187063, 0.9935414215666484, 0.2945116616735476, 0.001967069314000258, 0.7249690043834548}
	if word != 5095656228679322199 || !slices.Equal(got, want) {
		t.Errorf("got %d and %v", word, got)
	}
}

func TestTheZeroStreamDoesNotHang(t *testing.T) {
	var r Stream
	if k := r.Poisson(1000); math.Abs(k-1000) > 500 {
		t.Errorf("drew %v", k)
	}
}

var fills = map[string]func(*Stream, []float64){
	"uniform": (*Stream).FillUniform, "normal": (*Stream).FillNormal, "exponential": (*Stream).FillExponential,
}

func TestAShortFillIsAPrefix(t *testing.T) {
	for name, fill := range fills {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			seed, stream := rapid.Uint64().Draw(t, "seed"), rapid.Uint64().Draw(t, "stream")
			long := make([]float64, rapid.IntRange(0, 2500).Draw(t, "long"))
			short := make([]float64, rapid.IntRange(0, len(long)).Draw(t, "short"))
			var reset Stream
			reset.Reset(seed, stream)
			fresh := New(seed, stream)
			fill(fresh, long)
			fill(&reset, short)
			if !slices.Equal(short, long[:len(short)]) || reset != *fresh {
				t.Fatal("the values or the streams' states differ")
			}
		}))
	}
}

// Flipping any one bit of the key must flip each output bit half of the time.
func TestNeighbouringKeysAvalanche(t *testing.T) {
	const keys = 1000
	for keyBit := range 128 {
		var flips [2][64]float64
		for key := range uint64(keys) {
			// Keys of even parity, so that no pair comes twice.
			base := key<<1 | uint64(bits.OnesCount64(key)&1)
			neighbour := [2]uint64{base, base}
			neighbour[keyBit/64] ^= 1 << (keyBit % 64)
			a, b := New(base, base), New(neighbour[0], neighbour[1])
			for draw := range flips {
				for x := a.Uint64() ^ b.Uint64(); x != 0; x &= x - 1 {
					flips[draw][bits.TrailingZeros64(x)]++
				}
			}
		}
		for bit, count := range slices.Concat(flips[0][:], flips[1][:]) {
			if math.Abs(count-keys/2) > 6*math.Sqrt(keys)/2 {
				t.Errorf("key bit %d flips output bit %d in %v of %d keys", keyBit, bit, count, keys)
			}
		}
	}
}

func TestAGridOfKeysRepeatsNoWord(t *testing.T) {
	var words []uint64
	for key := range uint64(100 * 100) {
		r := New(key/100, key%100)
		words = append(words, r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64())
	}
	slices.Sort(words)
	if distinct := len(slices.Compact(words)); distinct != len(words) {
		t.Errorf("%d distinct words of %d", distinct, len(words))
	}
}

// Across consecutive keys, each position of a fill is compared with each other
// position, with the draws around the fill, and with the next key's values.
func TestDrawsAreUncorrelated(t *testing.T) {
	const keys, length = 4000, 34
	for name, fill := range fills {
		var columns [length + 2][keys + 1]float64
		row := make([]float64, length+2)
		for key := range keys + 1 {
			r := New(0, uint64(key))
			row[0] = r.Uniform()
			fill(r, row[1:length+1])
			row[length+1] = r.Uniform()
			for i, x := range row {
				columns[i][key] = x + x*x // the square shows a shared Box-Muller radius
			}
		}
		for i := range columns {
			for j := range i + 1 {
				other := columns[j][:keys]
				if i == j {
					other = columns[j][1:]
				}
				if c := stat.Correlation(columns[i][:keys], other, nil); !(math.Abs(c) < 7/math.Sqrt(keys)) {
					t.Errorf("%s: positions %d and %d have correlation %.3f", name, i, j, c)
				}
			}
		}
	}
}

func TestStreamsDoNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() {
		var r Stream
		var x [70]float64
		r.Reset(1, 2)
		r.FillUniform(x[:])
		r.FillNormal(x[:])
		r.FillExponential(x[:])
		r.FillPoisson(x[:], x[:])
		r.Poisson(100 + r.Normal() + r.Exponential())
		r.FillBinomial(x[:], x[:], x[:])
		r.FillGamma(x[:], 0.5)
		r.FillNegativeBinomial(x[:], x[:], 2)
		r.FillBeta(x[:], 0.5, 2)
		r.Multinomial(x[:], r.NegativeBinomial(500, r.Beta(2, 3)), x[:])
		r.IntN(r.Categorical(x[:]))
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// A run's checkpoint is tied to its data, which may have been simulated with these counts.
func TestGoldenPoisson(t *testing.T) {
	r, means := New(1, 2), make([]float64, 20_000)
	for i := range means {
		means[i] = float64(i%997) * float64(i%13) / 30
	}
	counts := make([]float64, len(means))
	r.FillPoisson(counts, means)
	var filled, single float64
	for i, mean := range means {
		filled += float64(i) * counts[i]
		single += float64(i) * r.Poisson(mean)
	}
	if filled != 20151202820 || single != 20140673811 {
		t.Errorf("the checksums are %.0f and %.0f", filled, single)
	}
}
