package external

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	seedMark   = "{seed}"
	folderMark = "{folder}"
)

// placeholder also matches a shell's ${NAME}, so as to leave it alone.
var placeholder = regexp.MustCompile(`\$?\{[A-Za-z]\w*\}`)

// A template is the command of a spec with once = true.
type template struct {
	words []string
	marks []string // "{NAME}" for each parameter
}

func newTemplate(command, names []string) (template, error) {
	t := template{words: command}
	for _, name := range names {
		mark := "{" + name + "}"
		if mark == seedMark || mark == folderMark {
			return t, fmt.Errorf("under once, %s has its own meaning: give parameter %q another name", mark, name)
		}
		t.marks = append(t.marks, mark)
	}
	// Other braces are the program's own, as in awk, unless they look like a slip.
	if unused := t.unused(); len(unused) > 0 {
		for _, mark := range t.placeholders() {
			if mark[0] != '$' && mark != seedMark && mark != folderMark && !slices.Contains(t.marks, mark) {
				return t, fmt.Errorf("the command has %s, which stands for nothing, and lacks %s: mend the name, "+
					"or put a space inside braces that are the program's own", mark, strings.Join(unused, ", "))
			}
		}
	}
	return t, nil
}

func (t template) placeholders() []string {
	return placeholder.FindAllString(strings.Join(t.words, " "), -1)
}

// unused lists the parameters, and the seed, that the program never gets.
func (t template) unused() []string {
	used := t.placeholders()
	return slices.DeleteFunc(append(slices.Clone(t.marks), seedMark), func(mark string) bool { return slices.Contains(used, mark) })
}

func (t template) fill(dir string, seed uint32, theta []float64) []string {
	words := make([]string, len(t.words))
	for i, word := range t.words {
		words[i] = placeholder.ReplaceAllStringFunc(word, func(mark string) string {
			switch j := slices.Index(t.marks, mark); {
			case j >= 0:
				return string(appendParameter(nil, theta[j]))
			case mark == seedMark:
				return strconv.FormatUint(uint64(seed), 10)
			case mark == folderMark:
				return dir
			}
			return mark
		})
	}
	return words
}
