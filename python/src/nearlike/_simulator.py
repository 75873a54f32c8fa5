"""Answering the command's requests with the user's function. cmd/internal/parent describes their layout."""

import struct
import time
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError
from ._spec import Floats, Spec

Simulate: TypeAlias = Callable[..., Any]

COUNTS = struct.Struct("<3I")

# Simulations are handed over at least this often, in seconds, so that a kill loses few and progress shows.
PATIENCE = 0.1


class Simulator:
    def __init__(self, function: Simulate, spec: Spec) -> None:
        if not callable(function):
            raise InputError(f"the simulator must be a function, and not {type(function).__name__}")
        self.function = function
        self.vectorized = spec.vectorized
        self.inputs = [*spec.priors, *spec.covariates]
        self.outputs = spec.outputs()
        # The inputs that are passed as integers. The command adds the parameters.
        self.whole = {name for name, column in (spec.trials or {}).items() if column.dtype.kind == "i"}
        # The latest exception, and the words in which the command was told of it.
        self.exception: Exception | None = None
        self.cause = ""
        # The seed of a call that has failed behind others, whose answers had to be sent first.
        self.unreported: int | None = None

    def mark_whole(self, marks: bytes) -> None:
        self.whole.update(name for name, mark in zip(self.inputs, marks, strict=False) if mark)

    def answer(self, request: bytes) -> Floats | None:
        """Return the summaries of one or more leading simulations, or None if the first call raises an exception."""
        count, width, summaries = COUNTS.unpack_from(request)
        theta = np.frombuffer(request, "<f8", count * width, COUNTS.size).reshape(count, width)
        seeds = np.frombuffer(request, "<u4", offset=COUNTS.size + theta.nbytes).tolist()
        # astype copies, so the function may change its arguments.
        inputs = {
            name: column.astype(np.int64 if name in self.whole else float)
            for name, column in zip(self.inputs, theta.T, strict=True)
        }
        if self.vectorized:
            return self.call_once(seeds[0], inputs, theta, summaries)
        return self.call_each(seeds, inputs, summaries)

    def call_once(self, seed: int, inputs: dict[str, Any], theta: Floats, summaries: int) -> Floats | None:
        try:
            value = self.function(np.random.default_rng(seed), **inputs)
        except Exception as exception:
            self.keep(exception, seed, self.describe_batch(theta))
            return None
        return self.as_summaries(value, (len(theta), summaries))

    def describe_batch(self, theta: Floats) -> str:
        by_name = zip(self.inputs, theta.T.tolist(), strict=True)
        if len(theta) == 1:
            return ", ".join(f"{name}={values}" for name, values in by_name)
        ranges = ", ".join(f"{name} from {min(values)} to {max(values)}" for name, values in by_name)
        return f"{len(theta)} values of {ranges}"

    def call_each(self, seeds: list[int], inputs: dict[str, Any], summaries: int) -> Floats | None:
        unreported, self.unreported = self.unreported, None
        if unreported == seeds[0]:
            return None
        answers = np.empty((len(seeds), summaries))
        rows = zip(*(column.tolist() for column in inputs.values()), strict=True)
        deadline = time.monotonic() + PATIENCE
        for i, (seed, row) in enumerate(zip(seeds, rows, strict=True)):
            arguments = dict(zip(self.inputs, row, strict=True))
            try:
                value = self.function(np.random.default_rng(seed), **arguments)
            except Exception as exception:
                self.keep(exception, seed, ", ".join(f"{name}={x!r}" for name, x in arguments.items()))
                if i == 0:
                    return None
                self.unreported = seed
                return answers[:i]
            answers[i] = self.as_summaries(value, (summaries,))
            if time.monotonic() > deadline:
                return answers[: i + 1]
        return answers

    def keep(self, exception: Exception, seed: int, theta: str) -> None:
        exception.add_note(f"nearlike called the simulator with numpy.random.default_rng({seed}) and {theta}")
        self.exception = exception
        self.cause = " ".join(f"{type(exception).__name__}: {exception}".split())

    def as_summaries(self, value: Any, shape: tuple[int, ...]) -> Floats:
        """Check what the function has returned. A mistake here says nothing about θ, so it is never skipped."""
        if value is None:
            raise InputError(f"the simulator returned None, and must return {self.expectation(shape)}")
        try:
            if self.outputs is not None and hasattr(value, "keys"):
                value = np.transpose([value[name] for name in self.outputs])
            array = np.asarray(value, dtype=float)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the simulator must return {self.expectation(shape)}, but: {error!r}") from None
        if array.shape == shape:
            return array
        if shape[-1] == 1 and array.shape == shape[:-1]:  # a lone summary needs no brackets
            return array.reshape(shape)
        if array.size == 1 and not self.vectorized and np.isnan(array).all():  # nor does a failure
            return np.full(shape, np.nan)
        raise InputError(f"the simulator returned the shape {array.shape}, and must return {self.expectation(shape)}")

    def expectation(self, shape: tuple[int, ...]) -> str:
        summaries = "each observed summary" if self.outputs is None else f"each of {self.outputs}"
        if self.vectorized:
            return f"numbers of the shape {shape}: a row for each simulation, and a column for {summaries}"
        return f"numbers of the shape {shape}: one for {summaries}"
