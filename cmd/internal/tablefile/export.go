package tablefile

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
	"github.com/nearlike/nearlike/sim"
)

// Export writes the simulations of the run in a folder as a table, with its Origin. It
// replaces no file but an earlier export of the same run.
func Export(ctx context.Context, path string, r Request, run string, b sim.Batch) error {
	if err := checkFormat(path, r.Model); err != nil {
		return err
	}
	was, err := ReadOrigin(path)
	for _, taken := range []string{path, OriginPath(path)} {
		if _, absent := os.Lstat(taken); absent == nil && (err != nil || was.Run != run) {
			return fmt.Errorf("%s exists: choose another --out", taken)
		}
	}
	origin := Origin{Version: originVersion, Model: r.Model.Name, Simulator: r.Simulator, Seed: r.Seed, Run: run}
	if err := folder.WriteJSON(OriginPath(path), origin); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, Header(columnNames(r.Model)))
		var line []byte
		for i := 0; i < len(b.Streams) && err == nil; i++ {
			theta, summaries := b.Row(i)
			line = AppendRow(line[:0], theta, summaries)
			_, err = w.Write(line)
			err = cmp.Or(err, ctx.Err())
		}
		return err
	})
}
