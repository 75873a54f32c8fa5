package results

import (
	"encoding/json"
	"math"

	"github.com/nearlike/nearlike/internal/num/flat"
)

// Values are summaries, with NaN for one that was not observed. JSON has null in its place.
type Values []float64

func (v Values) MarshalJSON() ([]byte, error) {
	numbers := make([]*float64, len(v))
	for j := range v {
		if flat.Finite(v[j]) {
			numbers[j] = &v[j]
		}
	}
	return json.Marshal(numbers)
}

func (v *Values) UnmarshalJSON(text []byte) error {
	var numbers []*float64
	err := json.Unmarshal(text, &numbers)
	*v = nil
	for _, x := range numbers {
		if x == nil {
			x = new(math.NaN())
		}
		*v = append(*v, *x)
	}
	return err
}
