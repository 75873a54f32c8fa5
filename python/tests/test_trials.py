"""A regression through the origin, whose slope has an exact posterior."""

import numpy as np
import pytest
from models import assert_posterior

import nearlike

PRIOR = {"slope": "normal(0, 1)"}


def respond(rng, slope, dose):
    assert np.asarray(dose).dtype.kind == "i"
    return rng.normal(slope * dose, 1)


@pytest.fixture(scope="module")
def trials():
    rng = np.random.default_rng(1)
    dose = rng.integers(1, 4, 50)
    return {"response": respond(rng, 0.7, dose), "dose": dose}


@pytest.mark.parametrize("vectorized", [False, True])
def test_covariates_are_passed_by_name_and_the_posterior_is_exact(trials, vectorized):
    fit = nearlike.fit(respond, PRIOR, trials=trials, covariates=["dose"], vectorized=vectorized)
    precision = 1 + trials["dose"] @ trials["dose"]
    assert_posterior(fit.draws["slope"], trials["dose"] @ trials["response"] / precision, precision**-0.5)


@pytest.mark.filterwarnings("ignore::nearlike.NearlikeWarning")
def test_a_data_frame_is_the_same_as_arrays_and_resumes_unless_it_changes(trials, tmp_path):
    frame = pytest.importorskip("pandas").DataFrame(trials)
    options = {"covariates": "dose", "vectorized": True, "max_simulations": 5000, "version": "1"}
    of_arrays = nearlike.fit(respond, PRIOR, trials=trials, **options)
    for _ in range(2):
        of_frame = nearlike.fit(respond, PRIOR, trials=frame, out=tmp_path, **options)
        assert np.array_equal(of_frame.draws["slope"], of_arrays.draws["slope"])
    with pytest.raises(nearlike.InputError, match="data|trials"):
        nearlike.fit(respond, PRIOR, trials=frame[1:], out=tmp_path, **options)


def test_an_unknown_covariate_is_named(trials):
    with pytest.raises(nearlike.InputError, match="weight"):
        nearlike.fit(respond, PRIOR, trials=trials, covariates=["weight"])
