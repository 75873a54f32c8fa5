"""Results, read from the folder that the command has written."""

import csv
import html
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._errors import NearlikeWarning
from ._spec import Floats


class Result:
    """What all results have. Printing one shows its table.

    Attributes:
        summary: The command's JSON, with the keys that the manual lists.
        warnings: Each has a code and a text.
        folder: Where the files are. Unless it was given as out, it is removed with the result.
    """

    def __init__(self, folder: Path, table: str) -> None:
        self.folder = folder
        self.summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())
        self.warnings = read_warnings(self.summary)
        self._table = table
        self._page = (folder / "report.html").read_text(encoding="utf-8")

    def __repr__(self) -> str:
        return "\n".join([self._table, *(f"Warning: {warning}" for warning in self.warnings)])

    def report(self, path: str | os.PathLike[str] | None = None) -> "Report":
        """Return the report, which a notebook shows inline. Given a path, also write it there."""
        if path is not None:
            Path(path).write_text(self._page, encoding="utf-8")
        return Report(self._page)


@dataclass(repr=False)
class Report:
    html: str

    def __repr__(self) -> str:
        return "<a nearlike report: show it in a notebook, or save it with report(path)>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and the notebook's apart.
        return f'<iframe srcdoc="{html.escape(self.html)}" style="width: 100%; height: 50em; border: 0"></iframe>'


class Fit(Result):
    """A posterior.

    Attributes:
        draws: An array for each parameter and derived quantity, one chain after another.
        predictions: An array for each summary that was not observed. Element i goes with draw i.
        estimates: For each of those names, its row of the table: mean, sd, q2.5, q50, q97.5, ess, mcse and rhat.
    """

    def __init__(self, folder: Path, table: str) -> None:
        super().__init__(folder, table)
        self.estimates = by_name(self.summary["parameters"] + (self.summary.get("derived") or []))
        chains = [read_columns(folder / f"chain-{k + 1}.csv") for k in range(self.summary["chains"])]
        self._lengths = [len(chain["lp__"]) for chain in chains]
        self.draws = {name: np.concatenate([chain[name] for chain in chains]) for name in self.estimates}
        self.predictions: dict[str, Floats] = {}
        if self.summary.get("predictions"):
            self._read_predictions(self.summary["predictions"])

    def _read_predictions(self, rows: list[dict[str, Any]]) -> None:
        last_columns = list(read_columns(self.folder / "predictions.csv").values())[-len(rows) :]
        for row, column in zip(rows, last_columns, strict=True):
            name = row["name"]
            while name in self.estimates:  # a summary may have the name of a parameter
                name += "_predicted"
            self.estimates |= by_name([row | {"name": name}])
            self.predictions[name] = column

    def to_pandas(self) -> Any:
        """Return a data frame of the draws and predictions, indexed by chain and draw."""
        import pandas

        chain = np.repeat(np.arange(len(self._lengths)), self._lengths)
        draw = np.concatenate([np.arange(length) for length in self._lengths])
        index = pandas.MultiIndex.from_arrays([chain, draw], names=["chain", "draw"])
        return pandas.DataFrame(self.draws | self.predictions, index=index)

    def to_arviz(self) -> Any:
        """Return the groups posterior and predictions, as ArviZ's InferenceData or, from ArviZ 1, a DataTree."""
        import arviz

        groups = {"posterior": self._by_chain(self.draws)}
        if self.predictions:
            groups["predictions"] = self._by_chain(self.predictions)
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups)
        return arviz.from_dict(groups)

    def _by_chain(self, arrays: dict[str, Floats]) -> dict[str, Floats]:
        """Give each array a row for each chain. Those of rejection differ in length, and are cut to the shortest."""
        starts = np.cumsum([0, *self._lengths[:-1]])
        places = starts[:, None] + np.arange(min(self._lengths))
        return {name: values[places] for name, values in arrays.items()}


class Comparison(Result):
    """Models' evidence.

    Attributes:
        models: For each, in the order given, a dictionary with its name, log_evidence and probability.
    """

    def __init__(self, folder: Path, table: str) -> None:
        super().__init__(folder, table)
        self.models: list[dict[str, Any]] = self.summary["models"]


class Check(Result):
    """Whether posteriors cover the truth.

    Attributes:
        passed: False also if there were too few data sets to tell.
        verdict: The same in words.
        coverage90: For each parameter, the share of its 90% intervals that held the true value.
    """

    def __init__(self, folder: Path, table: str) -> None:
        super().__init__(folder, table)
        self.passed: bool = self.summary["passed"]
        self.verdict: str = self.summary["verdict"]
        self.coverage90: dict[str, float] = {row["name"]: row["coverage90"] for row in self.summary["parameters"] or []}


@dataclass
class WeightedDraws:
    """One data set's posterior from a table. Draw i of every parameter has weight i."""

    draws: dict[str, Floats]
    weights: Floats
    estimates: dict[str, dict[str, Any]]
    warnings: list[NearlikeWarning]


class TableFit(Result):
    """Posteriors from a table of simulations.

    Attributes:
        posteriors: One for each observed data set, in their order.
    """

    def __init__(self, folder: Path, table: str) -> None:
        super().__init__(folder, table)
        # The columns are the data set's number, the weight and the parameters.
        rows = np.loadtxt(folder / "draws.csv", delimiter=",", skiprows=1, ndmin=2, encoding="utf-8")
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        numbers = [float(fit["label"]) for fit in self.summary["fits"]]
        blocks = np.split(rows, np.searchsorted(rows[:, 0], numbers[1:]))
        self.posteriors: list[WeightedDraws] = []
        for fit, block in zip(self.summary["fits"], blocks, strict=True):
            estimates = by_name(fit["parameters"])
            draws = dict(zip(estimates, block.T[2:], strict=True))
            self.posteriors.append(WeightedDraws(draws, block[:, 1], estimates, read_warnings(fit)))


def read_warnings(summary: dict[str, Any]) -> list[NearlikeWarning]:
    pairs = zip(summary.get("warning_codes") or [], summary.get("warnings") or [], strict=True)
    return [NearlikeWarning(code, text) for code, text in pairs]


def by_name(rows: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {row["name"]: {key: value for key, value in row.items() if key != "name"} for row in rows}


def read_columns(path: Path) -> dict[str, Floats]:
    """Read a CSV file of numbers, whose header may have comments before it."""
    with path.open(encoding="utf-8") as file:
        header = next(line for line in file if not line.startswith("#"))
        rows = np.loadtxt(file, delimiter=",", ndmin=2)
    return dict(zip(next(csv.reader([header])), rows.T, strict=True))
