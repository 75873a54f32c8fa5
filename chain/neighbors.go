package chain

import (
	"cmp"
	"fmt"

	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/valid"
)

// Neighbors are the settings that [AABC] and [ABSL] share. Of N past simulations
// the nearest K = ⌊Scale × N^Power⌋ count. ABSL raises K to what its covariance
// needs.
type Neighbors struct {
	// Weights is Uniform or Linear. Default: Uniform.
	Weights Weights
	// Scale is the factor in K. Default: 1.
	Scale float64
	// Power is the exponent in K, below 1. Default: 0.5.
	Power float64
	// Start is the number of prior draws that start the history. Default: 500.
	Start int
	// Index is the search structure. It never changes the draws. Default: the
	// fastest for the number of parameters and iterations.
	Index Index
}

// Weights says how a neighbour's weight depends on its distance.
type Weights string

const (
	Uniform Weights = "uniform" // all K count alike
	Linear  Weights = "linear"  // from 1 at the proposal to 0 at the K-th
)

// Index names a search structure of package index.
type Index string

const (
	KDTree   Index = "kd"
	BallTree Index = "ball"
	FlatScan Index = "flat"
)

func (n Neighbors) settled() (Neighbors, error) {
	n.Weights, n.Scale, n.Power = cmp.Or(n.Weights, Uniform), cmp.Or(n.Scale, 1), cmp.Or(n.Power, 0.5)
	return n, cmp.Or(
		valid.OneOf("weights", n.Weights, Uniform, Linear),
		valid.OneOf("index", cmp.Or(n.Index, KDTree), KDTree, BallTree, FlatScan),
		valid.Count("the size of the starting history", n.Start, valid.MaxCount),
		valid.Between("the neighbours' scale", n.Scale, 0.01, 1000),
		valid.Between("the neighbours' power", n.Power, 0.01, 0.99),
	)
}

func (n Neighbors) rule() history.Rule {
	return history.Rule{Scale: n.Scale, Power: n.Power, Linear: n.Weights == Linear, Index: string(n.Index)}
}

// name adds the initial of the weights to a sampler's name.
func (n Neighbors) name(sampler string) string { return fmt.Sprintf("%s-%.1s", sampler, n.Weights) }
