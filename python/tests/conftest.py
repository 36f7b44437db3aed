"""The tests run the commands in NEUR2RO_BIN, or else build them from this checkout."""

import os
import subprocess
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.contrib.pyros import CardinalitySet

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session", autouse=True)
def commands(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        if "NEUR2RO_BIN" not in os.environ:
            folder = tmp_path_factory.mktemp("bin")
            subprocess.run(["go", "build", "-o", f"{folder}{os.sep}", "./cmd/..."], cwd=ROOT, check=True)
            patch.setenv("NEUR2RO_BIN", str(folder))
        yield


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def bakery():
    """The arguments of a solve. Four ovens are best, and cost 385 when 145 loaves are ordered."""
    m = pyo.ConcreteModel("bakery")
    m.ovens = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 4))
    m.baked = pyo.Var(within=pyo.NonNegativeReals)
    m.pallets = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 2))
    m.orders = pyo.Param(["north", "south"], initialize=50, mutable=True)
    m.cost = pyo.Objective(expr=60 * m.ovens + m.baked + 55 * m.pallets)
    m.capacity = pyo.Constraint(expr=m.baked <= 40 * m.ovens)
    m.filled = pyo.Constraint(expr=m.baked + 20 * m.pallets >= sum(m.orders.values()))
    return m, [m.ovens], [m.baked, m.pallets], [m.orders], CardinalitySet(origin=[50, 50], positive_deviation=[30, 30], gamma=1.5)
