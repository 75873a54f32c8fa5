"""A model with an exact posterior: mu is N(0, 1), and is observed once as 1 with an error of sd 1."""

import numpy as np

PRIOR = {"mu": "normal(0, 1)"}
OBSERVED = [1.0]
MEAN, SD = 0.5, np.sqrt(0.5)


def simulate(rng, mu):
    """Serve both one at a time and vectorised."""
    return rng.normal(mu, 1)


def assert_posterior(draws, mean=MEAN, sd=SD):
    """Allow several times the error of a fit with some thousands of simulations."""
    assert abs(np.mean(draws) - mean) < 0.3 * sd
    assert abs(np.std(draws) / sd - 1) < 0.2
