// Package warning holds what nearlike says when a result may be wrong: a sentence for
// people, and a code for programs.
package warning

import "fmt"

// A Warning says what looks wrong, and what to do about it. The zero Warning is none.
type Warning struct {
	Code Code
	Text string
}

// New formats the text as fmt.Sprintf does.
func New(code Code, format string, args ...any) Warning {
	return Warning{code, fmt.Sprintf(format, args...)}
}

// A List holds warnings in the order in which they are to be read.
type List []Warning

// Add appends w, unless it is the zero Warning.
func (l *List) Add(w Warning) {
	if w.Code != "" {
		*l = append(*l, w)
	}
}

// Addf appends a new warning.
func (l *List) Addf(code Code, format string, args ...any) { l.Add(New(code, format, args...)) }

// Split returns the two parallel lists that public types have. Both are nil for no warnings.
func (l List) Split() (texts, codes []string) {
	for _, w := range l {
		texts = append(texts, w.Text)
		codes = append(codes, string(w.Code))
	}
	return texts, codes
}

// Join undoes Split. A text that was stored before warnings had codes gets [Uncoded].
func Join(texts, codes []string) (l List) {
	for i, text := range texts {
		code := Uncoded
		if i < len(codes) {
			code = Code(codes[i])
		}
		l = append(l, Warning{code, text})
	}
	return l
}

// JSON is a List as the two keys that all output has. Neither is ever null.
type JSON struct {
	Warnings     []string `json:"warnings"`
	WarningCodes []string `json:"warning_codes"`
}

// JSON returns the list in the form that output has.
func (l List) JSON() JSON {
	texts, codes := l.Split()
	return JSON{append([]string{}, texts...), append([]string{}, codes...)}
}

// List undoes [List.JSON].
func (j JSON) List() List { return Join(j.Warnings, j.WarningCodes) }
