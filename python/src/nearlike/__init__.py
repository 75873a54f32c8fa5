"""Bayesian inference for models that can be simulated but have no likelihood.

    def simulate(rng, rate):
        return [rng.gamma(50, 1 / rate) / 50]

    fit = nearlike.fit(simulate, {"rate": "loguniform(0.01, 100)"}, [0.5])
    fit.draws["rate"]

The inference is done by the command nearlike, in a child process. The simulator runs in this one.
"""

from ._api import check, compare, fit, fit_table
from ._errors import Error, InputError, NearlikeWarning
from ._results import Check, Comparison, Fit, Result, TableFit, WeightedDraws

__version__ = "0.1.0"

__all__ = [
    "Check",
    "Comparison",
    "Error",
    "Fit",
    "InputError",
    "NearlikeWarning",
    "Result",
    "TableFit",
    "WeightedDraws",
    "check",
    "compare",
    "fit",
    "fit_table",
]
