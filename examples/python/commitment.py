"""Commit four units for a day. The load may miss its forecast by 10%, up or down, in six hours."""

import pyomo.environ as pyo
from pyomo.contrib.pyros import CardinalitySet

import neur2ro  # noqa: F401 (it registers the solver)

forecast = [170, 160, 155, 155, 165, 190, 230, 270, 290, 300, 310, 315, 305, 295, 290, 295, 315, 345, 350, 335, 305, 265, 220, 185]
units, hours = ["coal", "gas", "oil", "peak"], range(24)
# A unit's least and most output and its ramp; its costs of a start, an hour and a MWh.
table = [(70, 190, 40, 900, 350, 18), (30, 120, 60, 400, 220, 31), (15, 70, 50, 150, 120, 47), (5, 50, 50, 40, 60, 85)]
least, most, ramp, start_cost, hour_cost, fuel = (dict(zip(units, values, strict=True)) for values in zip(*table, strict=True))

m = pyo.ConcreteModel("unit commitment")
m.on, m.start = pyo.Var(units, hours, within=pyo.Binary), pyo.Var(units, hours, within=pyo.Binary)
m.output, m.shed = pyo.Var(units, hours, within=pyo.NonNegativeReals), pyo.Var(hours, within=pyo.NonNegativeReals)
m.demand = pyo.Param(hours, initialize=dict(enumerate(forecast)), mutable=True)

running = sum(start_cost[g] * m.start[g, t] + hour_cost[g] * m.on[g, t] + fuel[g] * m.output[g, t] for g in units for t in hours)
m.cost = pyo.Objective(expr=running + 500 * sum(m.shed.values()))
m.balance = pyo.Constraint(hours, rule=lambda m, t: sum(m.output[g, t] for g in units) + m.shed[t] == m.demand[t])
m.starts = pyo.Constraint(units, hours, rule=lambda m, g, t: m.start[g, t] >= m.on[g, t] - (m.on[g, t - 1] if t else 0))
m.floor = pyo.Constraint(units, hours, rule=lambda m, g, t: m.output[g, t] >= least[g] * m.on[g, t])
m.ceiling = pyo.Constraint(units, hours, rule=lambda m, g, t: m.output[g, t] <= most[g] * m.on[g, t])
m.ramps = pyo.Constraint(units, hours[1:], rule=lambda m, g, t: (-ramp[g], m.output[g, t] - m.output[g, t - 1], ramp[g]))

miss = [0.1 * load for load in forecast]
loads = CardinalitySet(origin=forecast, positive_deviation=miss, negative_deviation=miss, gamma=6)
print(pyo.SolverFactory("neur2ro").solve(m, [m.on, m.start], [m.output, m.shed], [m.demand], loads, time_limit=60))
