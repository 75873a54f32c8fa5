// Package failures tells the user of the simulations that crashed or timed out, and how to go on.
package failures

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/nearlike/nearlike/cmd/internal/tablefile"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
	"github.com/nearlike/nearlike/internal/work"
	"github.com/nearlike/nearlike/sim"
	"github.com/nearlike/nearlike/sim/external"
)

// File is the name of the list in a folder.
const File = "failures.csv"

// Report writes the list to path, if there are failures and a path, and sums it up in a note.
func Report(path string, names []string, list []sim.Failure, note func(string)) error {
	if len(list) == 0 {
		return nil
	}
	count := map[string]int{}
	for _, f := range list {
		count[f.Outcome]++
	}
	text := fmt.Sprintf("Crashes and timeouts: %d skipped, and %d that needed a second try.", count[work.Skipped], count[work.Retried])
	if count[work.Skipped]+count[work.Retried] == 0 {
		text = "A simulation has stopped the work."
	}
	if path == "" {
		note(text + " With --out they are listed.")
		return nil
	}
	if err := write(path, names, list); err != nil {
		return err
	}
	note(text + " See " + path + ".")
	return nil
}

func write(path string, names []string, list []sim.Failure) error {
	header := slices.Clone(names)
	for _, name := range []string{"seed", "outcome", "cause"} {
		for slices.Contains(header, name) {
			name += "_"
		}
		header = append(header, name)
	}
	text := []byte(tablefile.Header(header))
	for _, f := range list {
		text = tablefile.AppendRow(text, f.Theta, []float64{float64(external.Seed(f.Seed, f.Stream))})
		text = fmt.Appendf(text[:len(text)-1], ",%s,%s\n", f.Outcome, tablefile.Cell(f.Cause))
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

// Of returns the failure that err blames, if it blames one.
func Of(err error) []sim.Failure {
	blamed, ok := errors.AsType[*work.Blamed](err)
	if !ok {
		return nil
	}
	return []sim.Failure{{Theta: blamed.Theta, Seed: blamed.Seed, Stream: blamed.Stream, Cause: blamed.Cause.Error(), Outcome: work.Stopped}}
}

// Advise adds the ways on to the error of a spec's program. The command is what takes up the
// work, and is empty if none was kept.
func Advise(err error, command string) error {
	if Of(err) == nil {
		return err
	}
	canSkip := !work.IsFatal(err) && !errors.Is(err, work.ErrNearlyAllFail)
	switch {
	case command == "" && canSkip:
		return fmt.Errorf("%w\nTo go on past such a failure, put on_failure = \"skip\" at the top of the spec. With --out, the finished simulations are kept for when the program is mended", err)
	case command == "":
		return err
	case canSkip:
		return fmt.Errorf("%w\nThe finished simulations are kept. To go on, do one of these:\n"+
			"  put on_failure = \"skip\" at the top of the spec, and run: %s\n"+
			"  mend the program, and run: %[2]s --simulator-changed", err, command)
	}
	return fmt.Errorf("%w\nThe finished simulations are kept. To go on, mend the cause and run: %s\nAdd --simulator-changed if you edit the program", err, command)
}
