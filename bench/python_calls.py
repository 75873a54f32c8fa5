"""Time what it costs the Python package to pass a simulation to and fro.

The clock runs from the first call of a simulator that does nothing to its last, under rejection ABC. So the figures
include drawing from the prior, measuring the distance and checkpoints, and are upper bounds.
"""

import statistics
import time
import warnings

import numpy as np

import nearlike

PRIORS = {"a": "uniform(0, 1)", "b": "uniform(0, 1)"}


def through_nearlike(simulations, vectorized):
    times = []

    def one(rng, a, b):
        times.append(time.perf_counter())
        return [a, b]

    def many(rng, a, b):
        times.append(time.perf_counter())
        return np.column_stack([a, b])

    options = {"vectorized": vectorized, "sampler": "rejection", "keep": 0.01, "max_simulations": simulations}
    nearlike.fit(many if vectorized else one, PRIORS, [0.5, 0.5], **options)
    return (times[-1] - times[0]) / simulations


def making_a_generator(count):
    began = time.perf_counter()
    for seed in range(count):
        np.random.default_rng(seed)
    return (time.perf_counter() - began) / count


def main():
    warnings.simplefilter("ignore", nearlike.NearlikeWarning)
    measures = {
        "one at a time, with its generator": lambda: through_nearlike(100_000, vectorized=False),
        "making a generator": lambda: making_a_generator(100_000),
        "vectorised": lambda: through_nearlike(2_000_000, vectorized=True),
    }
    for name, measure in measures.items():
        median = statistics.median(measure() for _ in range(5))
        print(f"{name}: {1e6 * median:.2f} µs")


if __name__ == "__main__":
    main()
