"""Influenza in a boarding school: the boys in bed on each of 14 days.

With three parameters it is an SIR model. A fourth, sigma, adds a latent stage, which makes it SEIR.
"""
import sys

import numpy as np

BOYS, DAYS, STEPS_A_DAY = 763, 14, 4
BACKGROUND = 0.1  # boys in bed for other reasons, so that no count is impossible


def simulate(rng, beta, gamma, k, sigma=None):
    def leave(boys, rate):
        return rng.binomial(boys, 1 - np.exp(-rate / STEPS_A_DAY))

    susceptible, exposed, infectious = BOYS - 1, 0, 1
    for _ in range(DAYS):
        for _ in range(STEPS_A_DAY):
            caught = leave(susceptible, beta * infectious / BOYS)
            fell_ill = caught if sigma is None else leave(exposed, sigma)
            recovered = leave(infectious, gamma)
            susceptible -= caught
            exposed += caught - fell_ill
            infectious += fell_ill - recovered
        mean = infectious + BACKGROUND
        yield rng.negative_binomial(k, k / (k + mean))


for line in sys.stdin:
    seed, *theta = line.split()
    print(*simulate(np.random.default_rng(int(seed)), *map(float, theta)), flush=True)
