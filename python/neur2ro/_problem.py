"""A problem in the engine's JSON format, and the pieces that it is written from."""

import json
import math
import os
from collections.abc import Callable, Mapping, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._errors import InputError
from ._limits import check_bytes, check_counts

Json = dict[str, Any]
FilePath = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Problem:
    """What from_pyomo and from_matrices make. It is a copy: later changes to the model or the arrays do not reach it."""

    document: Json
    # The user's own object for each name, if they are not known by their names. A name that is left out is a helper.
    components: Mapping[str, Any] | None = None
    mapping: Callable[[], MutableMapping[Any, float]] = dict
    notes: list[str] = field(default_factory=list)
    copies: Mapping[str, str] = field(default_factory=dict)  # the name that each helper in the first stage stands for

    def save(self, path: FilePath) -> None:
        """Writes the file that the commands read. One that they would refuse for its size is not written."""
        check_counts(self.document)
        text = json.dumps(self.document, allow_nan=False, check_circular=False, separators=(",", ":"))
        check_bytes(len(text))  # it is ASCII
        Path(path).write_text(text, encoding="utf-8")

    def __repr__(self) -> str:
        first, second, rows = (len(self.document[part]) for part in ("first_stage", "second_stage", "constraints"))
        parameters = len(self.document["uncertainty"]["parameters"])
        return f"<Problem {self.document['name']!r}: {first} + {second} variables, {rows} constraints, {parameters} parameters>"


def document(name: str, maximize: bool, first: list[Json], second: list[Json], offset: Any, rows: list[Json], uncertainty: Json) -> Json:
    """The whole file, in the earliest version that holds it."""
    uncertainty = {key: part for key, part in uncertainty.items() if part or key == "parameters"}
    return {
        "format": "neur2ro-problem",
        "version": 2 if "ellipsoids" in uncertainty or "budgets" in uncertainty else 1,
        "name": name,
        "sense": "max" if maximize else "min",
        "first_stage": first,
        "second_stage": second,
        "offset": offset,
        "constraints": rows,
        "uncertainty": uncertainty,
    }


def column(name: str, lower: float | None, upper: float | None, integer: bool) -> Json:
    """A variable or a parameter. None is no bound."""
    lower, upper = None if lower == -math.inf else lower, None if upper == math.inf else upper
    if not (math.isfinite(lower or 0) and math.isfinite(upper or 0)):
        raise InputError(f"{name} has the bounds {lower} and {upper}")
    written = {"name": name, "lower": lower, "upper": upper}
    return written | {"type": "integer"} if integer else written


def affine(nominal: float, per: Mapping[str, float] | None) -> Any:
    return {"nominal": nominal, "per": per} if per else nominal


def row(name: str, terms: Mapping[str, Any], relation: str, rhs: Any) -> Json:
    return {"name": name, "terms": terms, "relation": relation, "rhs": rhs}
