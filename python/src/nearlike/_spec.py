"""Arguments, written as the spec and the flags that the command reads. The command checks what they say."""

import csv
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Priors: TypeAlias = Mapping[str, str | Mapping[str, str | float]]
# A dictionary of arrays, a data frame or a structured array. No one type covers them without pandas.
Columns: TypeAlias = Any

SPEC_FILE = "python-model.toml"
TRIALS_FILE = "python-trials.csv"

# A call with this many simulations hides NumPy's cost for each operation.
DEFAULT_BATCH = 1000


@dataclass
class Spec:
    """A problem, apart from its simulator. The fields are the arguments of fit."""

    priors: Priors
    observed: ArrayLike | Mapping[str, float] | None = None
    vectorized: bool = False
    batch: int | None = None
    name: str | None = None
    summary_names: Sequence[str] | None = None
    constraints: Sequence[str] | None = None
    noise: ArrayLike | None = None
    derived: Mapping[str, str] | None = None
    trials: Columns = None
    covariates: Sequence[str] = ()
    on_failure: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.priors, Mapping) or not self.priors:
            raise InputError('priors must be a dictionary, such as {"rate": "loguniform(0.01, 100)"}')
        if self.observed is None and self.trials is None:
            raise InputError("give the data, as observed or as trials")
        if self.batch is not None and not self.vectorized:
            raise InputError("batch is the size of a vectorised call, so it needs vectorized=True")
        if self.vectorized and self.batch is None:
            self.batch = DEFAULT_BATCH
        self.covariates = as_list(self.covariates)
        if self.summary_names is not None:
            self.summary_names = as_list(self.summary_names)
        elif hasattr(self.observed, "keys"):
            self.summary_names = list(self.observed.keys())  # type: ignore[union-attr]
        if self.observed is not None:
            self.observed = one_data_set(self.observed, self.summary_names)
        if self.trials is not None:
            self.trials = columns(self.trials, "trials", prefix="s")

    def outputs(self) -> list[str] | None:
        """Return the names of what the simulator returns, if there are any."""
        if self.summary_names is not None:
            return list(self.summary_names)
        if self.trials is not None:
            return [name for name in self.trials if name not in self.covariates]
        return None

    def write(self, folder: Path, version: str) -> Path:
        """Write the spec, with its file of trials, and return its path."""
        keys = {
            # The command never starts this. It tells one simulator from another, and stands in the report.
            "command": [f"a Python function, version {version}"],
            "name": self.name or "model",
            "observed": self.observed,
            "summary_names": self.summary_names and [str(name) for name in self.summary_names],
            "constraints": None if self.constraints is None else as_list(self.constraints),
            "noise": None if self.noise is None else numbers(self.noise, "noise"),
            "batch": self.batch,
            "on_failure": self.on_failure,
            "trials": None if self.trials is None else TRIALS_FILE,
            "covariates": self.covariates or None,
        }
        text = toml_keys(keys)
        for name, prior in self.priors.items():
            parameter = prior if isinstance(prior, Mapping) else {"prior": prior}
            if not isinstance(parameter.get("prior"), str):
                raise InputError(f'the prior of {name} must be text, such as "normal(0, 1)", and not {prior!r}')
            text += "\n[[parameter]]\n" + toml_keys({**parameter, "name": name})
        if self.derived:
            text += "\n[derived]\n" + toml_keys(self.derived)

        folder.mkdir(parents=True, exist_ok=True)
        (folder / SPEC_FILE).write_text(text, encoding="utf-8")
        if self.trials is not None:
            write_csv(folder / TRIALS_FILE, self.trials)
        return folder / SPEC_FILE


def as_list(values: Any) -> list[Any]:
    """Take a lone string or path for a list of one, and not for its characters."""
    return [values] if isinstance(values, str | os.PathLike) else list(values)


def numbers(values: Any, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold only numbers: {error}") from None


def one_data_set(observed: Any, names: Sequence[str] | None) -> Floats:
    if hasattr(observed, "keys") and names is not None:
        missing = [name for name in names if name not in observed]
        if missing:
            raise InputError(f"observed lacks {missing}, which summary_names lists")
        observed = [observed[name] for name in names]
    values = np.atleast_1d(numbers(observed, "observed"))
    if values.ndim > 1:
        raise InputError(f"observed has the shape {values.shape}: flatten it, or give independent rows as trials")
    return values


def columns(table: Columns, what: str, prefix: str) -> dict[str, NDArray[Any]]:
    """Return a table's columns by name. Those of a plain array are numbered after the prefix."""
    if hasattr(table, "keys"):
        named = {name: table[name] for name in table.keys()}
    elif isinstance(table, np.ndarray) and table.dtype.names:
        named = {name: table[name] for name in table.dtype.names}
    else:
        array = numbers(table, what)
        if array.ndim not in (1, 2):
            raise InputError(f"{what} has the shape {array.shape}, and must have rows and columns")
        named = {f"{prefix}{j + 1}": column for j, column in enumerate(np.atleast_2d(array.T))}

    found: dict[str, NDArray[Any]] = {}
    for name, column in named.items():
        values = np.asarray(column)
        if values.dtype.kind in "biu":
            found[str(name)] = values.astype(np.int64)
        else:
            found[str(name)] = numbers(column, f"the column {name} of {what}")
    shapes = {name: values.shape for name, values in found.items()}
    if len(set(shapes.values())) != 1 or any(len(shape) != 1 for shape in shapes.values()):
        raise InputError(f"{what} must have columns of one length, and their shapes are {shapes}")
    return found


def write_csv(path: Path, table: Mapping[str, NDArray[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(table)
        writer.writerows(zip(*(column.tolist() for column in table.values()), strict=True))


def toml_keys(keys: Mapping[str, Any]) -> str:
    return "".join(f"{toml(str(key))} = {toml(value)}\n" for key, value in keys.items() if value is not None)


def toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)  # TOML has the escapes of JSON
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(value)  # and Python's words for nan and inf
    raise InputError(f"{value!r} is neither a number nor text")


def flags(options: Mapping[str, Any]) -> list[str]:
    """Turn max_simulations=100 into --max-simulations=100. None leaves the command its default."""
    words = []
    for name, value in options.items():
        if value is None:
            continue
        if isinstance(value, bool):
            value = str(value).lower()
        elif isinstance(value, float) and value.is_integer():
            value = int(value)
        elif isinstance(value, list | tuple | np.ndarray):
            value = ",".join(map(str, value))
        words.append(f"--{name.replace('_', '-')}={value}")
    return words
