"""Which orders should a shop accept, if four may overrun? Train on books of 6 to 12 orders, and decide one of 70.

usage: orders.py [SECONDS OF TRAINING] [ORDERS]
"""

import itertools
import sys

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.pyros import CardinalitySet

import neur2ro


def book(size: int, seed: int) -> neur2ro.Problem:
    """Orders are accepted now. Once the overruns are known, one machine is sequenced for the least weighted lateness."""
    rng, jobs = np.random.default_rng([size, seed]), range(size)
    hours = rng.integers(10, 50, size)
    extra, due = (hours * rng.uniform(0.3, 1, size)).round(), (hours.sum() * rng.uniform(0.15, 0.6, size)).round()
    price, penalty = (hours * rng.uniform(2, 6, size)).round(), rng.uniform(10, 40, size) / size
    pairs, horizon = list(itertools.combinations(jobs, 2)), (hours + extra).sum()

    m = pyo.ConcreteModel(f"{size} orders")
    m.accept, m.before = pyo.Var(jobs, within=pyo.Binary), pyo.Var(pairs, within=pyo.Binary)
    m.end, m.late = pyo.Var(jobs, within=pyo.NonNegativeReals), pyo.Var(jobs, within=pyo.NonNegativeReals)
    m.overrun = pyo.Param(jobs, initialize=0, mutable=True, within=pyo.Binary)
    work = [(hours[j] + extra[j] * m.overrun[j]) * m.accept[j] for j in jobs]
    m.profit = pyo.Objective(expr=sum(price[j] * m.accept[j] - penalty[j] * m.late[j] for j in jobs), sense=pyo.maximize)
    m.first = pyo.Constraint(jobs, rule=lambda m, j: m.end[j] >= work[j])
    m.due = pyo.Constraint(jobs, rule=lambda m, j: m.end[j] - m.late[j] <= due[j])
    m.follows = pyo.Constraint(pairs, rule=lambda m, i, j: m.end[j] >= m.end[i] + work[j] - horizon * (1 - m.before[i, j]))
    m.precedes = pyo.Constraint(pairs, rule=lambda m, i, j: m.end[i] >= m.end[j] + work[i] - horizon * m.before[i, j])
    overruns = CardinalitySet(origin=[0] * size, positive_deviation=[1] * size, gamma=min(4, 1 + size // 8))
    return neur2ro.from_pyomo(m, [m.accept], [m.before, m.end, m.late], [m.overrun], overruns)


seconds, orders = (float(sys.argv[1]), int(sys.argv[2])) if sys.argv[1:] else (120, 70)
small = [book(size, seed) for size in range(6, 13) for seed in range(6)]
model = neur2ro.fit(small, "orders.onnx", time_limit=seconds, try_on=book(orders, 100), try_limit=seconds / 24)
print(model.trial)
print(neur2ro.solve(book(orders, 101), model=model, time_limit=seconds / 12))
