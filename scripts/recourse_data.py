"""A problem with linear recourse, read from neur2ro's JSON into matrices, for the peers.

    min over x  max over ξ  min over y   cost·x + recourse_cost·y
    subject to  first_rows on x,   and   lower ≤ T(ξ)x + Wy − Hξ ≤ upper,   with T(ξ) = T₀ + Σ ξₖTₖ.

A profit is negated. Costs and W must be certain, and the set must be given by rows.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]


@dataclass
class Variables:
    place: dict[str, int]
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    cost: Floats

    def __len__(self) -> int:
        return len(self.place)


@dataclass
class Rows:
    matrix: Any
    lower: Floats
    upper: Floats


def read_variables(entries: list[dict[str, Any]], sign: float) -> Variables:
    def end(entry: dict[str, Any], key: str, default: float | None, absent: float) -> float:
        value = entry.get(key, 1 if key == "upper" and entry.get("type") == "binary" else default)
        return absent if value is None else float(value)

    return Variables(
        {entry["name"]: i for i, entry in enumerate(entries)},
        np.array([end(entry, "lower", 0, -np.inf) for entry in entries]),
        np.array([end(entry, "upper", None, np.inf) for entry in entries]),
        np.array([entry.get("type", "continuous") != "continuous" for entry in entries], dtype=bool),
        np.array([sign * certain(entry.get("objective", 0)) for entry in entries]),
    )


def certain(number: Any) -> float:
    if isinstance(number, dict):
        raise ValueError("the peers need certain costs and a certain recourse matrix")
    return float(number)


def nominal(number: Any) -> float:
    return float(number.get("nominal", 0) if isinstance(number, dict) else number)


def slopes(number: Any) -> dict[str, float]:
    return dict(number.get("per", {})) if isinstance(number, dict) else {}


def matrix_of(entries: list[tuple[int, int, float]], height: int, width: int) -> Any:
    rows, columns, values = zip(*entries, strict=True) if entries else ((), (), ())
    return sparse.csr_array((values, (rows, columns)), shape=(height, width))


def read_rows(rows: list[dict[str, Any]], variables: Variables) -> Rows:
    entries = [
        (i, variables.place[name], nominal(a)) for i, row in enumerate(rows) for name, a in row["terms"].items() if name in variables.place
    ]
    return Rows(
        matrix_of(entries, len(rows), len(variables)),
        np.array([-np.inf if row["relation"] == "<=" else nominal(row["rhs"]) for row in rows]),
        np.array([np.inf if row["relation"] == ">=" else nominal(row["rhs"]) for row in rows]),
    )


class Problem:
    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_text())
        self.sign = -1.0 if document.get("sense") == "max" else 1.0
        self.offset = self.sign * certain(document.get("offset", 0))
        if "scenarios" in document["uncertainty"]:
            raise ValueError("the peers need a set that is given by rows")
        self.x = read_variables(document.get("first_stage") or [{"name": "", "upper": 0}], self.sign)  # RSOME needs one
        self.y = read_variables(document["second_stage"], self.sign)
        self.xi = read_variables(document["uncertainty"]["parameters"], 0)
        if self.y.integer.any():
            raise ValueError("the peers need continuous recourse")
        self.set_rows = read_rows(document["uncertainty"].get("constraints", []), self.xi)

        def is_first(row: dict[str, Any]) -> bool:
            return not slopes(row["rhs"]) and all(name in self.x.place and not slopes(a) for name, a in row["terms"].items())

        self.first_rows = read_rows([row for row in document["constraints"] if is_first(row)], self.x)
        rows = [row for row in document["constraints"] if not is_first(row)]
        self.rows = read_rows(rows, self.y)
        self.technology = read_rows(rows, self.x).matrix
        shifts = [(i, self.xi.place[name], a) for i, row in enumerate(rows) for name, a in slopes(row["rhs"]).items()]
        self.shifts = matrix_of(shifts, len(rows), len(self.xi))
        # Each is a row, a first-stage variable, a parameter and a coefficient.
        self.products: list[tuple[int, int, int, float]] = []
        for i, row in enumerate(rows):
            for name, a in row["terms"].items():
                if name in self.y.place:
                    certain(a)
                self.products += [(i, self.x.place[name], self.xi.place[k], slope) for k, slope in slopes(a).items()]

    def technology_at(self, xi: Floats) -> Any:
        return self.technology + matrix_of([(i, j, a * xi[k]) for i, j, k, a in self.products], *self.technology.shape)

    def shifts_at(self, x: Floats) -> Any:
        """How the limits on Wy move with ξ, for a decision."""
        return self.shifts - matrix_of([(i, k, a * x[j]) for i, j, k, a in self.products], *self.shifts.shape)
