"""Translates a linear Pyomo model that is written for PyROS."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Binary, Block, Boolean, Constraint, Objective, Param, Var
from pyomo.core.base.block import BlockData

from ._errors import InputError, warn
from ._problem import Json, Problem, affine, column, document, row
from ._pyomo_arguments import Priorities, members, named_numbers, nominal_value, stages
from ._pyomo_disjunctions import estimated_big_ms
from ._pyomo_rows import Row, Writer
from ._pyomo_terms import Symbols, Terms
from ._region import Region

# Components that say nothing by themselves, and so need no translation.
_PASSIVE = {"Suffix", "BuildAction", "BuildCheck", "Port", "Connector", "ExternalFunction"}
# How many names a warning lists.
_FEW = 3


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
    separation_priority_order: Mapping[str, Any] | None = None,
    features: Any = (),
) -> Problem:
    """The arguments are those of PyROS. A variable in neither list is decided in the second stage, and a fixed one is a number.

    An uncertain parameter is binary if it is in binary_params, or its domain is Binary; and whole if it is in integer_params.
    features are Params, indexed like the variables, that a network for any size reads in place of the model's numbers.
    """
    from ._pyomo_sets import listed_values, translate_set  # PyROS takes long to import

    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError(f"expected a concrete Pyomo model, not a {type(model).__name__}")
    focus = getattr(objective_focus, "name", objective_focus)
    if focus not in ("worst_case", "nominal"):
        raise InputError(f"objective_focus is {objective_focus!r}; expected worst_case or nominal")
    _refuse_unknown_components(model)
    with PauseGC():
        priorities = Priorities(model, separation_priority_order)
        writer = Writer(priorities)
        symbols, uncertain = writer.symbols, list(members("uncertain_params", uncertain_params, (Param, Var)))
        parameters = writer.add_parameters(uncertain)
        domains = _domains(symbols, parameters, binary_params, integer_params)
        symbols.listed = listed_values(uncertainty_set, parameters)
        counts = []
        for stage in stages(first_stage_variables, second_stage_variables, uncertain):
            writer.add_variables(stage)
            counts.append(len(symbols.variables))
        objective, maximizes = writer.objective(model)
        writer.add_constraints(model, estimated_big_ms(model, symbols))
        columns = [writer.column(name, index >= counts[0]) for index, name in enumerate(symbols.variables)]
        writer.add_bounds_of_fixed()
        first, second = columns[: counts[0]], columns[counts[0] :]
        warnings = _review(model, writer, objective, parameters, columns[counts[1] :])
        warnings += [f"separation_priority_order has {name!r}, which names no single constraint or variable" for name in priorities.unknown]
        uncertainty = translate_set(uncertainty_set, parameters, domains, symbols)
        region = Region(uncertainty)
        writer.raise_big_ms(columns, region)

        needs_nominal = focus == "nominal" or any(own.nominal_only for own in writer.rows)
        nominal = _nominal(symbols, parameters, nominal_uncertain_param_vals, needs_nominal)
        if nominal and (reason := region.excludes(nominal)):
            warnings.append(f"the nominal point is outside the uncertainty set: {reason}; is the set in the order of uncertain_params?")
            if needs_nominal:
                raise InputError(warnings[-1])
        if needs_nominal:
            point = (region.scenario_at(nominal) if symbols.listed else None) or {}
            at_nominal = writer.fix_at_nominal(first, second, objective, point | nominal, focus == "nominal")
            if focus == "nominal":
                objective = at_nominal
            elif writer.originals:  # the nominal point is one of the scenarios, with rows of its own
                objective = writer.add_worse_of(second, (objective, at_nominal), maximizes)
        if not columns:  # the engine needs one
            second.append(column(symbols.fresh("nothing to decide"), 0, 0, False))
        costs, offset = _by_variable(objective, 1)
        for variable in first + second:
            variable["objective"] = costs.get(variable["name"], 0)
        written = document(model.name, maximizes, first, second, offset, list(map(_row, writer.rows)), uncertainty)
    if given := dict(named_numbers(features)):
        written |= {"version": 3, "features": given}
    for text in warnings:
        warn(text)
    notes = ["the values are those of the nominal scenario; the set only limits the decision"] if focus == "nominal" else []
    return Problem(written, symbols.components, ComponentMap, notes + warnings, writer.originals)


def _refuse_unknown_components(model: Any) -> None:
    for block in model.block_data_objects(active=True, descend_into=Block):
        for component in block.component_objects(active=True, descend_into=False):
            kind = component.ctype
            if kind in (Block, Constraint, Objective) or kind.__name__ in _PASSIVE or not hasattr(component, "deactivate"):
                continue
            cure = "by gdp.bigm" if kind.__name__ in ("Disjunct", "Disjunction") else "into linear constraints"
            raise InputError(f"{component.name} is a {kind.__name__}; transform it {cure} first")


def _domains(symbols: Symbols, parameters: list[str], binary_params: Any, integer_params: Any) -> dict[str, str]:
    domains = {}
    for name in parameters:
        parameter = symbols.components[name]
        domain = parameter.domain if parameter.is_variable_type() else parameter.parent_component().domain
        if domain is Binary or domain is Boolean:
            domains[name] = "binary"
    for domain, given in (("integer", integer_params), ("binary", binary_params)):
        for parameter in members(domain + "_params", given, (Param, Var)):
            if id(parameter) not in symbols.monomials:
                raise InputError(f"{domain}_params holds {parameter.name}, which is not in uncertain_params")
            if domains.get(name := symbols.monomials[id(parameter)][1]) != "binary":
                domains[name] = domain
    return domains


def _review(model: Any, writer: Writer, objective: Terms, parameters: list[str], unlisted: list[Json]) -> list[str]:
    """Refuses a component that was taken from another model by mistake, and returns warnings of other likely slips."""
    symbols = writer.symbols
    monomials = set(objective).union(*(own.terms for own in writer.rows))
    occurring = {name for monomial in monomials for name in monomial} | symbols.arguments
    for name, component in symbols.components.items():
        if name not in occurring and _root(component) is not _root(model):
            raise InputError(f"{name} belongs to another model, and occurs nowhere in this one; is it from another copy?")
    warnings = []
    if idle := [name for name in parameters if name not in occurring]:
        warnings.append(f"uncertain_params holds what occurs in no active constraint, bound or objective: {_some(idle)}")
    if integers := [own["name"] for own in unlisted if "type" in own]:
        warnings.append(f"an integer variable in neither list is decided once the scenario is known: {_some(integers)}")
    return warnings


def _root(component: Any) -> Any:
    return component if component.parent_block() is None else _root(component.parent_block())


def _some(names: list[str]) -> str:
    return ", ".join(names[:_FEW]) + (f" and {len(names) - _FEW} more" if len(names) > _FEW else "")


def _nominal(symbols: Symbols, parameters: list[str], given: Sequence[float] | None, needed: bool) -> dict[str, float]:
    """It is empty if some value is missing."""
    try:
        values = [nominal_value(symbols.components[name]) for name in parameters] if given is None or len(given) == 0 else list(given)
        point = {name: float(math.nan if value is None else value) for name, value in zip(parameters, values, strict=True)}
    except (TypeError, ValueError):
        point = {}
    if point and all(map(math.isfinite, point.values())):
        return point
    if needed:
        raise InputError(f"the nominal point needs a finite value for each of the {len(parameters)} uncertain parameters")
    return {}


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


def _row(own: Row) -> Json:
    coefficients, rhs = _by_variable(own.terms, -1)
    return row(own.name, coefficients, own.relation, rhs)
