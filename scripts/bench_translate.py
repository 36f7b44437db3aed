"""Times the translation of models with 100,000 nonzeros: from Pyomo or SciPy to the file that the engine reads.

usage: bench_translate.py
Needs neur2ro. The exit status is 1 if one takes 2 s or more.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.pyros import CardinalitySet
from scipy import sparse

import neur2ro

Translation = Callable[[], neur2ro.Problem]
PARAMETERS, LIMIT = 200, 2.0
rng = np.random.default_rng(1)


def with_parameters() -> Any:
    m = pyo.ConcreteModel()
    m.q = pyo.Param(range(PARAMETERS), initialize=1, mutable=True)
    return m


def translation(m: Any) -> Translation:
    surges = CardinalitySet([1] * PARAMETERS, positive_deviation=[0.2] * PARAMETERS, gamma=5)
    return lambda: neur2ro.from_pyomo(m, [m.x], [m.y], [m.q], surges)


def long_rows() -> Translation:
    """A network of 250 depots and 200 customers."""
    m, depots, customers = with_parameters(), range(250), range(PARAMETERS)
    m.x, m.y = pyo.Var(depots, within=pyo.Binary), pyo.Var(depots, customers, within=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=sum(m.x.values()) + sum(rng.random() * flow for flow in m.y.values()))
    m.supply = pyo.Constraint(depots, rule=lambda m, d: sum(m.y[d, c] for c in customers) <= 9 * m.x[d])
    m.demand = pyo.Constraint(customers, rule=lambda m, c: sum(m.y[d, c] for d in depots) >= m.q[c])
    return translation(m)


def short_rows() -> Translation:
    """50,000 big-M rows, each with a variable of its own and a coefficient that is a mutable Param."""
    m, units, hours = with_parameters(), range(250), range(PARAMETERS)
    m.x, m.y = pyo.Var(units, within=pyo.Binary), pyo.Var(units, hours, bounds=(0, 50))
    m.most = pyo.Param(units, initialize=40, mutable=True)
    m.cost = pyo.Objective(expr=sum(m.x.values()) - sum(m.y.values()))
    m.ceiling = pyo.Constraint(units, hours, rule=lambda m, g, t: m.y[g, t] <= m.most[g] * m.x[g] + m.q[t])
    return translation(m)


def uncertain_rows() -> Translation:
    """Every coefficient is uncertain."""
    m, items = with_parameters(), range(PARAMETERS)
    m.x, m.y = pyo.Var(items, bounds=(0, 1)), pyo.Var(bounds=(0, 1))
    m.cost = pyo.Objective(expr=m.y - sum(m.x.values()))
    m.limit = pyo.Constraint(range(500), rule=lambda m, _: sum((1 + rng.random() * m.q[i]) * m.x[i] for i in items) <= 50)
    return translation(m)


def matrices() -> Translation:
    matrix, second = sparse.csr_array((rng.random((2000, 2500)) < 0.0201) * 1.5), neur2ro.Stage(np.ones(2500))
    rows: dict[str, Any] = {"W": matrix, "h": np.ones(2000), "H": sparse.eye(2000, PARAMETERS)}
    return lambda: neur2ro.from_matrices(None, second, neur2ro.Uncertainty(PARAMETERS, 0, 1), **rows)


def main() -> None:
    slowest = 0.0
    for build in (long_rows, short_rows, uncertain_rows, matrices):
        translate = build()
        with tempfile.TemporaryDirectory() as scratch:
            start = time.perf_counter()
            problem = translate()
            problem.save(Path(scratch, "problem.json"))
            seconds = time.perf_counter() - start
        nonzeros = sum(len(row["terms"]) for row in problem.document["constraints"])
        print(f"{build.__name__:15} {nonzeros:7} nonzeros {seconds:6.2f} s")
        slowest = max(slowest, seconds)
    sys.exit(slowest >= LIMIT)


if __name__ == "__main__":
    main()
