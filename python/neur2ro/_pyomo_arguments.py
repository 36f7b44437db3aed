"""Reads the arguments of PyROS that name a model's components."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

from pyomo.core import Block, Param, Suffix, Var, value
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.base.suffix import SuffixFinder
from pyomo.gdp import Disjunct

from ._errors import InputError

_EXPECTED = {Param: "a mutable Param", Var: "a Var", Block: "a Block"}
_PRIORITY_SUFFIX = "pyros_separation_priority"


def members(argument: str, given: Any, kinds: tuple[type, ...]) -> Iterator[Any]:
    """The data of a component or a slice, or of any nesting of lists of them."""
    kind = None if isinstance(given, IndexedComponent_slice) else getattr(given, "ctype", None)
    if kind is None and isinstance(given, Iterable) and not isinstance(given, str):
        for part in given:
            yield from members(argument, part, kinds)
    elif kind is not None and kind.__name__ == "DerivativeVar":
        raise not_discretised(given)
    elif kind not in kinds:
        raise InputError(f"{argument} holds {getattr(given, 'name', given)!r}; expected {' or '.join(_EXPECTED[own] for own in kinds)}")
    elif kind is Param and not given.parent_component().mutable:
        raise InputError(f"{argument} holds {given.name}, which needs mutable=True")
    elif given.is_indexed():
        yield from (given[index] for index in given.index_set()) if kind is Param else given.values()
    else:
        yield given


def named_numbers(features: Any) -> Iterator[tuple[str, float]]:
    """The values of a Param, or of a list of them, by their names. They need not be mutable."""
    for given in features if isinstance(features, list | tuple) else [features]:
        if getattr(given, "ctype", None) is not Param:
            raise InputError(f"features holds {getattr(given, 'name', given)!r}; expected a Param")
        entries = {given.name + index_repr(index): given[index] for index in given} if given.is_indexed() else {given.name: given}
        for name, entry in entries.items():
            number: Any = value(entry, exception=False)
            if not isinstance(number, int | float) or not math.isfinite(number):
                raise InputError(f"the feature {name} is {number}; expected a finite number")
            yield name, float(number)


def not_discretised(component: Any) -> InputError:
    return InputError(f"{component.name} is not discretised; apply dae.finite_difference or dae.collocation first")


def stages(first: Any, second: Any, parameters: list[Any]) -> tuple[list[Any], list[Any]]:
    """The variables of each stage. A Block stands for its variables, apart from those that a list names more closely."""
    listed = [list(members(f"{stage}_stage_variables", given, (Var, Block))) for stage, given in (("first", first), ("second", second))]
    named = {id(own) for own in (*listed[0], *listed[1], *parameters)}

    def within(block: Any) -> Iterator[Any]:
        yield from (own for own in block.component_data_objects(Var, descend_into=False) if id(own) not in named)
        for inner in block.component_data_objects((Block, Disjunct), descend_into=False):
            if id(inner) not in named:
                yield from within(inner)

    def variables(stage: list[Any]) -> list[Any]:
        return [variable for own in stage for variable in (within(own) if own.ctype is Block else [own])]

    return variables(listed[0]), variables(listed[1])


def nominal_value(parameter: Any) -> float | None:
    """A Var may be fixed by its bounds, whatever its value."""
    if parameter.is_variable_type() and not parameter.fixed and parameter.lb is not None and parameter.lb == parameter.ub:
        return float(parameter.lb)
    number = parameter(exception=False)
    return float(number) if isinstance(number, Real) else None


class Priorities:
    """Tells which constraints and bounds hold at the nominal point alone, as a separation priority of None asks."""

    def __init__(self, model: Any, order: Mapping[str, Any] | None) -> None:
        waived = {name: model.find_component(name) for name, priority in (order or {}).items() if priority is None}
        self.unknown = [name for name, own in waived.items() if own is None or own.is_indexed()]  # PyROS passes over these too
        self._waived = {id(own) for own in waived.values()}
        suffixes = model.component_objects(Suffix, active=True, descend_into=True)
        has_suffix = any(suffix.local_name == _PRIORITY_SUFFIX for suffix in suffixes)
        self._finder = SuffixFinder(_PRIORITY_SUFFIX, default=self) if has_suffix else None

    def nominal_only(self, component: Any) -> bool:
        if self._finder is not None and (priority := self._finder.find(component)) is not self:
            return priority is None
        return id(component) in self._waived
