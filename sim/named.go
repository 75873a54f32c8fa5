package sim

import "fmt"

// FamilyNamed returns the family that the command calls "ma2", "ricker", "svg" or "svs".
// Only the last two have a choice of summaries.
func FamilyNamed(name string, summaries SVSummaries) (Family, error) {
	var names []string
	for _, f := range []Family{MA2(), Ricker(), GaussianSV(summaries), StableSV(summaries)} {
		if f.name == name {
			return f, nil
		}
		names = append(names, f.name)
	}
	return Family{}, fmt.Errorf("unknown model %q: choose from %q", name, names)
}
