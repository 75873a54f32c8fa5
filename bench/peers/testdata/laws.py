"""Draws from NumPy for laws_test.go.

usage: laws.py LAW PARAMETER FILE

FILE holds a native float64 for each draw of a fill: its chance or its mean. For each line COUNT,
it makes that many fills and prints the sum of the last.
"""

import sys

import numpy as np

law, parameter, values = sys.argv[1], float(sys.argv[2]), np.fromfile(sys.argv[3])
rng = np.random.default_rng(1)
trials = np.full(len(values), int(parameter))
fill = {
    "binomial": lambda: rng.binomial(trials, values),
    "poisson": lambda: rng.poisson(values),
    "gamma": lambda: rng.standard_gamma(parameter, len(values)),
}[law]

for line in sys.stdin:
    for _ in range(int(line)):
        draws = fill()
    print(draws.sum(), flush=True)
