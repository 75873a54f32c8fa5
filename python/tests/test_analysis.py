"""What follows from a fit, on the model of models.py with further observations of mu."""

import runpy

import numpy as np
import pytest
from conftest import ROOT
from models import MEAN, OBSERVED, PRIOR, SD, assert_posterior, simulate

import nearlike


def twice(rng, mu):
    return rng.normal(mu[:, None], 1, (len(mu), 2))


@pytest.fixture(scope="module")
def forecast():
    observed = {"next, unseen": np.nan, "first": 1}
    return nearlike.fit(twice, PRIOR, observed, vectorized=True, derived={"double": "2 * mu"}, chains=2)


def test_a_prediction_goes_with_its_draw(forecast):
    predicted = forecast.predictions["next, unseen"]
    assert_posterior(predicted, MEAN, np.hypot(SD, 1))
    assert_posterior(predicted - forecast.draws["mu"], 0, 1)
    assert forecast.estimates["next, unseen"]["mean"] == pytest.approx(predicted.mean())


def test_derived_quantities_are_among_the_draws(forecast):
    assert np.array_equal(forecast.draws["double"], 2 * forecast.draws["mu"])


def test_predictions_are_a_group_of_their_own_in_arviz(forecast):
    pytest.importorskip("arviz")
    assert forecast.to_arviz().predictions["next, unseen"].shape == (2, len(forecast.draws["mu"]) // 2)


def test_a_refit_needs_no_simulation(forecast):
    refit = nearlike.fit(twice, PRIOR, [1, 0.5], vectorized=True, reuse=forecast, max_simulations=0)
    assert refit.summary["simulations"] == 0
    assert_posterior(refit.draws["mu"], 0.5, np.sqrt(1 / 3))


def test_a_derived_quantity_can_be_added_to_a_finished_run(tmp_path):
    run = {"max_simulations": 600, "out": tmp_path, "version": "1"}
    first = nearlike.fit(simulate, PRIOR, OBSERVED, **run)
    second = nearlike.fit(simulate, PRIOR, OBSERVED, derived={"minus": "-mu"}, **run)
    assert np.array_equal(second.draws["minus"], -first.draws["mu"])


def test_compare_finds_the_exact_evidence():
    centres = {"near": 0, "far": 3}
    fits = [
        nearlike.fit(simulate, {"mu": f"normal({centre}, 1)"}, OBSERVED, vectorized=True, name=name)
        for name, centre in centres.items()
    ]
    models = nearlike.compare(*fits).models
    assert [model["name"] for model in models] == list(centres)
    for model, centre in zip(models, centres.values(), strict=True):
        exact = -((1 - centre) ** 2) / 4 - np.log(4 * np.pi) / 2  # the datum is N(centre, 2)
        assert model["log_evidence"] == pytest.approx(exact, abs=0.3)


def test_compare_refuses_other_data(forecast):
    with pytest.raises(nearlike.InputError, match="data|summaries"):
        nearlike.compare(forecast, nearlike.fit(simulate, PRIOR, [2], max_simulations=600))


@pytest.mark.filterwarnings("ignore::nearlike.NearlikeWarning")
def test_the_influenza_example():
    example = runpy.run_path(str(ROOT / "examples" / "python" / "influenza.py"))
    assert 3 < np.median(example["sir"].draws["R0"]) < 5
    low, high = np.percentile(example["forecast"].predictions["day10"], [2.5, 97.5])
    assert 0 < low < example["IN_BED"][9] < high
