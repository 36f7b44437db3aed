"""Solving, evaluating and training, for a Problem or for any file that the commands read."""

import json
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._problem import FilePath, Json, Problem
from ._process import flags, run
from ._result import Progress, Result, TrainingProgress, progress_of, result_of

Method = Literal["auto", "neural", "static", "affine", "ccg", "kadapt"]
State = TypeVar("State")


@dataclass(frozen=True)
class Model:
    """An ONNX file to solve with."""

    path: Path
    notes: list[str] = field(default_factory=list)  # of its training
    trial: str = ""  # how it did on unseen problems, and whether it helps

    def __fspath__(self) -> str:
        return str(self.path)


def solve(
    problem: Problem | FilePath,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    method: Method | None = None,
    model: FilePath | None = None,
    threads: int | None = None,
    seed: int | None = None,
    progress: bool | Callable[[Progress], None] = False,
    **options: Any,
) -> Result:
    """Finds the decision with the best worst case. At the time limit (10 s by default), or on Ctrl-C, it returns the best so far.

    progress is True to print it, or a function. Further options are the flags of `neur2ro solve`, with _ for -:
    stats=True fills the result's stats, and verbose=True logs the search.
    """
    options.update(time_limit=_seconds(time_limit), gap=gap, method=method, model=model and os.fspath(model), threads=threads, seed=seed)
    with tempfile.TemporaryDirectory(prefix="neur2ro-") as scratch:
        return _answer("solve", problem, options, scratch, _listener(progress, progress_of))


def evaluate(
    problem: Problem | FilePath,
    decision: Result | Mapping[Any, float] | ArrayLike | None = None,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    **options: Any,
) -> Result:
    """Finds a decision's worst scenario, and proves its guarantee.

    The decision is a result, a mapping like its `decision`, or values in order. Without one, it is that of the Pyomo variables.
    """
    with tempfile.TemporaryDirectory(prefix="neur2ro-") as scratch:
        given = Path(scratch, "decision.json")
        given.write_text(json.dumps(_stated(problem, decision)), encoding="utf-8")
        options.update(time_limit=_seconds(time_limit), gap=gap, solution=given)
        return _answer("evaluate", problem, options, scratch, lambda _: None)


def fit(
    days: Problem | FilePath | Sequence[Problem | FilePath],
    out: FilePath,
    *,
    vary: str | Sequence[str] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    try_on: Problem | FilePath | Sequence[Problem | FilePath] | None = None,
    try_limit: float | None = None,
    progress: bool | Callable[[TrainingProgress], None] = False,
    **options: Any,
) -> Model:
    """Trains a network, and writes it to out. It takes small problems of one model, for a network that serves any size;
    or past days of one problem; or with vary="10%" one problem to draw days around.

    It ends by solving try_on, or else some unseen problems, with and without the network, for try_limit seconds each.
    Ctrl-C raises KeyboardInterrupt, and the same call then resumes. Further options are the flags of `neur2ro-train fit`.
    """
    options.update(
        out=os.fspath(out), vary=vary, time_limit=_seconds(time_limit), threads=threads, seed=seed, try_limit=_seconds(try_limit)
    )
    with tempfile.TemporaryDirectory(prefix="neur2ro-") as scratch:
        paths, tried = _as_files(days, scratch, "day"), _as_files([] if try_on is None else try_on, scratch, "trial")
        listener = _listener(progress, lambda event: TrainingProgress(event["stage"], event["done"], event["total"]))
        outcome = run("neur2ro-train", ["fit", *flags(options), *(f"--try={path}" for path in tried), "--", *paths], listener)
        if outcome.status != 0:
            raise KeyboardInterrupt if outcome.interrupted else outcome.failure(scratch)
    trial = outcome.output.partition("\n\n")[2]
    return Model(Path(out).resolve(), [line.removeprefix("note: ") for line in outcome.remarks], trial)


def _as_files(problems: Problem | FilePath | Sequence[Problem | FilePath], scratch: str, word: str) -> list[str]:
    listed = [problems] if isinstance(problems, Problem | str | os.PathLike) else list(problems)
    return [_as_file(problem, Path(scratch, f"{word} {number:06}.json")) for number, problem in enumerate(listed, 1)]


def _answer(command: str, problem: Problem | FilePath, options: Json, scratch: str, listener: Callable[[Json], None]) -> Result:
    if taken := options.keys() & {"out", "report", "json", "help"}:
        raise InputError(f"{min(taken)} is no option here; the result has `json` and `save_report`")
    said, report = Path(scratch, "result.json"), Path(scratch, "report.html")
    path = _as_file(problem, Path(scratch, "problem.json"))
    outcome = run("neur2ro", [command, *flags({**options, "out": said, "report": report}), "--", path], listener)
    if outcome.error is not None or not report.exists():
        raise KeyboardInterrupt if outcome.interrupted else outcome.failure(scratch)
    own = problem if isinstance(problem, Problem) else None
    return result_of(json.loads(said.read_bytes()), own, outcome.output, report.read_text(encoding="utf-8"))


def _as_file(problem: Problem | FilePath, spare: Path) -> str:
    if isinstance(problem, str | os.PathLike):
        return os.fspath(problem)
    if not isinstance(problem, Problem):
        raise InputError(f"expected a file's path or a Problem, as from_pyomo and from_matrices make, not a {type(problem).__name__}")
    problem.save(spare)
    return str(spare)


def _seconds(limit: float | None) -> str | None:
    year = 365 * 86400
    if limit is not None and not limit > 0:
        raise InputError(f"the time limit is {limit}; it must be a number of seconds above 0")
    return None if limit is None else f"{min(limit, year):.9f}s"


def _listener(progress: bool | Callable[[State], None], read: Callable[[Json], State]) -> Callable[[Json], None]:
    if callable(progress):
        return lambda event: progress(read(event))
    pause, last = 0.5, -math.inf

    def show(event: Json) -> None:
        nonlocal last
        if progress and time.monotonic() >= last + pause:
            last = time.monotonic()
            print(read(event), file=sys.stderr, flush=True)

    return show


def _stated(problem: Problem | FilePath, decision: Result | Mapping[Any, float] | ArrayLike | None) -> Json:
    """A decision as a saved result has it."""
    if isinstance(decision, Result):
        return {"x": decision.json["x"], "x_names": decision.json["x_names"]}
    components = problem.components if isinstance(problem, Problem) else None
    if decision is None and components is None:
        raise InputError("no decision was given")
    if decision is not None and not isinstance(decision, Mapping):
        return {"x": _finite(decision)}
    if not isinstance(problem, Problem):
        assert decision is not None
        return {"x": _finite(list(decision.values())), "x_names": list(decision)}
    values = []
    for name in (variable["name"] for variable in problem.document["first_stage"]):
        if name in problem.copies:
            raise InputError("a decision is evaluated by its worst case; leave out the nominal objective focus, and priorities of None")
        # A dict cannot hold Pyomo's variables, so it holds their names.
        key: Any = name if components is None or isinstance(decision, dict) else components[name]
        values.append(key.value if decision is None else decision.get(key))
        if values[-1] is None:
            raise InputError(f"the decision has no value for {name}")
    return {"x": _finite(values)}


def _finite(values: Any) -> list[float]:
    try:
        array = np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"the decision is not a list of numbers: {error}") from None
    if not np.isfinite(array).all():
        raise InputError(f"value {np.argmin(np.isfinite(array)) + 1} of the decision is not a finite number")
    return list(map(float, array))
