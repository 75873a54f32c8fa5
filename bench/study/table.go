package study

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Table is one of the paper's Tables 1 to 4.
type Table struct {
	Model      string `json:"model"`
	Replicates int    `json:"replicates"`
	// Reference is the sampler from which DIM, DIC and TV are measured.
	Reference string `json:"reference"`
	Rows      []Row  `json:"rows"`
}

// A Row holds one sampler's measures, averaged over parameters and over the
// replicates in which it did not fail. They are all 0 if it always did.
type Row struct {
	Sampler string `json:"sampler"`
	Failed  int    `json:"failed"`

	DIM float64 `json:"dim"` // absolute difference in means
	DIC float64 `json:"dic"` // absolute difference in the entries of the covariance
	TV  float64 `json:"tv"`  // total variation between marginal densities

	// The posterior mean against the truth: square roots, as in the paper.
	Bias float64 `json:"sqrt_bias2"`
	SD   float64 `json:"sqrt_variance"`
	RMSE float64 `json:"sqrt_mse"`

	ESS              float64 `json:"ess"`
	ESSPerSecond     float64 `json:"ess_per_cpu_second"`
	ESSPerSimulation float64 `json:"ess_per_simulation"`
}

func (d Design) tabulate(model string, replicates []replicate) Table {
	family, _ := d.family(model) // each replicate has looked it up
	truth, _ := family.Truth()
	t := Table{Model: model, Replicates: len(replicates), Reference: reference(model)}
	for _, sampler := range d.rows(model) {
		t.Rows = append(t.Rows, average(replicates, sampler, t.Reference, truth))
	}
	return t
}

func average(replicates []replicate, sampler, reference string, truth []float64) Row {
	row, q := Row{Sampler: sampler}, float64(len(truth))
	means := make([][]float64, len(truth))
	for _, r := range replicates {
		f, exact := r[sampler], r[reference]
		if f.Failure != "" || exact.Failure != "" {
			row.Failed++
			continue
		}
		row.DIM += floats.Distance(f.Mean, exact.Mean, 1) / q
		row.DIC += floats.Distance(f.Covariance, exact.Covariance, 1) / (q * q)
		row.TV += f.TV
		row.ESS += f.ESS
		row.ESSPerSecond += f.ESS / f.Seconds
		if sampler != "exact" {
			row.ESSPerSimulation += f.ESS / float64(f.Simulations)
		}
		for j, mean := range f.Mean {
			means[j] = append(means[j], mean)
		}
	}
	n := len(replicates) - row.Failed
	if n == 0 {
		return row
	}
	for _, sum := range []*float64{&row.DIM, &row.DIC, &row.TV, &row.ESS, &row.ESSPerSecond, &row.ESSPerSimulation} {
		*sum /= float64(n)
	}
	var sqBias, variance float64
	for j, x := range means {
		sqBias += math.Pow(stat.Mean(x, nil)-truth[j], 2) / q
		if n > 1 {
			variance += stat.Variance(x, nil) / q
		}
	}
	row.Bias, row.SD, row.RMSE = math.Sqrt(sqBias), math.Sqrt(variance), math.Sqrt(sqBias+variance)
	return row
}
