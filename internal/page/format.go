package page

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/nearlike/nearlike/internal/num/flat"
)

const undefined = "–"

// decade is the power of ten of x's first digit. The nudge keeps 0.001 at −3.
func decade(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)) + 1e-9)) }

// toResolution shows x down to the first digit of resolution. It uses an
// exponent if size, the magnitude of the numbers beside x, calls for one.
func toResolution(x, resolution, size float64) string {
	switch {
	case !flat.Finite(x):
		return undefined
	case !(resolution > 0) || !flat.Finite(resolution) || !(size > 0):
		return tidy(strconv.FormatFloat(x, 'g', 6, 64))
	case size >= 1e-4 && (size < 1e6 || size < 1e15 && resolution < 1e-5*size):
		return tidy(strconv.FormatFloat(x, 'f', min(max(0, -decade(resolution)), 16), 64))
	case math.Abs(x) < resolution/2 || x == 0:
		return "0"
	}
	return tidy(strconv.FormatFloat(x, 'e', min(max(0, decade(x)-decade(resolution)), 16), 64))
}

func significant(x float64, digits int) string {
	if x == 0 || !flat.Finite(x) {
		return toResolution(x, 0, 0)
	}
	return toResolution(x, math.Pow10(decade(x)-digits+1), math.Abs(x))
}

var exponentPadding = regexp.MustCompile(`e\+?(-?)0*`)

// tidy turns "-1.5e-07" into "−1.5e−7", and "-0.00" into "0.00".
func tidy(number string) string {
	if strings.Trim(number, "-0.") == "" {
		return strings.TrimPrefix(number, "-")
	}
	return strings.ReplaceAll(exponentPadding.ReplaceAllString(number, "e$1"), "-", "−")
}

func whole(x float64) string {
	if !flat.Finite(x) {
		return undefined
	}
	return message.NewPrinter(language.English).Sprintf("%.0f", x)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return whole(float64(n)) + " " + noun
}
