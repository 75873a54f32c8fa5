package main

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/alecthomas/kong"
)

// decodeCount reads a whole number, also as 1e5, which is how R prints it.
func decodeCount(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("number")
	if err != nil {
		return err
	}
	text := token.String()
	x, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		n, err := strconv.ParseInt(text, 0, 64) // 100_000
		if x = float64(n); err != nil {
			x = math.NaN()
		}
	}
	switch {
	case x != math.Trunc(x):
		return fmt.Errorf("%q is not a whole number, such as 100000 or 1e5", text)
	case math.Abs(x) > min(math.MaxInt, 1<<53):
		return fmt.Errorf("%s is too large", text)
	}
	target.SetInt(int64(x))
	return nil
}
