import re
import runpy

import pyomo.environ as pyo
import pytest
from pyomo.contrib.pyros import ObjectiveType, pyrosTerminationCondition

import neur2ro


def test_a_call_that_is_written_for_pyros_loads_the_decision(bakery):
    m = bakery[0]
    result = pyo.SolverFactory("neur2ro").solve(
        *bakery,
        local_solver="ipopt",
        global_solver=object(),
        options={"objective_focus": ObjectiveType.worst_case, "solve_master_globally": True},
        decision_rule_order=1,
    )
    assert pyo.check_optimal_termination(result)
    assert result.pyros_termination_condition == pyrosTerminationCondition.robust_optimal
    assert (result.final_objective_value, result.bound, pyo.value(m.cost)) == pytest.approx((385, 385, 385), rel=1e-4)
    assert result.decision[m.ovens] == m.ovens.value == 4
    assert sum(result.scenario[order] for order in m.orders.values()) == pytest.approx(145)
    assert result.recourse[m.baked] == m.baked.value
    assert [order.value for order in m.orders.values()] == [50, 50]


def test_nothing_is_loaded_if_it_is_not_wanted_or_fails(bakery):
    m = bakery[0]
    pyo.SolverFactory("neur2ro").solve(*bakery, load_solution=False)
    assert m.ovens.value is None
    m.ovens.setub(2)
    result = pyo.SolverFactory("neur2ro").solve(*bakery)
    assert (result.status, result.guaranteed, m.ovens.value) == ("infeasible", None, None)
    assert result.pyros_termination_condition == pyrosTerminationCondition.robust_infeasible
    assert not pyo.check_optimal_termination(result)


def test_evaluate_takes_the_values_of_the_variables(bakery):
    m, solver = bakery[0], pyo.SolverFactory("neur2ro")
    with pytest.raises(neur2ro.InputError, match="no value for ovens"):
        solver.evaluate(*bakery)
    m.ovens.value = 3
    assert solver.evaluate(*bakery).guaranteed == pytest.approx(3 * 60 + 105 + 2 * 55, rel=1e-4)
    m.ovens.value = 2
    failure = solver.evaluate(*bakery)
    assert failure.status == "infeasible"
    assert failure.xi.sum() > 120


def test_an_unknown_option_is_refused(bakery):
    with pytest.raises(neur2ro.InputError, match="time-limt"):
        pyo.SolverFactory("neur2ro").solve(*bakery, time_limt=3)
    with pytest.raises(neur2ro.InputError, match="p_robustness"):
        pyo.SolverFactory("neur2ro").solve(*bakery, p_robustness={"rho": 0.1})


def test_tee_prints_the_result(bakery, capsys):
    pyo.SolverFactory("neur2ro").solve(*bakery, tee=True)
    assert re.search(r"^Guaranteed +385 ", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize(("name", "optimum"), [("bakery", 385), ("commitment", 164519), ("portfolio", 1.15)])
def test_a_short_example_reaches_its_optimum(name, optimum, examples, capsys):
    path = examples / "python" / f"{name}.py"
    assert len(path.read_text(encoding="utf-8").splitlines()) < 40
    runpy.run_path(str(path))
    status, guaranteed = re.search(r"Status +(\w+).*Guaranteed +(\S+)", capsys.readouterr().out, re.DOTALL).groups()
    assert (status, float(guaranteed)) == ("optimal", pytest.approx(optimum, rel=1e-4))
