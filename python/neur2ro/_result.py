"""What the engine hands back."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._problem import FilePath, Json, Problem

Status = Literal["optimal", "feasible", "unverified", "infeasible", "no_solution"]


@dataclass(frozen=True)
class Progress:
    """The state of a search. Its fields mean what they do in a result."""

    seconds: float
    objective: float | None
    guaranteed: float | None
    bound: float | None
    gap: float | None
    found_by: str

    def __str__(self) -> str:
        objective, guaranteed, bound = ("-" if value is None else f"{value:.7g}" for value in (self.objective, self.guaranteed, self.bound))
        gap = "-" if self.gap is None else f"{self.gap:.3%}"
        return f"{self.seconds:6.2f} s  best {objective}  guaranteed {guaranteed}  bound {bound}  gap {gap}"


@dataclass(frozen=True)
class TrainingProgress:
    """The state of a fit: so many parts collected, or epochs done."""

    stage: Literal["collect", "fit"]
    done: int
    total: int

    def __str__(self) -> str:
        return f"{self.done}/{self.total} {self.stage}"


@dataclass(frozen=True)
class Source:
    """What a claim rests on."""

    by: str  # the stage or prover
    on_solver: bool  # the MILP solver's word; otherwise on checked plans and duals, or the engine's exact algorithms


@dataclass(frozen=True)
class Stat:
    """What one stage or prover did."""

    name: str
    kind: str
    seconds: float
    steps: int
    lps: int
    milps: int
    gains: Mapping[str, int]  # decisions, scenarios, guarantees and bounds
    skipped: str = ""  # why it did not run


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A decision, and what is proven about it. None is no claim, and no value is a network's estimate.

    When minimising, objective ≤ the decision's true worst case ≤ guaranteed, and bound ≤ the optimum.
    """

    status: Status
    stopped_by: str
    objective: float | None  # the true value of the decision in the worst scenario found
    guaranteed: float | None  # it does no worse in any scenario
    bound: float | None  # no decision does better
    gap: float | None
    # These are keyed by Pyomo's components, or else by names. They are empty if there is none.
    decision: Mapping[Any, float]
    scenario: Mapping[Any, float]  # the worst found; for an infeasible decision, one in which it fails
    recourse: Mapping[Any, float]  # the best second stage in it
    seconds: float
    notes: list[str]
    json: Json  # all that the engine said
    text: str
    report: str  # a web page

    @property
    def has_decision(self) -> bool:
        """Whether it holds one that is not known to fail."""
        return self.status not in ("infeasible", "no_solution")

    @property
    def x(self) -> NDArray[np.float64]:
        """The decision, in the problem's order."""
        return np.array(list(self.decision.values()), dtype=float)

    @property
    def xi(self) -> NDArray[np.float64]:
        """The scenario, likewise."""
        return np.array(list(self.scenario.values()), dtype=float)

    @property
    def y(self) -> NDArray[np.float64]:
        """The recourse, likewise."""
        return np.array(list(self.recourse.values()), dtype=float)

    @property
    def sources(self) -> dict[str, Source]:
        """For each claim that is made, of objective, guaranteed, bound and infeasible."""
        return {claim: _known(Source, source) for claim, source in self.json.get("sources", {}).items()}

    @property
    def planned(self) -> Json | None:
        """The best-looking decision and its value by heuristic plans, where its second stages were too hard to solve."""
        said: Json | None = self.json.get("planned")
        return said

    @property
    def stats(self) -> list[Stat]:
        """Empty unless stats=True asked for them."""
        return [_known(Stat, stat) for stat in self.json.get("stats", [])]

    @property
    def presolve(self) -> Json | None:
        """What presolve removed, and what kept a faster oracle from applying. It comes with the stats."""
        said: Json | None = self.json.get("presolve")
        return said

    def save_report(self, path: FilePath) -> None:
        Path(path).write_text(self.report, encoding="utf-8")

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Result {self.status}: objective {self.objective}, guaranteed {self.guaranteed}, bound {self.bound}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook's.
        page = html.escape(self.report)
        return f'<iframe sandbox title="neur2ro report" srcdoc="{page}" style="width:100%;height:44rem;border:0"></iframe>'


_Record = TypeVar("_Record", Progress, Source, Stat)


def _known(kind: type[_Record], said: Json) -> _Record:
    """Leaves out the fields of a later engine."""
    return kind(**{own.name: said[own.name] for own in fields(kind) if own.name in said})


def progress_of(event: Json) -> Progress:
    return _known(Progress, event)


def result_of(said: Json, problem: Problem | None, text: str, report: str) -> Result:
    def by_component(key: str) -> Mapping[Any, float]:
        named = zip(said.get(key + "_names", []), map(float, said[key] or []), strict=False)
        if problem is None or problem.components is None:
            return dict(named)
        values = problem.mapping()
        values.update((problem.components[name], value) for name, value in named if name in problem.components)
        return values

    own_notes = problem.notes if problem else []
    return Result(
        **{key: said[key] for key in ("status", "stopped_by", "objective", "guaranteed", "bound", "gap")},
        decision=by_component("x"),
        scenario=by_component("scenario"),
        recourse=by_component("recourse"),
        seconds=said["seconds"]["total"],
        notes=own_notes + said.get("notes", []),
        json=said,
        text=text + "".join(f"\nNote: {note}\n" for note in own_notes),
        report=report,
    )
