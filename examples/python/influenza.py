"""Influenza in an English boarding school in 1978: R0, a choice of model, and a forecast from the first week."""

import numpy as np

import nearlike

PUPILS, STEP = 763, 0.25  # the step is in days
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]


def epidemic(rng, beta, gamma, k, sigma=None):
    """Simulate daily counts by SIR, or by SEIR if sigma is the rate at which the exposed fall ill."""
    well, exposed, ill = np.full(len(beta), PUPILS - 1), 0, 1
    series = []
    for _ in range(int(len(IN_BED) / STEP)):
        infections = rng.binomial(well, 1 - np.exp(-STEP * beta * ill / PUPILS))
        recoveries = rng.binomial(ill, 1 - np.exp(-STEP * gamma))
        onsets = infections if sigma is None else rng.binomial(exposed, 1 - np.exp(-STEP * sigma))
        well, exposed, ill = well - infections, exposed + infections - onsets, ill + onsets - recoveries
        series.append(ill)
    mean = np.array(series[3::4]) + 0.1  # at the end of each day
    return rng.negative_binomial(k, k / (k + mean)).T


priors = {"beta": "uniform(0.5, 6)", "gamma": "uniform(0.1, 1.5)", "k": "loguniform(2, 200)"}
days = [f"day{day}" for day in range(1, 15)]
shared = {"vectorized": True, "summary_names": days, "derived": {"R0": "beta / gamma"}}

sir = nearlike.fit(epidemic, priors, IN_BED, name="SIR", **shared)
seir = nearlike.fit(epidemic, priors | {"sigma": "uniform(0.3, 5)"}, IN_BED, name="SEIR", **shared)
print(sir, seir, nearlike.compare(sir, seir), sep="\n\n")

forecast = nearlike.fit(epidemic, priors, IN_BED[:7] + [np.nan] * 7, name="SIR", **shared)
print("Day 10, forecast from the first week:", np.percentile(forecast.predictions["day10"], [2.5, 97.5]))
