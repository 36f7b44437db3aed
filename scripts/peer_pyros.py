"""Solves linear models with PyROS and with neur2ro, one after the other, from the same Pyomo model and uncertainty set.

usage: peer_pyros.py [--seed N] [--size N] [--order N] [--time-limit SECONDS] [--alone] [MODEL or SET…]
Needs neur2ro, highspy and pyscipopt. PyROS gets HiGHS where its subproblems are linear, and SCIP elsewhere.
The exit status is 1 if neur2ro's guarantee is ever worse than PyROS's value by more than the 0.01% that counts as optimal.
"""

import argparse
import itertools
import logging
import math
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.contrib import pyros

import neur2ro

Floats = NDArray[np.float64]
# Each model minimises. It has the parameters m.q, which may stray by a quarter, and it returns its two stages.
Stages = tuple[list[Any], list[Any]]


def portfolio(m: Any, n: range, rng: np.random.Generator) -> Stages:
    m.share = pyo.Var(n, bounds=(0, 1))
    m.cost = pyo.Objective(expr=-sum(m.q[i] * m.share[i] for i in n))
    m.invested = pyo.Constraint(expr=sum(m.share.values()) == 1)
    return [m.share], []


def production(m: Any, n: range, rng: np.random.Generator) -> Stages:
    """Uncertain processing times on three machines."""
    profit, use = rng.uniform(5, 9, len(n)), rng.uniform(0.5, 1.5, (3, len(n)))
    m.make = pyo.Var(n, bounds=(0, 10))
    m.cost = pyo.Objective(expr=-sum(profit[i] * m.make[i] for i in n))
    m.hours = pyo.Constraint(range(3), rule=lambda m, k: sum(use[k, i] * m.q[i] * m.make[i] for i in n) <= 300 * len(n))
    return [m.make], []


def newsvendor(m: Any, n: range, rng: np.random.Generator) -> Stages:
    short, left = rng.uniform(3, 8, len(n)), rng.uniform(0.5, 2, len(n))
    m.order, m.loss = pyo.Var(n, bounds=(0, 200)), pyo.Var(n, bounds=(0, 2000))
    m.cost = pyo.Objective(expr=sum(m.order[i] + m.loss[i] for i in n))
    m.short = pyo.Constraint(n, rule=lambda m, i: m.loss[i] >= short[i] * (m.q[i] - m.order[i]))
    m.left = pyo.Constraint(n, rule=lambda m, i: m.loss[i] >= left[i] * (m.order[i] - m.q[i]))
    return [m.order], [m.loss]


def transport(m: Any, n: range, rng: np.random.Generator) -> Stages:
    """All demand must be met from three depots."""
    depots, fare = range(3), rng.uniform(1, 6, (3, len(n)))
    m.stock, m.ship = pyo.Var(depots, bounds=(0, 60 * len(n))), pyo.Var(depots, n, bounds=(0, 200))
    m.cost = pyo.Objective(expr=sum((2 + d / 2) * m.stock[d] + sum(fare[d, i] * m.ship[d, i] for i in n) for d in depots))
    m.supply = pyo.Constraint(depots, rule=lambda m, d: sum(m.ship[d, i] for i in n) <= m.stock[d])
    m.demand = pyo.Constraint(n, rule=lambda m, i: sum(m.ship[d, i] for d in depots) >= m.q[i])
    return [m.stock], [m.ship]


def inventory(m: Any, n: range, rng: np.random.Generator) -> Stages:
    """The level is a state variable, which an equation defines."""
    price = rng.uniform(2.5, 4, len(n))
    m.contract, m.spot, m.level = pyo.Var(n, bounds=(0, 130)), pyo.Var(n, bounds=(0, 80)), pyo.Var(n, bounds=(0, 150))
    m.cost = pyo.Objective(expr=sum(2 * m.contract[t] + price[t] * m.spot[t] + 0.3 * m.level[t] for t in n))
    m.flow = pyo.Constraint(n, rule=lambda m, t: m.level[t] == (m.level[t - 1] if t else 0) + m.contract[t] + m.spot[t] - m.q[t])
    return [m.contract], [m.spot]


MODELS = [portfolio, production, newsvendor, transport, inventory]


def factors(centre: Floats, rng: np.random.Generator) -> Any:
    return pyros.FactorModelSet(centre, 3, rng.uniform(-1, 1, (len(centre), 3)) * centre[:, None] / 12, 0.5)


def polyhedron(centre: Floats, rng: np.random.Generator) -> Any:
    normals = np.vstack([np.eye(len(centre)), -np.eye(len(centre)), rng.uniform(-0.5, 1, (3, len(centre)))])
    return pyros.PolyhedralSet(normals, normals @ centre + 20)


def correlated(centre: Floats, rng: np.random.Generator) -> Any:
    lags = np.abs(np.subtract.outer(range(len(centre)), range(len(centre))))
    return pyros.EllipsoidalSet(centre, np.outer(centre, centre) / 64 * 0.5**lags, scale=4)


def box(centre: Floats, share: float) -> Any:
    return pyros.BoxSet(list(zip((1 - share) * centre, (1 + share) * centre, strict=True)))


SETS: dict[str, Callable[[Floats, np.random.Generator], Any]] = {
    "box": lambda centre, _: box(centre, 0.25),
    "cardinality": lambda centre, _: pyros.CardinalitySet(centre, gamma=2.5, positive_deviation=centre / 4, negative_deviation=centre / 4),
    "budget": lambda centre, _: pyros.BudgetSet([[1] * len(centre)], [30], origin=centre),
    "factors": factors,
    "polyhedron": polyhedron,
    "scenarios": lambda centre, rng: pyros.DiscreteScenarioSet([centre, *(centre * rng.uniform(0.75, 1.25, (20, len(centre))))]),
    "axes": lambda centre, _: pyros.AxisAlignedEllipsoidalSet(centre, centre / 4),
    "ellipsoid": correlated,
    "ellipsoid-box": lambda centre, _: pyros.IntersectionSet(pyros.AxisAlignedEllipsoidalSet(centre, centre / 4), box(centre, 0.12)),
}
CURVED = ("axes", "ellipsoid", "ellipsoid-box")


def build(write: Callable[..., Stages], kind: str, options: argparse.Namespace) -> tuple[Any, ...]:
    rng = np.random.default_rng(options.seed)
    centre, m = rng.uniform(85, 105, options.size), pyo.ConcreteModel()
    m.q = pyo.Param(range(options.size), initialize=dict(enumerate(centre.tolist())), mutable=True)
    return m, *write(m, range(options.size), rng), [m.q], SETS[kind](centre, rng)


def by_pyros(write: Callable[..., Stages], kind: str, options: argparse.Namespace) -> tuple[float, float]:
    """Returns its value, which is NaN unless it solves the model, and its seconds."""
    arguments, start = build(write, kind, options), time.perf_counter()
    solver = pyo.SolverFactory("scip_direct" if kind in CURVED or options.order > 1 else "highs")
    settings = {"objective_focus": pyros.ObjectiveType.worst_case, "solve_master_globally": True, "bypass_local_separation": True}
    settings |= {"decision_rule_order": options.order, "time_limit": options.time_limit, "progress_logger": "silent"}
    value = math.nan
    try:
        result = pyo.SolverFactory("pyros").solve(*arguments, solver, solver, **settings)
        if result.pyros_termination_condition == pyros.pyrosTerminationCondition.robust_optimal:
            value = float(result.final_objective_value)
    except Exception as error:  # its subsolvers raise many kinds
        print(f"PyROS failed: {error!r:.100}", file=sys.stderr)
    return value, time.perf_counter() - start


def by_pyros_in_time(write: Callable[..., Stages], kind: str, options: argparse.Namespace) -> tuple[float, float]:
    """PyROS does not pass its limit on to these subsolvers, so it runs in a process that can be ended."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(by_pyros, (write, kind, options)).get(options.time_limit + 1)
        except multiprocessing.TimeoutError:
            return math.nan, float(options.time_limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for flag, default in (("--seed", 1), ("--size", 4), ("--order", 1), ("--time-limit", 20)):
        parser.add_argument(flag, type=int, default=default)
    parser.add_argument("--alone", action="store_true", help="leave PyROS out")
    parser.add_argument("only", nargs="*")
    options = parser.parse_args()
    logging.getLogger("silent").disabled = True
    for kind in () if options.alone else ("box", "axes"):  # so that no time holds an import
        by_pyros(portfolio, kind, options)
    ratios, excesses = [], []
    print(f"{'model':11} {'set':14} {'PyROS':>11} {'seconds':>8} {'neur2ro':>11} {'seconds':>8}  status")
    for write, kind in itertools.product(MODELS, SETS):
        if options.only and not {write.__name__, kind} & set(options.only):
            continue
        value, theirs = (math.nan, math.nan) if options.alone else by_pyros_in_time(write, kind, options)
        arguments, start = build(write, kind, options), time.perf_counter()
        result = neur2ro.PyomoSolver().solve(*arguments, time_limit=options.time_limit)
        seconds = theirs, time.perf_counter() - start
        guaranteed = math.inf if result.guaranteed is None else result.guaranteed
        figures = f"{value:11.7g} {seconds[0]:8.2f} {guaranteed:11.7g} {seconds[1]:8.2f}"
        status = f"a gap of {result.gap:.2%}" if result.status == "feasible" and result.gap is not None else result.status
        print(f"{write.__name__:11} {kind:14} {figures}  {status}", flush=True)
        if not math.isnan(value):
            ratios.append(seconds[0] / seconds[1])
            excesses.append((guaranteed - value) / abs(value))
    worse, better = sum(excess > 1e-4 for excess in excesses), sum(excess < -1e-4 for excess in excesses)
    print(f"PyROS solved {len(ratios)}. neur2ro is better on {better} and worse on {worse}.")
    if ratios:
        print(f"Its cost differs by {min(excesses):+.3%} to {max(excesses):+.4%}.")
        print(f"It is sooner on {sum(ratio > 1 for ratio in ratios)}, by a median factor of {statistics.median(ratios):.1f}.")
    sys.exit(worse > 0)


if __name__ == "__main__":
    main()
