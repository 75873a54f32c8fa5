// Package chain samples the posterior of a model that can be simulated but has no
// likelihood. Describe the problem as a [sim.Model], pick a [Sampler], and call
// [Run]:
//
//	res, err := chain.Run(ctx, model, chain.AABC{}, chain.Settings{Seed: 1})
//
// [AABC] and [ABSL] are the samplers of Levi and Craiu, "Finding our Way in the
// Dark": they keep every simulation, and estimate the likelihood at a proposal
// from its nearest neighbours. [Surrogate] learns the likelihood from all its
// simulations by regression, and needs the fewest. [ABCMCMC], [BSL], [SMC],
// [Rejection] and [Exact] are the standard methods to check them against. Read
// Result.Warnings before you trust Result.Parameters.
//
// With one build and one kernel, the draws depend on the model, the sampler and
// the seed, and not on the number of workers, on where simulations run, or on
// being interrupted and taken up again by [Resume].
package chain
