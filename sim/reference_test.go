package sim

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nearlike/nearlike/internal/files/shareddata"
	"github.com/nearlike/nearlike/rng"
)

// A reference holds results from a separate implementation in NumPy.
type reference struct {
	Model          string
	Summaries      []float64
	SummariesPaper []float64 `json:"summaries_paper"`
	Exact          struct{ Mean, SD []float64 }
	Simulated      struct {
		Theta     []float64
		Count     float64
		Quartiles [3][]float64
	}
	series []float64
}

var referenceNames = []string{"ma2", "ricker", "svg", "svs", "dow-jones"}

func families(summaries SVSummaries) map[string]Family {
	return map[string]Family{"ma2": MA2(), "ricker": Ricker(), "svg": GaussianSV(summaries), "svs": StableSV(summaries)}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func readColumn(t *testing.T, name string, column int) (values []float64) {
	text := strings.TrimSpace(string(must(os.ReadFile(shareddata.Path(t, name)))))
	for _, line := range strings.Split(text, "\n")[1:] {
		values = append(values, must(strconv.ParseFloat(strings.TrimSpace(strings.Split(line, ",")[column]), 64)))
	}
	return values
}

func readReference(t *testing.T, name string) (ref reference) {
	if err := json.Unmarshal(must(os.ReadFile(shareddata.Path(t, "reference/"+name+".json"))), &ref); err != nil {
		t.Fatal(err)
	}
	if name != "dow-jones" {
		ref.series = readColumn(t, "reference/"+name+".csv", 0)
		return ref
	}
	prices := readColumn(t, "data/dow-jones.csv", 5)
	for i, price := range prices[1:] {
		ref.series = append(ref.series, 200*math.Log(price/prices[i]))
	}
	mean := stat.Mean(ref.series, nil)
	for i := range ref.series {
		ref.series[i] -= mean
	}
	return ref
}

func TestSummariesMatchTheReference(t *testing.T) {
	for _, name := range referenceNames {
		ref := readReference(t, name)
		for set, want := range map[SVSummaries][]float64{LogSummaries: ref.Summaries, PaperSummaries: ref.SummariesPaper} {
			m := must(families(set)[ref.Model].Model(ref.series))
			if !slices.EqualFunc(m.Observed, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*math.Abs(b) }) {
				t.Errorf("%s, %s:\n got %v\nwant %v", name, m.Version, m.Observed, want)
			}
		}
	}
}

func TestSimulationsMatchTheReferenceQuartiles(t *testing.T) {
	count := 20_000
	if testing.Short() {
		count = 500
	}
	for _, name := range referenceNames {
		ref := readReference(t, name)
		m := must(families(LogSummaries)[ref.Model].Model(ref.series))
		s, r := m.New(), rng.New(1, 0)
		rows := make([][]float64, count)
		for i := range rows {
			rows[i] = make([]float64, len(m.Observed))
			if err := s.Simulate(rows[i], ref.Simulated.Theta, r); err != nil {
				t.Fatal(err)
			}
		}
		for k, quartiles := range ref.Simulated.Quartiles {
			p := float64(k+1) / 4
			slack := 5 * math.Sqrt(p*(1-p)*(1/float64(count)+1/ref.Simulated.Count))
			for j, q := range quartiles {
				// Some summaries are discrete, so p need only lie within the jump at q.
				var below, upTo float64
				for _, row := range rows {
					if row[j] < q-1e-9*math.Abs(q) {
						below += 1 / float64(count)
					}
					if row[j] <= q+1e-9*math.Abs(q) {
						upTo += 1 / float64(count)
					}
				}
				if below > p+slack || upTo < p-slack {
					t.Errorf("%s: %s has %.3f below and %.3f up to its %v quantile", name, m.SummaryName(j), below, upTo, p)
				}
			}
		}
	}
}

func TestMA2PosteriorMatchesTheReference(t *testing.T) {
	ref := readReference(t, "ma2")
	m := must(MA2().Model(ref.series))
	likelihood := must(m.NewLikelihood(0))
	peak := likelihood(ref.Exact.Mean, nil)
	var points [2][]float64
	var weights []float64
	for a := -1.99; a < 2; a += 0.02 {
		for b := -0.995; b < 2; b += 0.02 {
			theta := []float64{a, b}
			points[0], points[1] = append(points[0], a), append(points[1], b)
			weights = append(weights, math.Exp(likelihood(theta, nil)-peak+m.Prior.LogProb(theta)))
		}
	}
	for j, values := range points {
		mean, sd := stat.PopMeanStdDev(values, weights)
		if want := ref.Exact.SD[j]; math.Abs(mean-ref.Exact.Mean[j]) > 0.05*want || math.Abs(sd-want) > 0.05*want {
			t.Errorf("theta%d is %v ± %v, want %v ± %v", j+1, mean, sd, ref.Exact.Mean[j], want)
		}
	}
}
