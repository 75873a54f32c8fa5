"""Time and score the Python package beside sbi, with the same NumPy simulators, on three tasks of sbibm.

Usage: python versus_sbi.py FOLDER SIMULATIONS [TASK...]

FOLDER holds the benchmark's files, as TASK/num_observation_N. It needs nearlike, sbi and scikit-learn. Times are
CPU seconds on one thread, from the priors to 10,000 draws, and include the child process of nearlike.
"""

import contextlib
import io
import math
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import torch
from sbi.inference import NPE
from sbi.utils import BoxUniform
from torch.distributions import Independent, Normal

import nearlike

DRAWS = 10_000
OBSERVATIONS = (1, 2)


def two_moons(rng, theta):
    angle = rng.uniform(-np.pi / 2, np.pi / 2, len(theta))
    radius = rng.normal(0.1, 0.01, len(theta))
    first = radius * np.cos(angle) + 0.25 - np.abs(theta[:, 0] + theta[:, 1]) / np.sqrt(2)
    second = radius * np.sin(angle) + (theta[:, 1] - theta[:, 0]) / np.sqrt(2)
    return np.column_stack([first, second])


def gaussian_mixture(rng, theta):
    return rng.normal(theta, rng.choice([1, 0.1], (len(theta), 1)))


def gaussian_linear(rng, theta):
    return rng.normal(theta, math.sqrt(0.1))


# Each simulator with its priors: their family, and the two arguments of each.
TASKS = [
    (two_moons, "uniform", [(-1.0, 1.0)] * 2),
    (gaussian_mixture, "uniform", [(-10.0, 10.0)] * 2),
    (gaussian_linear, "normal", [(0.0, math.sqrt(0.1))] * 10),
]


def by_nearlike(task, observed, simulations):
    simulate, family, arguments = task
    priors = {f"theta{j + 1}": f"{family}{pair}" for j, pair in enumerate(arguments)}

    def by_name(rng, **theta):
        return simulate(rng, np.column_stack(list(theta.values())))

    fit = nearlike.fit(by_name, priors, observed, vectorized=True, max_simulations=simulations, seed=1, workers=1)
    return np.column_stack(list(fit.draws.values()))


def by_sbi(task, observed, simulations, rounds):
    """Run neural posterior estimation with its defaults. Later rounds simulate from the posterior so far."""
    simulate, family, arguments = task
    torch.manual_seed(1)
    rng = np.random.default_rng(1)
    first, second = torch.tensor(arguments).T
    proposal = BoxUniform(first, second) if family == "uniform" else Independent(Normal(first, second), 1)
    inference = NPE(proposal, show_progress_bars=False)
    for _ in range(rounds):
        theta = proposal.sample((simulations // rounds,))
        summaries = torch.tensor(simulate(rng, theta.numpy().astype(float)), dtype=torch.float32)
        inference.append_simulations(theta, summaries, proposal=proposal).train()
        proposal = inference.build_posterior().set_default_x(torch.tensor(observed, dtype=torch.float32))
    return proposal.sample((DRAWS,), show_progress_bars=False).numpy()


METHODS = {
    "nearlike": by_nearlike,
    "NPE": lambda *problem: by_sbi(*problem, rounds=1),
    "sequential NPE": lambda *problem: by_sbi(*problem, rounds=2),
}


def cpu_seconds():
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def c2st(reference, draws, script):
    # The classifier grows with the parameters, and with ten it takes minutes to train on all the draws.
    thinning = 5 if reference.shape[1] >= 10 else 1
    rows = io.StringIO()
    np.savetxt(rows, np.vstack([reference[::thinning], draws[::thinning]]), delimiter=",")
    return float(subprocess.check_output([sys.executable, script], input=rows.getvalue(), text=True))


def main():
    folder = Path(sys.argv[1]).resolve()
    simulations = int(sys.argv[2])
    tasks = [task for task in TASKS if task[0].__name__ in sys.argv[3:] or not sys.argv[3:]]
    script = Path(__file__).resolve().with_name("c2st.py")
    os.environ.update(GOMAXPROCS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    torch.set_num_threads(1)
    warnings.simplefilter("ignore")

    print("| task | method | CPU seconds | C2ST |\n|---|---|---|---|")
    # sbi writes logs to the working folder.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for task in tasks:
            for name, method in METHODS.items():
                seconds, scores = [], []
                for observation in OBSERVATIONS:
                    files = folder / task[0].__name__ / f"num_observation_{observation}"
                    observed = np.loadtxt(files / "observation.csv", delimiter=",", skiprows=1)
                    reference = np.loadtxt(files / "reference_posterior_samples.csv", delimiter=",", skiprows=1)
                    began = cpu_seconds()
                    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                        draws = method(task, observed, simulations)
                    seconds.append(f"{cpu_seconds() - began:.2f}")
                    scores.append(f"{c2st(reference, draws, script):.3f}")
                print(f"| {task[0].__name__} | {name} | {', '.join(seconds)} | {', '.join(scores)} |", flush=True)


if __name__ == "__main__":
    main()
