"""The model of model.go in NumPy, for BenchmarkEpidemic.

For each line COUNT, it simulates that many times and prints the last summaries.
"""

import sys

import numpy as np

SCHOOLS, PUPILS, FIRST_CASES, REPORT_DAYS = 1000, 763, 3, (3, 6, 9, 14)
BETA, GAMMA = 1.7, 0.45


def simulate(rng):
    susceptible = np.full(SCHOOLS, PUPILS - FIRST_CASES)
    infected = np.full(SCHOOLS, FIRST_CASES)
    recovery = -np.expm1(-GAMMA)
    means = []
    for day in range(1, REPORT_DAYS[-1] + 1):
        infections = rng.binomial(susceptible, 1 - np.exp(-BETA / PUPILS * infected))
        susceptible -= infections
        infected += infections - rng.binomial(infected, recovery)
        if day in REPORT_DAYS:
            means.append(infected.mean())
    return means


generator = np.random.default_rng(1)
for line in sys.stdin:
    for _ in range(int(line)):
        summaries = simulate(generator)
    print(*summaries, flush=True)
