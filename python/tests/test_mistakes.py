import csv
import re
import traceback

import numpy as np
import pytest
from models import OBSERVED, PRIOR, simulate

import nearlike


class Diverged(Exception):
    pass


def fragile(rng, mu):
    if np.any(mu < -2):
        raise Diverged("mu is too low")
    return simulate(rng, mu)


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_exception_is_raised_as_itself_with_its_parameters(vectorized):
    with pytest.raises(Diverged) as caught:
        nearlike.fit(fragile, PRIOR, OBSERVED, vectorized=vectorized)
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile"
    (note,) = caught.value.__notes__
    assert float(re.search(r"mu=\[?([-.\d]+)", note)[1]) < -2


def test_a_mended_simulator_repeats_no_finished_simulation(tmp_path):
    finished = []

    def counted(rng, mu):
        finished.append(mu)
        return simulate(rng, mu)

    def broken(rng, mu):
        if len(finished) == 400:
            raise Diverged()
        return counted(rng, mu)

    run = {"max_simulations": 600, "out": tmp_path}
    with pytest.raises(Diverged):
        nearlike.fit(broken, PRIOR, OBSERVED, version="1", **run)
    fit = nearlike.fit(counted, PRIOR, OBSERVED, version="2", simulator_changed=True, **run)
    assert len(finished) == fit.summary["simulations"] == 600


def test_a_function_that_cannot_take_arrays_is_not_called_row_by_row():
    with pytest.raises(ValueError, match="ambiguous") as caught:
        nearlike.fit(lambda rng, mu: mu if mu > 0 else -mu, PRIOR, OBSERVED, vectorized=True)
    assert "values of mu from" in caught.value.__notes__[0]


@pytest.mark.filterwarnings("ignore::nearlike.NearlikeWarning")
@pytest.mark.parametrize("vectorized", [False, True])
def test_skipping_loses_only_the_simulations_that_raise(vectorized):
    fit = nearlike.fit(fragile, PRIOR, OBSERVED, vectorized=vectorized, on_failure="skip", max_simulations=2000)
    with open(fit.folder / "failures.csv") as file:
        skipped = [row for row in csv.DictReader(file) if row["outcome"] == "skipped"]
    assert 0 < len(skipped) == fit.summary["failed_simulations"]
    assert all(float(row["mu"]) < -2 and row["cause"] == "Diverged: mu is too low" for row in skipped)


def test_skipping_ends_if_all_fail():
    with pytest.raises(Diverged) as caught:
        nearlike.fit(fragile, {"mu": "uniform(-4, -3)"}, OBSERVED, on_failure="skip")
    assert "Nearly all" in caught.value.__notes__[-1]


@pytest.mark.filterwarnings("ignore::nearlike.NearlikeWarning")
def test_a_lone_nan_is_a_failed_simulation():
    fit = nearlike.fit(lambda rng, mu: np.nan if mu < -1 else rng.normal(mu, 1, 2), PRIOR, [1, 1], max_simulations=600)
    assert fit.summary["failed_simulations"] > 0


@pytest.mark.parametrize(
    "function, vectorized, complaint",
    [
        (lambda rng, mu: [1, 2, 3], False, r"returned the shape \(3,\), .* shape \(2,\)"),
        (lambda rng, mu: 1.0, False, r"returned the shape \(\)"),
        (lambda rng, mu: None, False, "returned None"),
        (lambda rng, mu: ["a", "b"], False, "must return numbers"),
        (lambda rng, mu: [1, [2, 3]], False, "must return numbers"),
        (lambda rng, mu: {"a": 1}, False, r"KeyError\('b'\)"),
        (lambda rng, mu: [mu, mu], True, r"returned the shape \(2, (\d+)\), .* shape \(\1, 2\)"),
    ],
)
def test_a_wrong_answer_is_named_and_never_skipped(function, vectorized, complaint):
    with pytest.raises(nearlike.InputError, match=complaint):
        nearlike.fit(function, PRIOR, {"a": 1, "b": 2}, vectorized=vectorized, on_failure="skip")


@pytest.mark.parametrize(
    "change, complaint",
    [
        ({"simulate": 3}, "must be a function"),
        ({"priors": ["normal(0, 1)"]}, "priors must be a dictionary"),
        ({"priors": {"mu": 1.5}}, "the prior of mu must be text"),
        ({"priors": {"mu": "gaussian(0, 1)"}}, "gaussian"),
        ({"priors": {'m"\nu': "normal(0, 1)"}}, "must be a letter followed by"),
        ({"priors": {"mu": {"prior": "normal(0, 1)", "least": 0}}}, '^unknown key "least"'),
        ({"observed": None}, "give the data"),
        ({"observed": [[1, 2], [3, 4]]}, r"shape \(2, 2\)"),
        ({"observed": ["one"]}, "only numbers"),
        ({"observed": None, "trials": {"a": [1, 2], "b": [1]}}, "columns of one length"),
        ({"batch": 10}, "needs vectorized=True"),
        ({"constraints": ["mu < nu"]}, '^constraint "mu < nu"'),
        ({"sampler": "nuts"}, "unknown sampler"),
        ({"burn_inn": 5}, "unknown argument burn_inn"),
        ({"max_simulations": -1}, "max_simulations"),
    ],
)
def test_a_bad_argument_is_named(change, complaint):
    with pytest.raises(nearlike.InputError, match=complaint):
        nearlike.fit(**({"simulate": simulate, "priors": PRIOR, "observed": OBSERVED} | change))
