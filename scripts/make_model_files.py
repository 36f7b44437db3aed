"""Writes one small model with PuLP, Pyomo, Gurobi and CPLEX, as the LP and MPS fixtures of internal/files/lpfile.

    pip install pulp pyomo gurobipy cplex packaging
    python scripts/make_model_files.py internal/files/lpfile/testdata

The model has a binary, an unbounded and a negative integer, a free and a fixed variable, a range and a constant.
"""

import sys
from pathlib import Path

import cplex
import gurobipy
import pulp
import pyomo.environ as pyo

ROUTES = [(1, 1), (1, 2), (2, 1)]
PRICE = {(1, 1): 5.0, (1, 2): 4.25, (2, 1): 0.001}


def with_pulp(folder: Path) -> None:
    m = pulp.LpProblem("plan", pulp.LpMaximize)
    ship = pulp.LpVariable.dicts("ship", ROUTES, 0, 6)
    opened, trucks = pulp.LpVariable("open", cat="Binary"), pulp.LpVariable("trucks", 0, cat="Integer")
    shift, inflow = pulp.LpVariable("shift", -3, -1, "Integer"), pulp.LpVariable("inflow")
    base = pulp.LpVariable("base", 2, 2)
    m += pulp.lpSum(PRICE[r] * ship[r] for r in ROUTES) - 3 * opened - 2 * trucks + shift - inflow + 5 * base
    m += pulp.lpSum(ship.values()) <= 4 * trucks, "load"
    m += trucks <= 1000 * opened, "link"
    m += ship[1, 1] - inflow >= 1, "low"
    m += ship[1, 1] - inflow <= 3, "high"
    m += ship[2, 1] + shift + base == 1, "balance"
    m.writeLP(str(folder / "pulp.lp"))
    m.writeMPS(str(folder / "pulp.mps"))


def with_pyomo(folder: Path) -> None:
    m = pyo.ConcreteModel("plan")
    m.ship = pyo.Var(ROUTES, bounds=(0, 6))
    m.open, m.trucks = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.NonNegativeIntegers)
    m.shift, m.inflow = pyo.Var(within=pyo.Integers, bounds=(-3, -1)), pyo.Var()
    revenue = sum(PRICE[r] * m.ship[r] for r in ROUTES)
    m.profit = pyo.Objective(expr=revenue - 3 * m.open - 2 * m.trucks + m.shift - m.inflow + 10, sense=pyo.maximize)
    m.carry = pyo.Constraint(expr=sum(m.ship[r] for r in ROUTES) <= 4 * m.trucks)
    m.link = pyo.Constraint(expr=m.trucks <= 1000 * m.open)
    m.band = pyo.Constraint(expr=(1, m.ship[1, 1] - m.inflow, 3))
    m.balance = pyo.Constraint(expr=m.ship[2, 1] + m.shift + 2 == 1)
    for name in "pyomo.lp", "pyomo.mps":
        m.write(str(folder / name), io_options={"symbolic_solver_labels": True})


def with_gurobi(folder: Path) -> None:
    m = gurobipy.Model("plan")
    ship = m.addVars(ROUTES, ub=6, name="ship")
    opened, trucks = m.addVar(vtype="B", name="open"), m.addVar(vtype="I", name="trucks")
    shift, inflow = m.addVar(-3, -1, vtype="I", name="shift"), m.addVar(-float("inf"), name="inflow")
    m.setObjective(ship.prod(PRICE) - 3 * opened - 2 * trucks + shift - inflow + 10, gurobipy.GRB.MAXIMIZE)
    m.addConstr(ship.sum() <= 4 * trucks, "load")
    m.addConstr(trucks <= 1000 * opened, "link")
    m.addRange(ship[1, 1] - inflow, 1, 3, "band")
    m.addConstr(ship[2, 1] + shift + 2 == 1, "balance")
    for name in "gurobi.lp", "gurobi.mps":
        m.write(str(folder / name))


def with_cplex(folder: Path) -> None:
    m, ships = cplex.Cplex(), [f"ship({i},{j})" for i, j in ROUTES]
    m.set_problem_name("plan")
    m.variables.add(
        obj=[*PRICE.values(), -3, -2, 1, -1],
        lb=[0, 0, 0, 0, 0, -3, -cplex.infinity],
        ub=[6, 6, 6, 1, cplex.infinity, -1, cplex.infinity],
        types="CCCBIIC",
        names=[*ships, "open", "trucks", "shift", "inflow"],
    )
    m.objective.set_sense(m.objective.sense.maximize)
    m.objective.set_offset(10)
    m.linear_constraints.add(
        lin_expr=[
            [[*ships, "trucks"], [1, 1, 1, -4]],
            [["trucks", "open"], [1, -1000]],
            [[ships[0], "inflow"], [1, -1]],
            [[ships[2], "shift"], [1, 1]],
        ],
        senses="LLRE",
        rhs=[0, 0, 1, -1],
        range_values=[0, 0, 2, 0],
        names=["load", "link", "band", "balance"],
    )
    for name in "cplex.lp", "cplex.mps":
        m.write(str(folder / name))


if __name__ == "__main__":
    for write in with_pulp, with_pyomo, with_gurobi, with_cplex:
        write(Path(sys.argv[1]))
