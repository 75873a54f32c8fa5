// Package specfile reads the TOML of a spec and its prior, and explains mistakes in them.
// Package external runs its program.
package specfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
)

// File is the layout of the TOML.
type File struct {
	Command      []string          `toml:"command"`
	Once         bool              `toml:"once"`
	Observed     []float64         `toml:"observed"` // NaN for a summary that was not
	TrialsFile   string            `toml:"trials"`
	Covariates   []string          `toml:"covariates"`
	Timeout      *string           `toml:"timeout"`
	OnFailure    *string           `toml:"on_failure"`
	Batch        *int              `toml:"batch"`
	Name         string            `toml:"name"`
	SummaryNames []string          `toml:"summary_names"`
	Constraints  []string          `toml:"constraints"`
	Noise        any               `toml:"noise"` // a number or a list
	Parameters   []Parameter       `toml:"parameter"`
	Formulas     map[string]string `toml:"derived"`

	// ObservedFile is set if observed names a file. [File.ReadObserved] then fills in Observed.
	ObservedFile string `toml:"-"`
	// DerivedNames are the keys of Formulas, in the spec's order.
	DerivedNames []string `toml:"-"`
}

// Parameter is one [[parameter]].
type Parameter struct {
	Name  string   `toml:"name"`
	Prior string   `toml:"prior"`
	Lower *float64 `toml:"lower"`
	Upper *float64 `toml:"upper"`
}

// ModelName labels the model in output.
func (f File) ModelName() string { return cmp.Or(f.Name, "external") }

// Names are those of the parameters.
func (f File) Names() (names []string) {
	for _, p := range f.Parameters {
		names = append(names, p.Name)
	}
	return names
}

// samples shows the right form of each key.
var samples = map[string]string{
	"command":         `command = ["python3", "simulate.py"]`,
	"once":            `once = true`,
	"observed":        `observed = [0.3, -1.2, nan], or observed = "observed.csv"`,
	"trials":          `trials = "trials.csv"`,
	"covariates":      `covariates = ["dose"]`,
	"derived":         `[derived], then lines such as R0 = "beta / gamma"`,
	"timeout":         `timeout = "60s"`,
	"on_failure":      `on_failure = "skip"`,
	"batch":           `batch = 1000`,
	"name":            `name = "my-model"`,
	"summary_names":   `summary_names = ["mean", "sd"]`,
	"constraints":     `constraints = ["low < high", "a + b <= 1"]`,
	"noise":           `noise = 0.1, or noise = [0.1, 2]`,
	"parameter":       `[[parameter]], then a line each for name and prior`,
	"parameter.name":  `name = "rate"`,
	"parameter.prior": `prior = "uniform(0, 5)"`,
	"parameter.lower": `lower = 0`,
	"parameter.upper": `upper = 2000`,
}

// MaxBytes is the limit on a spec's size.
const MaxBytes = 1 << 20

// ReadText reads the file at path, or enough of it for [Decode] to refuse it.
func ReadText(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, MaxBytes+1))
}

// Decode checks the keys and the types of their values.
func Decode(text []byte) (file File, err error) {
	if len(text) > MaxBytes {
		return file, errors.New("the file is over 1 MB, too large for a spec")
	}
	if !utf8.Valid(text) {
		return file, errors.New("the file is not UTF-8 text: save it with that encoding")
	}
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	var keys map[string]any
	if err := toml.Unmarshal(text, &keys); err != nil {
		return file, explainTOML(err, text)
	}
	if err := checkCase(keys); err != nil {
		return file, err
	}
	decoder := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields()
	if namesFile(keys) {
		var layout struct {
			Path string `toml:"observed"` // it hides the list
			File
		}
		err = decoder.Decode(&layout)
		file = layout.File
		file.ObservedFile = layout.Path
	} else {
		err = decoder.Decode(&file)
	}
	if err != nil {
		return file, explainTOML(err, text)
	}
	file.DerivedNames = derivedNames(text)
	return file, nil
}

// checkCase refuses keys that differ only in case. The decoder takes them for
// one, and would let the last win.
func checkCase(table map[string]any) error {
	seen := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		lower := strings.ToLower(key)
		if other, ok := seen[lower]; ok {
			return fmt.Errorf("%q and %q are the same key, since case is ignored: keep only %s", other, key, lower)
		}
		seen[lower] = key
		list, _ := table[key].([]any)
		for _, entry := range list {
			inner, _ := entry.(map[string]any)
			if err := checkCase(inner); err != nil {
				return err
			}
		}
	}
	return nil
}

// NoiseSD is nil if there is no noise.
func (f File) NoiseSD() (sd []float64, err error) {
	if f.Noise == nil {
		return nil, nil
	}
	sd = []float64{}
	values, isList := f.Noise.([]any)
	if !isList {
		values = append(values, f.Noise)
	}
	for _, value := range values {
		switch x := value.(type) {
		case float64:
			sd = append(sd, x)
		case int64:
			sd = append(sd, float64(x))
		default:
			return nil, fmt.Errorf("noise has the wrong type; an example: %s", samples["noise"])
		}
	}
	return sd, nil
}

// SkipsFailures reads on_failure.
func (f File) SkipsFailures() (bool, error) {
	switch {
	case f.OnFailure == nil || *f.OnFailure == "stop":
		return false, nil
	case *f.OnFailure == "skip":
		return true, nil
	}
	return false, fmt.Errorf(`on_failure is %q, and must be "stop" or "skip"`, *f.OnFailure)
}

// BatchSize is 0 for a program that takes no batches.
func (f File) BatchSize() (int, error) {
	switch {
	case f.Batch == nil:
		return 0, nil
	case *f.Batch < 1:
		return 0, fmt.Errorf("batch is %d, and must be at least 1", *f.Batch)
	case f.Once:
		return 0, errors.New("batch needs a program that reads requests from its standard input, so it cannot go with once = true")
	}
	return *f.Batch, nil
}

// Missing is the error for a key that must be given.
func Missing(key string) error {
	return fmt.Errorf("key %s is missing or empty; an example: %s", key, samples[key])
}

// otherMissing are the words of other languages for a missing value.
var otherMissing = regexp.MustCompile(`^(NA|NaN|NAN|None|null)\b`)

// explainTOML puts the decoder's complaint in terms of the spec.
func explainTOML(err error, text []byte) error {
	if strict, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := strict.Errors[0].Position()
		key := strict.Errors[0].Key()
		return fmt.Errorf("line %d: unknown key %q: %s", line, key[len(key)-1], keyAdvice(key))
	}
	decode, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return err
	}
	line, column := decode.Position()
	key := strings.ToLower(strings.Join(decode.Key(), "."))
	cause := strings.TrimPrefix(decode.Error(), "toml: ")
	if sample, ok := samples[key]; ok && strings.HasPrefix(cause, "cannot ") {
		return fmt.Errorf("line %d: %s has the wrong type; an example: %s", line, key, sample)
	}
	if name, ok := strings.CutPrefix(key, "derived."); ok && strings.HasPrefix(cause, "cannot ") {
		if _, ours := samples[name]; ours {
			return fmt.Errorf("line %d: %s belongs above [derived]", line, name)
		}
		return fmt.Errorf("line %d: a derived quantity is a formula in quotes; an example: %s", line, samples["derived"])
	}
	// The decoder stops at such a character, or just before, and names its first byte.
	if lines := strings.Split(string(text), "\n"); line >= 1 && line <= len(lines) {
		for _, r := range lines[line-1][min(max(column-1, 0), len(lines[line-1])):] {
			if r == '"' || r == '\'' || r == '#' {
				break
			}
			if r > unicode.MaxASCII {
				cause = strayCharacter(r)
				break
			}
		}
		if otherMissing.MatchString(lines[line-1][min(max(column-1, 0), len(lines[line-1])):]) {
			cause = "a value that was not observed is written nan, in lower case"
		}
	}
	return fmt.Errorf("line %d: %s", line, cause)
}

// strayCharacter describes what word processors and web pages put into text.
func strayCharacter(r rune) string {
	switch {
	case r == '\u00a0' || r == '\u202f':
		return fmt.Sprintf("there is a no-break space (%U), as in text copied from a web page: type a plain space in its place", r)
	case unicode.IsSpace(r):
		return fmt.Sprintf("there is an unusual space (%U): type a plain one in its place", r)
	case unicode.Is(unicode.Cf, r):
		return fmt.Sprintf("there is an invisible character (%U): type the line again", r)
	case unicode.In(r, unicode.Pi, unicode.Pf) || r == '„':
		return fmt.Sprintf(`there is a curly quote, %c (%[1]U): type a straight " in its place`, r)
	case unicode.Is(unicode.Pd, r) || r == '−':
		return fmt.Sprintf("there is a typographic dash, %c (%[1]U): type a plain - in its place", r)
	}
	return fmt.Sprintf("the character %c (%[1]U) may stand only between straight quotes", r)
}

func keyAdvice(key []string) string {
	if len(key) == 1 || !strings.EqualFold(key[0], "parameter") {
		return "the keys are command, once, observed, trials, covariates, timeout, on_failure, batch, name, summary_names, constraints, noise, [derived] and [[parameter]]"
	}
	if _, ok := samples[key[1]]; ok {
		return "it belongs above the first [[parameter]]"
	}
	return "the keys of a [[parameter]] are name, prior, lower and upper"
}
