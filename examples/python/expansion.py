"""Build wind, solar, gas and storage for a year of 8760 hours. Any four weeks may be calm, and any three cold.

python expansion.py [WEEKS]
"""

import math
import random
import sys

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.pyros import BudgetSet

import neur2ro  # noqa: F401 (it registers the solver)

WEEK = 168
week_count = int(sys.argv[1]) if len(sys.argv) > 1 else 52
weeks, hours = range(week_count), range(8760 if week_count == 52 else WEEK * week_count)
week_of = [min(t // WEEK, week_count - 1) for t in hours]  # the last week of a year has eight days

# The load in MW, and the output of wind and sun as shares of their capacity.
rng, breeze = random.Random(1), 0.0
load, wind, sun = [], [], []
for t in hours:
    winter, noon = math.cos(2 * math.pi * t / 8760), -math.cos(2 * math.pi * t / 24)
    breeze = 0.97 * breeze + rng.gauss(0, 0.06)
    load.append(round(1000 + 150 * winter + 180 * noon + rng.gauss(0, 25), 1))
    wind.append(round(min(max(0.36 + 0.08 * winter + breeze, 0.02), 0.95), 3))
    sun.append(round(max(noon - 0.25 * winter, 0) * rng.uniform(0.45, 0.75), 3))

annuity = {"wind": 120e3, "solar": 50e3, "gas": 85e3, "inverter": 15e3, "battery": 11e3}  # per MW; the battery's per MWh
FUEL, LOST_LOAD, EFFICIENCY = 110, 5000, 0.88

m = pyo.ConcreteModel("capacity expansion")
m.size = pyo.Var(list(annuity), bounds=(0, 50_000))
m.green, m.gas, m.charge, m.discharge, m.level, m.shed = (pyo.Var(hours, within=pyo.NonNegativeReals) for _ in range(6))
m.calm, m.cold = (pyo.Param(weeks, initialize=0, mutable=True) for _ in range(2))

building = len(hours) / 8760 * sum(price * m.size[kind] for kind, price in annuity.items())
m.cost = pyo.Objective(expr=building + FUEL * sum(m.gas.values()) + LOST_LOAD * sum(m.shed.values()))
m.rows = pyo.ConstraintList()
for t in hours:
    calm, cold = m.calm[week_of[t]], m.cold[week_of[t]]
    m.rows.add(m.green[t] + m.gas[t] + m.discharge[t] - m.charge[t] + m.shed[t] == load[t] * (1 + 0.15 * cold))
    m.rows.add(m.green[t] <= wind[t] * (1 - 0.7 * calm) * m.size["wind"] + sun[t] * m.size["solar"])
    m.rows.add(m.gas[t] <= m.size["gas"])
    m.rows.add(m.charge[t] + m.discharge[t] <= m.size["inverter"])
    m.rows.add(m.level[t] <= m.size["battery"])
    m.rows.add(m.level[t] == m.level[hours[t - 1]] + EFFICIENCY * m.charge[t] - m.discharge[t])

# A week is calm or cold by a share of at most 1, and the shares add up to at most 4 and 3.
budgets = np.vstack([np.eye(2 * week_count), np.repeat(np.eye(2), week_count, axis=1)])
weather = BudgetSet(budgets, [1] * (2 * week_count) + [4, 3])
operation = [m.green, m.gas, m.charge, m.discharge, m.level, m.shed]
print(pyo.SolverFactory("neur2ro").solve(m, [m.size], operation, [m.calm, m.cold], weather, time_limit=120, gap=1e-3))
