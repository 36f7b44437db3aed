"""The tutorial's bakery: rent ovens tonight, then bake and buy pallets once the orders are in."""

import pyomo.environ as pyo
from pyomo.contrib.pyros import CardinalitySet

import neur2ro  # noqa: F401 (it registers the solver)

m = pyo.ConcreteModel("bakery")
m.ovens = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 4))
m.baked = pyo.Var(within=pyo.NonNegativeReals)
m.pallets = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 2))
m.orders = pyo.Param(["north", "south"], initialize=50, mutable=True)

m.cost = pyo.Objective(expr=60 * m.ovens + m.baked + 55 * m.pallets)
m.capacity = pyo.Constraint(expr=m.baked <= 40 * m.ovens)
m.filled = pyo.Constraint(expr=m.baked + 20 * m.pallets >= m.orders["north"] + m.orders["south"])

surges = CardinalitySet(origin=[50, 50], positive_deviation=[30, 30], gamma=1.5)
result = pyo.SolverFactory("neur2ro").solve(m, [m.ovens], [m.baked, m.pallets], [m.orders], surges)
print(result)
print(f"Rent {m.ovens.value:.0f} ovens. At worst the north café orders {result.scenario[m.orders['north']]:.0f} loaves.")
