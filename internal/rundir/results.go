package rundir

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/nearlike/nearlike/chain"
	"github.com/nearlike/nearlike/diag"
	"github.com/nearlike/nearlike/internal/files/stancsv"
	"github.com/nearlike/nearlike/internal/sys/atomicfile"
	"github.com/nearlike/nearlike/internal/sys/folder"
	"github.com/nearlike/nearlike/prior"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// plots is what the report needs of the model, so that it can be made again
// without the data file or the spec.
type plots struct {
	SummaryNames []string    `json:"summary_names"`
	Observed     []float64   `json:"observed"`
	Predictive   [][]float64 `json:"predictive"`
	// PriorQuantiles are at priorSteps + 1 equally spaced probabilities, for each parameter.
	PriorQuantiles [][]float64 `json:"prior_quantiles"`
}

// results is a run as read back from its folder.
type results struct {
	dir     string
	record  Record
	summary Summary
	plots   plots
	written time.Time
	draws   [][][]float64 // by chain, parameter and iteration
}

// SaveResults writes the chain files, the summary and the report.
func (d *Dir) SaveResults(model sim.Model, res *chain.Result, summary Summary) error {
	r := results{dir: d.Dir, written: time.Now(), record: d.Record, summary: summary, plots: plots{model.SummaryNames, model.Observed, res.Predictive, priorQuantiles(model.Prior)}}
	seconds := summary.Seconds / float64(len(res.Chains))
	warmup := seconds * min(1, float64(res.BurnIn)/float64(res.Iterations))
	for i, draws := range res.Chains {
		file := &stancsv.Chain{
			Model: model.Name, Sampler: res.Sampler, ID: i + 1, Warmup: res.BurnIn, Names: model.Names,
			Draws: draws.Theta, LogDensity: draws.LogPosterior, Accept: draws.Acceptance,
			WarmupSeconds: warmup, SamplingSeconds: seconds - warmup,
		}
		if err := atomicfile.Write(d.Path(chainFile(i+1)), func(w io.Writer) error { return stancsv.Write(w, file) }); err != nil {
			return err
		}
		r.draws = append(r.draws, draws.Theta)
	}
	if err := folder.WriteJSON(d.Path(plotsFile), r.plots); err != nil {
		return err
	}
	if err := folder.WriteJSON(d.Path(summaryFile), summary); err != nil {
		return err
	}
	page, err := render(r)
	if err != nil {
		return err
	}
	return WriteReport(d.Path(ReportFile), page)
}

func readResults(dir string) (r results, err error) {
	r.dir = dir
	if r.record, err = readRecord(dir); err != nil {
		return r, err
	}
	if err := folder.ReadJSON(filepath.Join(dir, summaryFile), &r.summary); errors.Is(err, fs.ErrNotExist) {
		return r, fmt.Errorf("%s has no results yet: finish it with \"nearlike resume %[1]s\"", dir)
	} else if err != nil {
		return r, err
	}
	if info, err := os.Stat(filepath.Join(dir, summaryFile)); err == nil {
		r.written = info.ModTime()
	}
	if err := folder.ReadJSON(filepath.Join(dir, plotsFile), &r.plots); err != nil {
		return r, err
	}
	for id := 1; id <= r.summary.Chains; id++ {
		path := filepath.Join(dir, chainFile(id))
		draws, err := readChain(path)
		if err == nil && (len(draws) != len(r.summary.Parameters) || len(draws[0]) != r.summary.Draws) {
			err = errors.New("it does not match " + summaryFile)
		}
		if err != nil {
			return r, fmt.Errorf("%s: %w; \"nearlike resume %s\" writes it again", path, err, dir)
		}
		r.draws = append(r.draws, draws)
	}
	return r, nil
}

func readChain(path string) ([][]float64, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	c, err := stancsv.Read(f)
	if err != nil {
		return nil, err
	}
	return c.Draws, nil
}

const priorSteps = 200

func priorQuantiles(p prior.Prior) (quantiles [][]float64) {
	const draws = 100 * priorSteps
	columns, theta, stream := make([][]float64, p.Dim()), make([]float64, p.Dim()), rng.New(0, 0)
	for range draws {
		p.Sample(theta, stream)
		for j, x := range theta {
			columns[j] = append(columns[j], min(max(x, -1e300), 1e300))
		}
	}
	for _, x := range columns {
		slices.Sort(x)
		var q []float64
		for i := range priorSteps + 1 {
			q = append(q, diag.Quantile(x, float64(i)/priorSteps))
		}
		quantiles = append(quantiles, q)
	}
	return quantiles
}
