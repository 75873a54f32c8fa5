import gc
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from models import OBSERVED, PRIOR, assert_posterior, simulate

import nearlike


@pytest.fixture(scope="module")
def fit():
    return nearlike.fit(simulate, PRIOR, OBSERVED, max_simulations=4000, chains=2)


def test_draws_follow_the_exact_posterior(fit):
    assert_posterior(fit.draws["mu"])
    assert fit.estimates["mu"]["mean"] == pytest.approx(fit.draws["mu"].mean())
    assert fit.summary["simulations"] == 4000
    assert "97.5%" in repr(fit)


def test_vectorised_calls_get_arrays_of_at_most_the_batch():
    sizes = []

    def by_name(rng, mu):
        sizes.append(len(mu))
        return {"ignored": mu, "y": simulate(rng, mu)}

    fit = nearlike.fit(by_name, PRIOR, {"y": 1.0}, vectorized=True, batch=300, max_simulations=3000)
    assert_posterior(fit.draws["mu"])
    assert (max(sizes), sum(sizes)) == (300, 3000)


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_seed_alone_decides_the_draws(vectorized):
    def draws(**options):
        fit = nearlike.fit(simulate, PRIOR, OBSERVED, vectorized=vectorized, max_simulations=600, **options)
        return fit.draws["mu"]

    with ThreadPoolExecutor() as threads:
        on_a_thread = threads.submit(draws, seed=3, workers=1).result()
    assert np.array_equal(draws(seed=3, workers=2), on_a_thread)
    assert not np.array_equal(draws(seed=4), on_a_thread)


def test_draws_equal_those_of_the_same_simulator_as_a_program(command, tmp_path):
    (tmp_path / "simulate.py").write_text(
        "import sys, numpy\n"
        "for line in sys.stdin:\n"
        "    seed, mu = line.split()\n"
        "    print(numpy.random.default_rng(int(seed)).normal(float(mu), 1), flush=True)\n"
    )
    (tmp_path / "model.toml").write_text(
        f"command = [{json.dumps(sys.executable)}, 'simulate.py']\nobserved = [1.0]\nnoise = 0.5\n"
        "[[parameter]]\nname = 'mu'\nprior = 'normal(0, 1)'\n"
    )
    line = [command, "fit", "--spec", tmp_path / "model.toml", "--max-simulations=600", "--json"]
    expected = json.loads(subprocess.check_output(line))
    fit = nearlike.fit(simulate, PRIOR, OBSERVED, noise=0.5, max_simulations=600)
    assert fit.summary["parameters"] == expected["parameters"]


@pytest.mark.filterwarnings("ignore::nearlike.NearlikeWarning")
@pytest.mark.parametrize("vectorized", [False, True])
def test_bounds_constraints_and_integers_reach_the_simulator(vectorized):
    def count(rng, size, chance):
        assert np.asarray(size).dtype.kind == "i"
        assert np.asarray(chance).dtype.kind == "f"
        assert np.all((size >= 18) & (size * chance < 12))
        return rng.binomial(size, chance)

    priors = {"size": {"prior": "poisson(20)", "lower": np.int64(18)}, "chance": "beta(2, 2)"}
    options = {"constraints": "size * chance < 12", "sampler": "rejection", "keep": 0.1, "max_simulations": 3000}
    fit = nearlike.fit(count, priors, 8, vectorized=vectorized, **options)
    assert fit.summary["sampler"] == "rejection"
    assert fit.draws["size"].min() == 18


def test_prints_go_to_the_user_and_the_bar_to_standard_error(capfd, monkeypatch):
    def noisy(rng, mu):
        print("hello")
        return simulate(rng, mu)

    monkeypatch.setattr("nearlike._progress.Progress.PAUSE", 0)
    nearlike.fit(noisy, PRIOR, OBSERVED, max_simulations=600, progress=True)
    output, errors = capfd.readouterr()
    assert output == "hello\n" * 600
    assert "% |" in errors


def test_warnings_are_raised_at_the_call_with_their_codes():
    with pytest.warns(nearlike.NearlikeWarning) as caught:
        fit = nearlike.fit(simulate, {"mu": "uniform(0, 1)"}, [50], max_simulations=600)
    assert [warning.message.code for warning in caught] == fit.summary["warning_codes"]
    assert [warning.text for warning in fit.warnings] == fit.summary["warnings"]
    assert caught[0].filename == __file__


def test_report(fit, tmp_path):
    report = fit.report(tmp_path / "report.html")
    assert "a Python function" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;svg" in report._repr_html_()


def test_pandas(fit):
    pytest.importorskip("pandas")
    second_chain = fit.to_pandas().loc[1, "mu"]
    assert np.array_equal(second_chain, np.split(fit.draws["mu"], 2)[1])


def test_arviz(fit):
    pytest.importorskip("arviz")
    assert np.array_equal(fit.to_arviz().posterior["mu"], fit.draws["mu"].reshape(2, -1))


def test_a_temporary_folder_goes_with_its_result():
    fit = nearlike.fit(simulate, PRIOR, OBSERVED, max_simulations=600)
    folder = fit.folder
    assert folder.exists()
    del fit
    gc.collect()
    assert not folder.parent.exists()


def test_reuse_needs_the_same_function_or_version(fit):
    again = nearlike.fit(simulate, PRIOR, [-1], reuse=fit, max_simulations=300)
    assert again.summary["reused_simulations"] == 4000
    assert_posterior(again.draws["mu"], mean=-0.5)
    with pytest.raises(nearlike.InputError, match="another simulator: its version"):
        nearlike.fit(lambda rng, mu: 2 * simulate(rng, mu), PRIOR, OBSERVED, reuse=fit)


def test_a_folder_resumes_only_the_same_run(tmp_path):
    run = {"observed": OBSERVED, "max_simulations": 600, "out": tmp_path, "version": "1"}
    first = nearlike.fit(simulate, PRIOR, **run)

    def never(rng, mu):
        pytest.fail("a finished run needs no simulation")

    for change, complaint in [
        ({"version": None}, "out needs a version"),
        ({"version": "2"}, "simulator_changed=True"),
        ({"seed": 2}, "seed=2"),
        ({"observed": [2.0]}, "data"),
    ]:
        with pytest.raises(nearlike.InputError, match=complaint):
            nearlike.fit(never, PRIOR, **(run | change))
    assert np.array_equal(nearlike.fit(never, PRIOR, **run).draws["mu"], first.draws["mu"])


@pytest.mark.filterwarnings("ignore::nearlike.NearlikeWarning")
def test_check_does_not_depend_on_how_many_fits_share_the_simulator():
    options = {"replicates": 20, "vectorized": True, "sampler": "rejection", "keep": 0.1, "max_simulations": 3000}
    alone = nearlike.check(simulate, PRIOR, OBSERVED, workers=1, **options)
    shared = nearlike.check(simulate, PRIOR, OBSERVED, workers=3, **options)
    assert alone.summary == shared.summary
    assert alone.summary["replicates"] == 20
    assert alone.coverage90["mu"] > 0.5


def test_a_table_of_arrays_fits_each_data_set():
    rng = np.random.default_rng(1)
    mu = rng.normal(size=10_000)
    summaries = np.column_stack([simulate(rng, mu), rng.normal(size=len(mu))])
    fit = nearlike.fit_table({"mu": mu}, summaries, [[1, 0], [-1, 0]], method="linear")
    for posterior, mean in zip(fit.posteriors, [0.5, -0.5], strict=True):
        assert_posterior(rng.choice(posterior.draws["mu"], 10_000, p=posterior.weights), mean=mean)
    with pytest.raises(nearlike.InputError, match="3 summaries for each data set, and the table has 2"):
        nearlike.fit_table(mu, summaries, [1, 2, 3])
