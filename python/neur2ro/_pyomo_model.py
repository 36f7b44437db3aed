"""Translates a linear Pyomo model that is written for PyROS."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Binary, Block, Boolean, Constraint, Objective, Param, Var, maximize
from pyomo.core.base.block import BlockData
from pyomo.core.expr import EqualityExpression
from pyomo.core.expr.numvalue import native_numeric_types

from ._errors import InputError
from ._problem import Json, Problem, affine, column, document, row
from ._pyomo_terms import ONE, Symbols, Terms

# Components that say nothing by themselves, and so need no translation.
_PASSIVE = {"Suffix", "BuildAction", "BuildCheck", "Port", "Connector", "ExternalFunction"}


def from_pyomo(
    model: Any,
    first_stage_variables: Any,
    second_stage_variables: Any,
    uncertain_params: Any,
    uncertainty_set: Any,
    *,
    binary_params: Any = (),
    integer_params: Any = (),
    objective_focus: Any = "worst_case",
    nominal_uncertain_param_vals: Sequence[float] | None = None,
) -> Problem:
    """The arguments are those of PyROS. A variable in neither list is decided in the second stage, and a fixed one is a number.

    An uncertain parameter is binary if it is in binary_params, or its domain is Binary; and whole if it is in integer_params.
    """
    from ._pyomo_sets import translate_set  # PyROS takes long to import

    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError(f"expected a concrete Pyomo model, not a {type(model).__name__}")
    focus = getattr(objective_focus, "name", objective_focus)
    if focus not in ("worst_case", "nominal"):
        raise InputError(f"objective_focus is {objective_focus!r}; expected worst_case or nominal")
    _refuse_unknown_components(model)
    with PauseGC():
        writer = _Writer()
        parameters = writer.add_parameters(_members("uncertain_params", uncertain_params, (Param, Var)))
        domains = _domains(writer.symbols, parameters, binary_params, integer_params)
        writer.add_variables(_members("first_stage_variables", first_stage_variables, (Var,)))
        first_count = len(writer.symbols.variables)
        writer.add_variables(_members("second_stage_variables", second_stage_variables, (Var,)))
        objective, maximizes = writer.objective(model)
        for constraint in model.component_data_objects(Constraint, active=True, descend_into=Block):
            writer.add_constraint(constraint)
        columns = [writer.column(name) for name in writer.symbols.variables]
        first, second = columns[:first_count], columns[first_count:]
        if focus == "nominal":
            nominal = _nominal(writer.symbols, parameters, nominal_uncertain_param_vals)
            objective = writer.add_nominal_copy(first, second, objective, nominal)
        costs, offset = _by_variable(objective, 1)
        for variable in first + second:
            variable["objective"] = costs.get(variable["name"], 0)
        rows = [_row(*constraint) for constraint in writer.constraints]
        uncertainty = translate_set(uncertainty_set, parameters, domains, writer.symbols)
    written = document(model.name, maximizes, first, second, offset, rows, uncertainty)
    notes = ["the values are those of the nominal scenario; the set only limits the decision"] if focus == "nominal" else []
    return Problem(written, writer.symbols.components, ComponentMap, notes, writer.originals)


def _refuse_unknown_components(model: Any) -> None:
    for block in model.block_data_objects(active=True, descend_into=Block):
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype
            if kind in (Block, Constraint, Objective) or kind.__name__ in _PASSIVE or not hasattr(component, "deactivate"):
                continue
            raise InputError(f"{component.name} is a {kind.__name__}; transform it into linear constraints first")


def _members(argument: str, given: Any, kinds: tuple[type, ...]) -> Iterator[Any]:
    """The data of a component, or of any nesting of lists of them."""
    kind = getattr(given, "ctype", None)
    if kind is None and isinstance(given, Iterable) and not isinstance(given, str):
        for part in given:
            yield from _members(argument, part, kinds)
    elif kind not in kinds:
        expected = " or ".join("a mutable Param" if own is Param else "a Var" for own in kinds)
        raise InputError(f"{argument} holds {getattr(given, 'name', given)!r}; expected {expected}")
    elif kind is Param and not given.parent_component().mutable:
        raise InputError(f"{argument} holds {given.name}, which needs mutable=True")
    elif given.is_indexed():
        yield from (given[index] for index in given.index_set()) if kind is Param else given.values()
    else:
        yield given


def _domains(symbols: Symbols, parameters: list[str], binary_params: Any, integer_params: Any) -> dict[str, str]:
    domains = {}
    for name in parameters:
        parameter = symbols.components[name]
        domain = parameter.domain if parameter.is_variable_type() else parameter.parent_component().domain
        if domain is Binary or domain is Boolean:
            domains[name] = "binary"
    for domain, given in (("integer", integer_params), ("binary", binary_params)):
        for parameter in _members(domain + "_params", given, (Param, Var)):
            if id(parameter) not in symbols.monomials:
                raise InputError(f"{domain}_params holds {parameter.name}, which is not in uncertain_params")
            if domains.get(name := symbols.monomials[id(parameter)][1]) != "binary":
                domains[name] = domain
    return domains


def _nominal(symbols: Symbols, parameters: list[str], given: Sequence[float] | None) -> dict[str, float]:
    values = [symbols.components[name](exception=False) for name in parameters] if given is None or len(given) == 0 else list(given)
    if len(values) != len(parameters) or any(value is None or not math.isfinite(value) for value in values):
        raise InputError(f"the nominal objective focus needs a finite value for each of the {len(parameters)} uncertain parameters")
    return dict(zip(parameters, map(float, values), strict=True))


def _by_variable(terms: Terms, sign: float) -> tuple[Json, Any]:
    """Each variable's coefficient, and what is left times the sign."""
    coefficients: Json = {}
    slopes: dict[str, dict[str, float]] = {}
    for (variable, parameter), number in terms.items():
        number = number if variable else sign * number + 0
        if parameter:
            slopes.setdefault(variable, {})[parameter] = number
        else:
            coefficients[variable] = number
    for variable, per in slopes.items():
        coefficients[variable] = affine(coefficients.get(variable, 0), per)
    return coefficients, coefficients.pop("", 0)


def _row(name: str, terms: Terms, relation: str) -> Json:
    coefficients, rhs = _by_variable(terms, -1)
    return row(name, coefficients, relation, rhs)


class _Writer:
    def __init__(self) -> None:
        self.symbols = Symbols()
        self.constraints: list[tuple[str, Terms, str]] = []  # the terms stand in that relation to 0
        self.originals: dict[str, str] = {}  # of the nominal copies

    def add_parameters(self, parameters: Iterable[Any]) -> list[str]:
        names = []
        for parameter in parameters:
            if id(parameter) in self.symbols.monomials:
                raise InputError(f"uncertain_params holds {parameter.name} twice")
            names.append(self.symbols.add_parameter(parameter))
        return names

    def add_variables(self, variables: Iterable[Any]) -> None:
        earlier = set(self.symbols.monomials)
        for variable in variables:
            if id(variable) in earlier:
                raise InputError(f"{variable.name} is in two of first_stage_variables, second_stage_variables and uncertain_params")
            if id(variable) not in self.symbols.monomials and not variable.fixed:
                self.symbols.add_variable(variable)

    def objective(self, model: Any) -> tuple[Terms, bool]:
        objectives = list(model.component_data_objects(Objective, active=True, descend_into=Block))
        if len(objectives) != 1:
            raise InputError(f"the model must have one active objective, and has {[own.name for own in objectives] or 'none'}")
        terms = self.symbols.expand(objectives[0].expr, "objective", objectives[0].name)
        if math.isinf(terms.get(ONE, 0.0)):
            raise InputError(f"the objective {objectives[0].name} is infinite")
        return terms, objectives[0].sense == maximize

    def add_constraint(self, constraint: Any) -> None:
        name, expression = self.symbols.label(constraint), constraint.expr
        sides = [self.symbols.expand(side, "constraint", name) for side in expression.args if side is not None]
        for left, right in pairwise(sides):
            self.add_relation(name, left, right, "=" if isinstance(expression, EqualityExpression) else "<=")

    def add_relation(self, name: str, left: Terms, right: Terms, relation: str) -> None:
        terms = left.copy()
        for key, number in right.items():
            terms[key] = terms.get(key, 0.0) - number
        if terms.get(ONE) == -math.inf and relation == "<=":
            return
        if not math.isfinite(terms.get(ONE, 0.0)):
            raise InputError(f"the constraint {name} has an infinite limit that nothing can meet")
        self.constraints.append((name, terms, relation))

    def column(self, name: str) -> Json:
        """A variable. A bound that is uncertain becomes a constraint."""
        variable = self.symbols.components[name]
        lower, upper, step = variable.domain.get_interval() or (None, None, None)
        if step not in (0, 1) or step == 1 and any(end is not None and end != round(end) for end in (lower, upper)):
            raise InputError(f"the domain of {name} is neither an interval nor a range of whole numbers")
        ends, own = [-math.inf if lower is None else lower, math.inf if upper is None else upper], {(name, ""): 1.0}
        for side, (bound, tighter) in enumerate(((variable._lb, max), (variable._ub, min))):
            if bound is None:
                continue
            if type(bound) in native_numeric_types:
                ends[side] = tighter(float(bound), ends[side])
            elif (terms := self.symbols.expand(bound, "bound of", name)).keys() == {ONE}:
                ends[side] = tighter(terms[ONE], ends[side])
            else:
                self.add_relation(f"a bound of {name}", *((own, terms) if side else (terms, own)), "<=")
        return column(name, ends[0], ends[1], step == 1)

    def add_nominal_copy(self, first: list[Json], second: list[Json], objective: Terms, nominal: dict[str, float]) -> Terms:
        """Adds the second stage of the nominal scenario to the first, and returns its objective."""
        copies = {variable["name"]: self.symbols.fresh("nominal " + variable["name"]) for variable in second}
        self.originals = {copy: name for name, copy in copies.items()}
        first.extend(variable | {"name": copies[variable["name"]]} for variable in second)

        def at_nominal(terms: Terms) -> Terms:
            fixed: Terms = {}
            for (variable, parameter), number in terms.items():
                key = copies.get(variable, variable), ""
                fixed[key] = fixed.get(key, 0.0) + number * nominal.get(parameter, 1.0)
            return fixed

        self.constraints += [
            (f"nominal {name}", at_nominal(terms), relation)
            for name, terms, relation in self.constraints
            if any(variable in copies for variable, _ in terms)
        ]
        return at_nominal(objective)
