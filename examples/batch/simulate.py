"""Daily cases of an SIR epidemic among 1,000 people, for a whole batch at once."""

import sys

import numpy as np

PEOPLE, DAYS, STEPS = 1000, 14, 4


def simulate(rng, beta, gamma):
    """Take an array of each parameter, and return a row of summaries for each pair."""
    well = np.full(len(beta), PEOPLE - 5)
    ill = np.full(len(beta), 5)
    series = []
    for _ in range(DAYS):
        for _ in range(STEPS):
            infected = rng.binomial(well, -np.expm1(-beta * ill / PEOPLE / STEPS))
            recovered = rng.binomial(ill, -np.expm1(-gamma / STEPS))
            well, ill = well - infected, ill + infected - recovered
        series.append(ill)
    return rng.poisson(np.column_stack(series))


def serve():
    requests = []
    for line in sys.stdin:
        if line.strip():
            requests.append(line)
            continue
        seeds, beta, gamma = np.loadtxt(requests, ndmin=2, unpack=True)
        rows = simulate(np.random.default_rng(int(seeds[0])), beta, gamma)
        print("\n".join(" ".join(map(str, row)) for row in rows.tolist()), flush=True)
        requests = []


if __name__ == "__main__":
    serve()
