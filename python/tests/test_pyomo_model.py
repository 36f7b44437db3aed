import random

import pyomo.environ as pyo
import pytest
from pyomo.contrib.pyros import BoxSet, BudgetSet, ObjectiveType
from pyomo.gdp import Disjunction

import neur2ro


def small():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.q = pyo.Param([0, 1], initialize=1.5, mutable=True)
    m.cost = pyo.Objective(expr=m.x + 2 * m.y)
    return m


def solve(m, **options):
    return neur2ro.PyomoSolver().solve(m, m.x, m.y, m.q, BoxSet([(1, 2), (1, 3)]), **options)


def random_expression(rng, depth, variables, parameters, m):
    """Linear in the variables and in the parameters that it is given."""
    if depth == 0:
        return rng.choice([rng.uniform(-3, 3), m.known, m.fixed, *variables, *parameters])

    def part(variables=variables, parameters=parameters):
        return random_expression(rng, depth - 1, variables, parameters, m)

    return rng.choice(
        [
            lambda: part() + part() - part(),
            lambda: -part(),
            lambda: part(parameters=[]) * part(variables=[]),
            lambda: part(variables=[]) * part(parameters=[]),
            lambda: part() / pyo.exp(m.known),
            lambda: part() ** m.one * m.fixed**2,
            lambda: pyo.Expr_if(m.known >= rng.choice([0, 1]), part(), part()),
            lambda: m.named.add(len(m.named), 0) + part(),
            lambda: pyo.quicksum([2 * part(), part()]),
        ]
    )()


@pytest.mark.parametrize("seed", range(40))
def test_a_row_has_the_value_that_pyomo_computes(seed):
    rng, m = random.Random(seed), small()
    m.known, m.one, m.fixed, m.named = (
        pyo.Param(initialize=0.7, mutable=True),
        pyo.Param(initialize=1, mutable=True),
        pyo.Var(),
        pyo.Expression(pyo.Any),
    )
    m.fixed.fix(-1.3)
    m.body = pyo.Expression(expr=m.x + random_expression(rng, 4, [m.x, m.y], list(m.q.values()), m))
    m.row = pyo.Constraint(expr=m.body <= 0)
    [row] = neur2ro.from_pyomo(m, m.x, m.y, m.q, BoxSet([(1, 2)] * 2)).document["constraints"]
    at = {component.name: rng.uniform(1, 2) for component in (m.x, m.y, *m.q.values())}
    for name, value in at.items():
        m.find_component(name).set_value(value)

    def number(written):
        return written["nominal"] + sum(at[k] * slope for k, slope in written["per"].items()) if isinstance(written, dict) else written

    assert row["relation"] == "<="
    assert sum(at[name] * number(coef) for name, coef in row["terms"].items()) - number(row["rhs"]) == pytest.approx(pyo.value(m.body))


@pytest.mark.parametrize(
    ("term", "words"),
    [
        (lambda m: m.x * m.y, "multiplies the variables x and y"),
        (lambda m: m.q[0] * m.x * m.q[1], r"multiplies the uncertain parameters q\[0\] and q\[1\]"),
        (lambda m: m.x**2, r"x\*\*2"),
        (lambda m: m.x / m.q[0], r"q\[0\]"),
        (lambda m: pyo.log(m.q[1]) * m.x, "log"),
        (lambda m: abs(m.y), "abs"),
    ],
)
def test_a_nonlinear_term_is_refused_with_its_constraint(term, words):
    m = small()
    m.plant = pyo.Block()
    m.plant.limit = pyo.Constraint(["a"], [7], rule=lambda *_: m.x + term(m) <= 5)
    with pytest.raises(neur2ro.NonlinearError, match=rf"constraint plant.limit\[a,7\] is not linear: .*{words}") as refusal:
        solve(m)
    assert refusal.value.component == "plant.limit[a,7]"
    m.plant.deactivate()
    assert solve(m).guaranteed == 0


def test_a_fixed_variable_is_a_number_even_in_a_product():
    m = small()
    m.rate = pyo.Var(initialize=4)
    m.rate.fix()
    m.need = pyo.Constraint(expr=m.rate * m.x >= m.q[1])
    assert solve(m).guaranteed == pytest.approx(0.75)


def test_uncertain_bounds_and_ranges_hold_in_every_scenario():
    m = small()
    m.y.setlb(m.q[0])
    m.band = pyo.Constraint(expr=(m.q[1], m.x, 5 * m.q[0]))
    assert solve(m).guaranteed == pytest.approx(3 + 2 * 2)
    m.x.setub(2 * m.q[0])
    assert solve(m).status == "infeasible"


def test_a_variable_in_neither_list_reacts():
    m = small()
    m.level = pyo.Var(bounds=(0, 0.5))
    m.flow = pyo.Constraint(expr=m.level == m.x + m.y - m.q[1])
    result = solve(m)
    assert (result.guaranteed, m.x.value, m.y.value, result.recourse[m.level]) == pytest.approx((4.5, 1.5, 1.5, 0))


def test_a_constraint_on_parameters_alone_can_fail():
    m = small()
    m.holds = pyo.Constraint(expr=m.q[0] + m.q[1] <= 5)
    assert solve(m).status == "optimal"
    m.fails = pyo.Constraint(expr=m.q[0] + m.q[1] <= 4)
    assert solve(m).status == "infeasible"


def test_the_nominal_focus_only_asks_for_feasibility_elsewhere():
    m = small()
    m.cost.set_value(m.x + 0.5 * m.y)
    m.y.setub(2)
    m.need = pyo.Constraint(expr=m.x + m.y >= m.q[1])
    assert solve(m).guaranteed == pytest.approx(2)
    result = solve(m, objective_focus=ObjectiveType.nominal)
    assert (result.guaranteed, m.x.value, m.y.value) == pytest.approx((1.25, 1, 0.5))
    assert list(result.decision) == [m.x]
    assert "nominal scenario" in result.notes[0]
    assert solve(m, objective_focus="nominal", nominal_uncertain_param_vals=[1, 2]).guaranteed == pytest.approx(1.5)


def test_a_binary_domain_declares_a_binary_parameter():
    m = small()
    m.failed = pyo.Param([0, 1], within=pyo.Binary, initialize=0, mutable=True)
    m.need = pyo.Constraint(expr=m.y >= 3 * m.failed[0] + 2 * m.failed[1])
    result = neur2ro.PyomoSolver().solve(m, m.x, m.y, m.failed, BudgetSet([[1, 1]], [1.5]))
    assert (result.guaranteed, result.scenario[m.failed[0]], result.scenario[m.failed[1]]) == (6, 1, 0)


def test_components_that_are_spelt_alike_stay_apart():
    m = small()
    m.z = pyo.Var([1, "1"], bounds=(0, 9))
    m.cost.set_value(m.z[1] - m.z["1"] + m.q[0])
    result = neur2ro.PyomoSolver().solve(m, m.z, [], m.q, BoxSet([(1, 2)] * 2))
    assert (result.guaranteed, m.z[1].value, m.z["1"].value) == (-7, 0, 9)


def add(name, component):
    return lambda m: m.add_component(name, component(m))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (add("other", lambda m: pyo.Objective(expr=m.x)), r"one active objective, and has \['cost', 'other'\]"),
        (lambda m: m.cost.deactivate(), "has none"),
        (add("either", lambda m: Disjunction(expr=[[m.x <= 1], [m.x >= 2]])), "either.* is a Disjunct"),
        (add("one", lambda m: pyo.SOSConstraint(rule=lambda _: [m.x, m.y], sos=1)), "one is a SOSConstraint"),
        (add("odd", lambda m: pyo.Constraint(expr=float("nan") * m.x <= 1)), "odd has a number that is not finite"),
        (lambda m: setattr(m.y, "domain", pyo.RangeSet(0, 8, 2)), "the domain of y"),
        (lambda m: m.x.setlb(11), "x: the range"),
        (lambda m: m.y.fix(None), "y has no value"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused_by_name(change, words):
    m = small()
    change(m)
    with pytest.raises(neur2ro.InputError, match=words):
        solve(m)


def test_arguments_that_cannot_be_used_are_refused_by_name():
    m, box = small(), BoxSet([(1, 2)] * 2)
    m.rigid = pyo.Param([0, 1], initialize=1)
    for arguments, options, words in [
        ((m, m.x, [m.x, m.y], m.q, box), {}, "x is in two of"),
        ((m, m.x, m.y, m.rigid, box), {}, "rigid, which needs mutable=True"),
        ((m, m.q, m.y, m.q, box), {}, "first_stage_variables holds 'q'"),
        ((m, m.x, m.y, [m.q[0], m.q[0]], box), {}, r"q\[0\] twice"),
        ((m, m.x, m.y, m.q, box), {"binary_params": m.x}, "not in uncertain_params"),
        ((pyo.AbstractModel(), [], [], [], box), {}, "concrete"),
    ]:
        with pytest.raises(neur2ro.InputError, match=words):
            neur2ro.from_pyomo(*arguments, **options)
