"""The package's functions. Each writes its arguments to files, runs the command, and reads the result."""

import contextlib
import dataclasses
import json
import os
import secrets
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _command
from ._errors import InputError
from ._results import Check, Comparison, Fit, Result, TableFit
from ._simulator import Simulate, Simulator
from ._spec import Columns, Priors, Spec, as_list, columns, flags, write_csv

Folder: TypeAlias = str | os.PathLike[str]
AnyResult = TypeVar("AnyResult", bound=Result)


def fit(
    simulate: Simulate,
    priors: Priors,
    observed: ArrayLike | Mapping[str, float] | None = None,
    *,
    vectorized: bool = False,
    batch: int | None = None,
    name: str | None = None,
    summary_names: Sequence[str] | None = None,
    constraints: Sequence[str] | None = None,
    noise: ArrayLike | None = None,
    derived: Mapping[str, str] | None = None,
    trials: Columns = None,
    covariates: Sequence[str] = (),
    on_failure: str | None = None,
    sampler: str | None = None,
    max_simulations: int | None = None,
    seed: int | None = None,
    chains: int | None = None,
    out: Folder | None = None,
    version: str | None = None,
    reuse: Fit | Folder | Sequence[Fit | Folder] = (),
    progress: bool | None = None,
    **options: Any,
) -> Fit:
    """Sample the posterior of a model that can be simulated.

    Args:
        simulate: Called as simulate(rng, **parameters), it returns the summaries of one data set, or nan for a
            simulation that has failed. It must take all its randomness from rng, a NumPy Generator.
        priors: A prior for each parameter, such as "normal(0, 1)", or {"prior": "normal(0, 1)", "lower": 0}.
        observed: The data's summaries, as a sequence or by name. One that is nan is predicted.
        vectorized: Each parameter is then an array of n values, and simulate returns n rows.
        batch: The largest n. The default is 1,000.
        name: Labels the model.
        summary_names: Label the summaries.
        constraints: Conditions on the parameters, such as "low < high".
        noise: The sd of Gaussian error to add to the summaries: one for all, or one for each.
        derived: Quantities to compute from the parameters, such as {"R0": "beta / gamma"}.
        trials: In place of observed, a table with a row for each independent trial. simulate returns one trial.
        covariates: The columns of trials that are given, and passed to simulate by name.
        on_failure: With "skip", an exception in simulate counts as a failed simulation. With "stop", it is raised.
        sampler: The default is "surrogate".
        max_simulations: The budget.
        seed: The same seed gives the same draws. The default is 1.
        chains: The default is 1.
        out: A folder that keeps the run. Repeating the call resumes it. It needs a version.
        version: Your name for the simulator as it is now. Change it whenever the function, or anything it uses, does.
        reuse: Earlier fits, run folders or table files, whose simulations the surrogate starts from.
        progress: Whether to draw a bar. By default there is one on a terminal and in a notebook.
        **options: Any other flag of the command's fit, with _ for -, such as iterations=20_000.
    """
    spec = Spec(
        priors=priors,
        observed=observed,
        vectorized=vectorized,
        batch=batch,
        name=name,
        summary_names=summary_names,
        constraints=constraints,
        noise=noise,
        derived=derived,
        trials=trials,
        covariates=covariates,
        on_failure=on_failure,
    )
    simulator = Simulator(simulate, spec)
    version = identify(simulate, version, out)
    settings = flags({"sampler": sampler, "max_simulations": max_simulations, "seed": seed, "chains": chains} | options)
    sources = [reuse] if isinstance(reuse, Fit) else as_list(reuse)

    with Workspace(out) as space:
        if (space.folder / "run.json").exists():
            # The folder's own copy of the spec stays as it is, since this one may be refused.
            path = spec.write(space.scratch, version)
            arguments = ["resume", str(space.folder), *resume_flags(space.folder, settings)]
        else:
            path = spec.write(space.folder, version)
            arguments = ["fit", f"--out={space.folder}", *settings]
            arguments += [f"--reuse={folder_of(source)}" for source in sources]
        table = _command.run([*arguments, f"--spec={path}"], simulator, progress)
        return space.deliver(Fit, table)


def check(
    simulate: Simulate,
    priors: Priors,
    observed: ArrayLike | Mapping[str, float] | None = None,
    *,
    replicates: int | None = None,
    out: Folder | None = None,
    version: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Check:
    """Fit data sets that are simulated from the prior, and test whether the posteriors cover the truth.

    It takes the arguments of fit, but for reuse, and costs as much as replicates fits. The default is 100.
    """
    keys = {field.name for field in dataclasses.fields(Spec)} & options.keys()
    spec = Spec(priors, observed, **{key: options.pop(key) for key in keys})
    simulator = Simulator(simulate, spec)
    version = identify(simulate, version, out)
    with Workspace(out) as space:
        path = spec.write(space.scratch, version)
        arguments = flags({"spec": path, "out": space.folder, "replicates": replicates} | options)
        table = _command.run(["check", *arguments], simulator, progress)
        return space.deliver(Check, table)


def compare(*fits: Fit | Folder, out: Folder | None = None, progress: bool | None = None, **options: Any) -> Comparison:
    """Find the probabilities of models that were fitted to the same data, from the simulations that they have."""
    with Workspace(out) as space:
        arguments = [*map(folder_of, fits), *flags({"out": space.folder} | options)]
        table = _command.run(["compare", *arguments], None, progress)
        return space.deliver(Comparison, table)


def fit_table(
    parameters: Columns,
    summaries: Columns,
    observed: Columns,
    *,
    out: Folder | None = None,
    progress: bool | None = None,
    **options: Any,
) -> TableFit:
    """Find posteriors from simulations that were made at draws from the prior.

    Args:
        parameters: A row for each simulation, as a dictionary of arrays, a data frame or an array. The columns of
            an array are named theta1, theta2 and so on.
        summaries: The same simulations' summaries, in the same forms.
        observed: The summaries of one data set, or a row for each of several.
        out: A folder that keeps the results.
        progress: As for fit.
        **options: Any other flag of the command's table fit, such as method="linear" or seed=2.
    """
    theta = columns(parameters, "parameters", prefix="theta")
    simulated = columns(summaries, "summaries", prefix="s")
    data = observed_columns(observed, list(simulated))
    with Workspace(out) as space:
        files = {"parameter_file": space.scratch / "parameters.csv", "observed": space.scratch / "observed.csv"}
        write_csv(files["parameter_file"], theta)
        write_csv(files["observed"], data)
        write_csv(space.scratch / "summaries.csv", simulated)
        arguments = [str(space.scratch / "summaries.csv"), *flags({"out": space.folder} | files | options)]
        table = _command.run(["table", "fit", *arguments], None, progress)
        return space.deliver(TableFit, table)


def observed_columns(observed: Columns, names: list[str]) -> dict[str, Any]:
    """Return a column for each summary, with a row for each data set."""
    if hasattr(observed, "keys"):
        return columns({name: np.atleast_1d(observed[name]) for name in observed.keys()}, "observed", prefix="s")
    found = columns(np.atleast_2d(observed), "observed", prefix="s")
    if len(found) != len(names):
        raise InputError(f"observed has {len(found)} summaries for each data set, and the table has {len(names)}")
    return dict(zip(names, found.values(), strict=True))


def folder_of(source: Fit | Folder) -> str:
    return os.path.abspath(source.folder if isinstance(source, Fit) else source)


# The versions made up for functions that were given none, so that one fit can reuse another of the same function.
made_up_versions: "weakref.WeakKeyDictionary[Simulate, str]" = weakref.WeakKeyDictionary()


def identify(simulate: Simulate, version: str | None, out: Folder | None) -> str:
    """Return what tells this simulator's simulations from another's. No digest could: it would miss a closure."""
    if version is not None:
        return str(version)
    if out is not None:
        raise InputError(
            'out needs a version, such as version="1", since nearlike cannot see whether a function has changed. '
            "Give the same version to resume, and another whenever the simulator changes"
        )
    version = secrets.token_hex(8)
    with contextlib.suppress(TypeError):  # not every callable can be a key
        version = made_up_versions.setdefault(simulate, version)
    return version


def resume_flags(folder: Path, settings: list[str]) -> list[str]:
    """Return the flags that resume takes. It has the others from the folder, so they must not have changed."""
    taken = ("--iterations=", "--workers=", "--checkpoint-every=", "--simulator-changed=")
    began = json.loads((folder / "run.json").read_bytes())["command"]
    before = {word for word in began[1:] if not word.startswith(("--spec=", "--reuse=", *taken))}
    now = {word for word in settings if not word.startswith(taken)}
    if now != before:
        raise InputError(
            _command.in_python_terms(
                f"{folder} holds a run with the settings {sorted(before)}, and these are {sorted(now)}: "
                "repeat those to resume it, or choose another out and pass this folder as reuse"
            )
        )
    return [word for word in settings if word.startswith(taken)]


class Workspace:
    """The folders of one call: one for the results, and a temporary one that holds it unless the user named it."""

    def __init__(self, out: Folder | None) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="nearlike-"))
        self.folder = self.scratch / "run" if out is None else Path(out).absolute()
        self.holds_result = False

    def __enter__(self) -> "Workspace":
        return self

    def __exit__(self, *exception: object) -> None:
        if not self.holds_result:
            shutil.rmtree(self.scratch, ignore_errors=True)

    def deliver(self, kind: type[AnyResult], table: str) -> AnyResult:
        """Read the result, and raise its warnings at the user's call."""
        result = kind(self.folder, table)
        if self.folder.parent == self.scratch:
            self.holds_result = True
            weakref.finalize(result, shutil.rmtree, self.scratch, ignore_errors=True)
        for warning in result.warnings:
            warnings.warn(warning, stacklevel=3)
        return result
