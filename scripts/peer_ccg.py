"""Textbook column-and-constraint generation (Zeng and Zhao 2013) on HiGHS, with one thread.

usage: peer_ccg.py FILE.json SECONDS [BIG_M]

Its adversary is the dual of the second stage, as a MILP over the 0/1 vertices of a set of budgets. As is usual, it takes
on trust that BIG_M bounds the duals of the uncertain rows; the default is the largest second-stage cost.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from recourse_data import Floats, Problem
from scipy import sparse

GAP = 2e-5


class Milp:
    def __init__(self, gap: float) -> None:
        self.highs = highspy.Highs()
        for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap}.items():
            self.highs.setOptionValue(option, value)
        self.integer = False

    def add(self, lower: Any, upper: Any, cost: Any = 0.0, integer: Any = False) -> Any:
        lower, upper, cost, integer = np.broadcast_arrays(lower, upper, cost, integer)
        columns = np.arange(len(lower), dtype=np.int32) + self.highs.getNumCol()
        self.highs.addVars(len(lower), lower.astype(float), upper.astype(float))
        self.highs.changeColsCost(len(lower), columns, cost.astype(float))
        self.highs.changeColsIntegrality(len(lower), columns, integer.astype(np.uint8))
        self.integer |= bool(integer.any())
        return columns

    def require(self, lower: Any, upper: Any, *blocks: tuple[Any, Any]) -> None:
        """Each block is a matrix and the columns that it multiplies."""
        matrix = sparse.hstack([sparse.csr_array(block) for block, _ in blocks], format="csr")
        index = np.concatenate([columns for _, columns in blocks])[matrix.indices]
        lower, upper = (np.full(matrix.shape[0], end, dtype=float) for end in (lower, upper))
        self.highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], index, matrix.data.astype(float))

    def minimise(self, deadline: float) -> tuple[Floats | None, float]:
        """Returns the best point, if there is one, and a bound."""
        self.highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.01))
        self.highs.run()
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None, np.inf
        point = np.array(self.highs.getSolution().col_value) if info.primal_solution_status == highspy.kSolutionStatusFeasible else None
        if self.integer:
            return point, info.mip_dual_bound
        return point, info.objective_function_value if status == highspy.HighsModelStatus.kOptimal else -np.inf


def add_vertices(model: Milp, p: Problem) -> tuple[Any, Any]:
    """Returns binaries, and the matrix that turns them into the step from the lowest corner to a vertex."""
    count, widths = len(p.xi), sparse.diags_array(p.xi.upper - p.xi.lower)
    usage, used = p.set_rows.matrix @ widths, p.set_rows.matrix @ p.xi.lower
    unit = usage.data.max(initial=1e-300)
    room = (p.set_rows.upper - used) / unit
    whole = p.xi.integer.all() or np.allclose(room, room.round())
    if not np.allclose(usage.data, unit) or (p.xi.integer & (widths.diagonal() > 1)).any() or not whole and len(room) > 1:
        raise ValueError("the peer needs a set of budgets")
    full = model.add(np.zeros(count), 1, integer=True)
    model.require((p.set_rows.lower - used) / unit, np.floor(room + 1e-9), (usage / unit, full))
    if whole:
        return full, widths
    partial = model.add(np.zeros(count), 1, integer=True)
    model.require(0, 1, (np.ones((1, count)), partial))
    model.require(0, 1, (sparse.eye_array(count), full), (sparse.eye_array(count), partial))
    return np.concatenate([full, partial]), sparse.hstack([widths, room[0] % 1 * widths])


def adversary(p: Problem, x: Floats, costs: Floats, big_m: float, deadline: float) -> tuple[Floats | None, float]:
    """Returns the worst scenario found, and a limit on the second stage's cost if a broken row costs big_m."""
    model, shifts = Milp(GAP / 20), p.shifts_at(x)
    chosen, steps = add_vertices(model, p)
    moved = shifts @ p.xi.lower - p.technology @ x
    equation, uncertain = p.rows.lower == p.rows.upper, abs(shifts).sum(axis=1) > 0
    # A row's multiplier is positive at a lower limit, and negative at an upper one.
    reach = np.where(uncertain, big_m, np.inf)
    least, most = np.where(np.isfinite(p.rows.upper), -reach, 0), np.where(np.isfinite(p.rows.lower), reach, 0)
    duals = model.add(least, most, -(np.where(equation | np.isfinite(p.rows.lower), p.rows.lower, p.rows.upper) + moved))
    blocks = [(p.rows.matrix.T, duals)]
    for sign, ends in ((1, p.y.lower), (-1, p.y.upper)):
        finite = np.isfinite(ends)
        blocks.append((sign * sparse.eye_array(len(ends)), model.add(0, np.where(finite, np.inf, 0), -sign * np.where(finite, ends, 0))))
    model.require(costs, costs, *blocks)

    # Each gain is a binary times a slope, which lies from lowest to highest.
    slopes = sparse.csr_array((shifts @ steps).T)
    least, most = np.where(uncertain, least, 0), np.where(uncertain, most, 0)
    rising, falling = slopes.maximum(0), slopes.minimum(0)
    lowest, highest = rising @ least + falling @ most, rising @ most + falling @ least
    gains, identity = model.add(lowest, highest, -1), sparse.eye_array(len(chosen))
    model.require(-np.inf, 0, (identity, gains), (sparse.diags_array(-highest), chosen))
    model.require(-np.inf, -lowest, (identity, gains), (-slopes, duals), (sparse.diags_array(-lowest), chosen))
    point, bound = model.minimise(deadline)
    return None if point is None else p.xi.lower + steps @ point[chosen].round(), -bound


def add_plan(model: Milp, p: Problem, x: Any, worst: Any, xi: Floats) -> None:
    y, moved = model.add(p.y.lower, p.y.upper), p.shifts @ xi
    model.require(p.rows.lower + moved, p.rows.upper + moved, (p.technology_at(xi), x), (p.rows.matrix, y))
    model.require(-np.inf, 0, (p.y.cost[None], y), (-np.ones((1, 1)), worst))


def main_problem(p: Problem, scenarios: list[Floats], deadline: float) -> tuple[Floats | None, float]:
    model = Milp(GAP / 4)
    x, worst = model.add(p.x.lower, p.x.upper, p.x.cost, p.x.integer), model.add([-np.inf], np.inf, 1)
    model.require(p.first_rows.lower, p.first_rows.upper, (p.first_rows.matrix, x))
    for xi in scenarios:
        add_plan(model, p, x, worst, xi)
    point, bound = model.minimise(deadline)
    return None if point is None else np.where(p.x.integer, point[x].round(), point[x]), bound + p.offset


def solve(p: Problem, seconds: float, big_m: float) -> dict[str, Any]:
    began = time.monotonic()
    deadline, scenarios, bound, value = began + seconds, [p.xi.lower], -np.inf, np.inf

    def is_open() -> bool:
        return not value - bound <= GAP * abs(bound) or not np.isfinite(bound)

    while is_open() and time.monotonic() < deadline:
        x, floor = main_problem(p, scenarios, deadline)
        bound = max(bound, floor)
        if x is None or not is_open():
            break
        xi, cost = adversary(p, x, p.y.cost, big_m, deadline)
        total = float(p.x.cost @ x) + cost + p.offset
        if total < value:  # a price of big_m can hide a small violation
            failure, violation = adversary(p, x, 0 * p.y.cost, 1, deadline)
            value, xi = (total, xi) if violation <= 1e-4 else (value, failure)
        if xi is None:
            break
        scenarios.append(xi)
    guaranteed = p.sign * value if np.isfinite(value) else None
    return {"guaranteed": guaranteed, "proven": not is_open(), "seconds": time.monotonic() - began}


if __name__ == "__main__":
    problem = Problem(Path(sys.argv[1]))
    dual_limit = float(sys.argv[3]) if len(sys.argv) > 3 else float(np.abs(problem.y.cost).max(initial=1))
    print(json.dumps(solve(problem, float(sys.argv[2]), dual_limit)))
