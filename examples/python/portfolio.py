"""The portfolio of Ben-Tal and Nemirovski: 150 assets, whose returns lie in an ellipsoid."""

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.pyros import AxisAlignedEllipsoidalSet

import neur2ro  # noqa: F401 (it registers the solver)

n, radius = 150, 1.5
rank = np.arange(1, n + 1)
mean, spread = 1.15 + 0.05 * rank / n, 0.05 / (3 * n) * np.sqrt(2 * rank * n * (n + 1))

m = pyo.ConcreteModel("portfolio")
m.share = pyo.Var(range(n), bounds=(0, 1))
m.returns = pyo.Param(range(n), initialize=dict(enumerate(mean)), mutable=True)
m.wealth = pyo.Objective(expr=sum(m.returns[i] * m.share[i] for i in range(n)), sense=pyo.maximize)
m.invested = pyo.Constraint(expr=sum(m.share.values()) == 1)

risk = AxisAlignedEllipsoidalSet(center=mean, half_lengths=radius * spread)
result = pyo.SolverFactory("neur2ro").solve(m, [m.share], [], [m.returns], risk)
print(result)

# While every asset is held, the optimum is the level z with Σ ((mean − z)/spread)² = radius².
a, b, c = np.sum(spread**-2), np.sum(mean * spread**-2), np.sum((mean / spread) ** 2) - radius**2
print(f"The closed form gives {(b - np.sqrt(b * b - a * c)) / a:.7f}.")
