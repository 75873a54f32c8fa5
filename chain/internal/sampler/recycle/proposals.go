package recycle

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nearlike/nearlike/chain/internal/driver"
	"github.com/nearlike/nearlike/chain/internal/history"
	"github.com/nearlike/nearlike/chain/internal/walk"
	"github.com/nearlike/nearlike/internal/num/flat"
)

// proposals are many points whose likelihoods are estimated from one history.
//
// Points that lie close together have nearly the same neighbours, so a cell of them shares one
// query, at its centre. A query costs K, and the cells number a multiple of N/K, so all of
// them cost a multiple of N.
type proposals struct {
	chain *Chain
	// These have an entry for each point. theta has a row for each parameter.
	theta                     [][]float64
	logPosterior, logProposal []float64
	extrapolated              []bool

	k, n     int // each query takes the k nearest of the history's first n
	cellSize int // the most points in a cell
	origin   []float64
}

const (
	// leastCover is the number of queries that take in a simulation, on average. It adds
	// its inverse to the history's share of the variance.
	leastCover = 16
	// sharedReach is how far from its cell's centre a point may lie, as a share of the K-th neighbour's distance.
	sharedReach = 0.8
	// largest can be squared in single precision.
	largest = 1e18
)

func (p *proposals) len() int { return len(p.logPosterior) }

func (p *proposals) at(dst []float64, i int) []float64 {
	for j, x := range p.theta {
		dst[j] = x[i]
	}
	return dst
}

// score counts the prior as part of the likelihood, unless it is given.
func (p *proposals) score(i int, logPrior float64) walk.Score {
	return walk.Score{Prior: logPrior, Likelihood: p.logPosterior[i] - logPrior, Proposal: p.logProposal[i]}
}

// propose draws count points, and estimates them from the first n of the history. It makes
// about leastQueries at the least, since that many cost little. It returns only the error of ctx.
func (c *Chain) propose(ctx context.Context, count, leastQueries, n int) (*proposals, error) {
	l, began := c.lane, time.Now()
	p := &proposals{chain: c, k: c.neighborCount(n), n: n}
	// A cell should be half as wide as a neighbourhood.
	cover := max(leastCover, math.Exp2(float64(l.Q)))
	queries := int(min(max(float64(leastQueries), cover*float64(n)/float64(p.k)), float64(count)))
	p.cellSize = 3 * count / (2 * max(queries, 1)) // cells are two thirds full
	c.history.Prepare(queries, n, l.Pool())
	// Only now, so that they can take the memory that building the index has freed.
	p.theta, p.logPosterior, p.logProposal = flat.Rows(l.Q, count), make([]float64, count), make([]float64, count)
	p.extrapolated = make([]bool, count)
	began = driver.Clock(&l.Timing.Store, began)
	defer driver.Clock(&l.Timing.Estimate, began)

	// Only differences of positions matter, and from a near origin they keep their digits.
	p.origin = c.history.Place(make([]float64, l.Q), c.history.Theta(n-1))
	cells := p.draw().Divide(p.cellSize, l.Pool())
	l.Pool().Do(len(cells), func(worker, i int) {
		if ctx.Err() == nil {
			p.estimate(ctx, cells[i], c.history.Searcher(worker), make([]float64, l.Q, l.Q+16))
		}
	})
	p.capExtrapolations()
	return p, ctx.Err()
}

// capExtrapolations gives no extrapolated point more than the mean importance weight, so that there the
// posterior falls off at least as fast as the proposal. Far out, the neighbours come from a region so wide
// that their regression fits nothing closely and rules nothing out, which would leave a false tail.
func (p *proposals) capExtrapolations() {
	if !slices.Contains(p.extrapolated, true) {
		return
	}
	logWeights := p.firstLogWeights()
	logMean := floats.LogSumExp(logWeights) - math.Log(float64(len(logWeights)))
	for i, extrapolated := range p.extrapolated {
		if extrapolated {
			p.logPosterior[i] = min(p.logPosterior[i], p.logProposal[i]+logMean)
		}
	}
}

// firstLogWeights are the importance weights of enough points to stand for all. Each is finite.
func (p *proposals) firstLogWeights() []float64 {
	const enough = 4096
	logWeights := make([]float64, min(p.len(), enough))
	for i := range logWeights {
		logWeights[i] = p.score(i, 0).LogWeight()
		if !flat.Finite(logWeights[i]) {
			logWeights[i] = -largest
		}
	}
	return logWeights
}

// draw returns one cell of all the points. Until they are estimated, logPosterior has their log priors.
func (p *proposals) draw() history.Cell {
	const piece = 512
	c, l := p.chain, p.chain.lane
	all := history.NewCell(p.len(), l.Q)
	l.Pool().Do((p.len()+piece-1)/piece, func(worker, k int) {
		w, theta := c.history.Searcher(worker), make([]float64, l.Q, l.Q+16)
		stream := l.Key(&w.Stream, l.ID, driver.ForProposal, c.stageStart*l.Plan.Steps+k)
		for i := k * piece; i < min((k+1)*piece, p.len()); i++ {
			score, _ := l.Drawer.Draw(theta, c.block.proposal, stream, w.Scratch)
			p.logPosterior[i], p.logProposal[i] = score.Prior, score.Proposal
			for j, x := range theta {
				p.theta[j][i] = x
			}
			all.IDs[i] = int32(i)
			p.place(all.Position(i), theta, w)
		}
	})
	return all
}

func (p *proposals) place(dst []float32, theta []float64, w *history.Searcher) []float32 {
	for j, x := range p.chain.history.Place(w.Scratch, theta) {
		dst[j] = float32(min(max(x-p.origin[j], -largest), largest))
	}
	return dst
}

// estimate halves a cell until it is small enough to share a query. theta is scratch space.
func (p *proposals) estimate(ctx context.Context, cell history.Cell, w *history.Searcher, theta []float64) {
	if cell.Len() <= p.cellSize {
		cell = p.share(cell, w, theta)
	}
	switch {
	case cell.Len() == 1:
		p.share(cell, w, theta)
	case cell.Len() > 1 && ctx.Err() == nil:
		low, high := cell.Split()
		p.estimate(ctx, low, w, theta)
		p.estimate(ctx, high, w, theta)
	}
}

// share estimates the points from the neighbours of their centre, and returns those that are too far from it.
func (p *proposals) share(cell history.Cell, w *history.Searcher, theta []float64) (far history.Cell) {
	c, estimator := p.chain, p.chain.block.estimator
	clear(theta)
	for j, x := range p.theta {
		for _, id := range cell.IDs {
			theta[j] += x[id] / float64(cell.Len())
		}
	}
	neighborhood := c.history.Find(w, theta, p.k, p.n)
	estimator.LogLikelihood(w, theta, 0)
	near := cell
	if cell.Len() > 1 {
		w.Centre = p.place(flat.Resize(w.Centre, len(theta)), theta, w)
		near, far = cell.Within(w.Centre, sharedReach*sharedReach*neighborhood.SqRadius)
	}
	for _, id := range near.IDs {
		if logPrior := p.logPosterior[id]; flat.Finite(logPrior) {
			logLikelihood, extrapolated := estimator.Nearby(w, p.at(theta, int(id)), logPrior)
			p.logPosterior[id], p.extrapolated[id] = logPrior+logLikelihood, extrapolated
		}
	}
	return far
}
