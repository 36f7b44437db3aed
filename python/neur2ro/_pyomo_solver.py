"""SolverFactory("neur2ro"), which takes the place of PyROS."""

import importlib.metadata
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import SolverFactory, SolverStatus, TerminationCondition

from _neur2ro_commands import locate

from . import _api
from ._errors import InputError
from ._problem import Json, Problem
from ._pyomo_arguments import nominal_value
from ._pyomo_model import from_pyomo
from ._result import Result

# How PyROS runs its own method and its subsolvers. The second stage reacts freely here, so no rule's order applies.
_IGNORED = {
    "backup_global_solvers",
    "backup_local_solvers",
    "bypass_global_separation",
    "bypass_local_separation",
    "decision_rule_order",
    "global_solver",
    "keepfiles",
    "local_solver",
    "max_iter",
    "progress_logger",
    "robust_feasibility_tolerance",
    "solve_master_globally",
    "subproblem_file_directory",
    "subproblem_format_options",
    "symbolic_solver_labels",
}
_TRANSLATING = {
    "features",
    "binary_params",
    "integer_params",
    "objective_focus",
    "nominal_uncertain_param_vals",
    "separation_priority_order",
}


@dataclass(frozen=True, repr=False, eq=False)
class PyomoResult(Result):
    """A result that also answers to the names of PyROS, and to Pyomo's check_optimal_termination."""

    config: Any = field(default_factory=Bunch)  # the arguments and options of the call; one that was not given is None

    @property
    def iterations(self) -> int:
        """The steps of the result's history, since the search has no single loop to count."""
        return len(self.json.get("history", []))

    @property
    def final_objective_value(self) -> float | None:
        """The proven one."""
        return self.guaranteed

    @property
    def time(self) -> float:
        return self.seconds

    @property
    def pyros_termination_condition(self) -> Any:
        from pyomo.contrib.pyros import pyrosTerminationCondition as Condition

        proven = {"optimal": Condition.robust_optimal, "feasible": Condition.robust_feasible, "infeasible": Condition.robust_infeasible}
        stopped = {"time": Condition.time_out, "interrupt": Condition.time_out, "error": Condition.subsolver_error}
        return proven.get(self.status, stopped.get(self.stopped_by, Condition.max_iter))

    @property
    def solver(self) -> SimpleNamespace:
        if self.status in ("optimal", "feasible"):
            return SimpleNamespace(status=SolverStatus.ok, termination_condition=TerminationCondition[self.status])
        condition = TerminationCondition.infeasible if self.status == "infeasible" else TerminationCondition.unknown
        return SimpleNamespace(status=SolverStatus.warning, termination_condition=condition)


class PyomoSolver:
    """Solves a linear model that is written for PyROS. Its `options` apply to every call."""

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self.options = dict(options or {})

    def solve(
        self,
        model: Any,
        first_stage_variables: Any,
        second_stage_variables: Any,
        uncertain_params: Any,
        uncertainty_set: Any,
        local_solver: Any = None,
        global_solver: Any = None,
        **options: Any,
    ) -> PyomoResult:
        """Finds the decision with the best worst case, and loads it with its reaction to the worst scenario.

        It takes the options of from_pyomo and neur2ro.solve, with `network` for an ONNX model; and tee and load_solution.
        """
        options.update(local_solver=local_solver, global_solver=global_solver)
        problem, options, config = self._translate(
            options, model, first_stage_variables, second_stage_variables, uncertain_params, uncertainty_set
        )
        loads, tee, network = options.pop("load_solution", True), options.pop("tee", False), options.pop("network", None)
        result = PyomoResult(**vars(_api.solve(problem, **{"progress": bool(tee), **options}, model=network)), config=config)
        if tee:
            print(result)
        if loads and result.has_decision:
            _load(problem, result, config.objective_focus.name == "nominal")
        return result

    def evaluate(
        self,
        model: Any,
        first_stage_variables: Any,
        second_stage_variables: Any,
        uncertain_params: Any,
        uncertainty_set: Any,
        **options: Any,
    ) -> PyomoResult:
        """Finds the worst scenario for the values that the first-stage variables have, and proves their guarantee."""
        problem, options, config = self._translate(
            options, model, first_stage_variables, second_stage_variables, uncertain_params, uncertainty_set
        )
        for solving in ("load_solution", "tee", "network", "method", "progress"):
            options.pop(solving, None)
        return PyomoResult(**vars(_api.evaluate(problem, **options)), config=config)

    def _translate(self, given: dict[str, Any], *model: Any) -> tuple[Problem, dict[str, Any], Any]:
        """Returns the options that are left, and the config, too."""
        options = self.options | dict(given.pop("options", None) or {}) | given
        if options.pop("p_robustness", None):
            raise InputError("p_robustness is not supported")
        problem = from_pyomo(*model, **{key: options[key] for key in options.keys() & _TRANSLATING})
        return (
            problem,
            {key: value for key, value in options.items() if key not in _IGNORED | _TRANSLATING},
            _config(problem, model[-1], options),
        )

    def available(self, exception_flag: bool = True) -> bool:
        return os.access(locate("neur2ro"), os.X_OK)

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> str:
        return importlib.metadata.version("neur2ro")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None


def _config(problem: Problem, uncertainty_set: Any, options: Mapping[str, Any]) -> Any:
    """As PyROS fills it in: with flat lists of components, and the nominal point."""
    from pyomo.contrib.pyros import ObjectiveType

    components = problem.components or {}

    def listed(columns: list[Json]) -> list[Any]:
        return [components[own["name"]] for own in columns if own["name"] in components]

    focus, nominal = options.get("objective_focus", "worst_case"), options.get("nominal_uncertain_param_vals")
    config = Bunch(**options)
    config.first_stage_variables = listed(problem.document["first_stage"])
    config.second_stage_variables = listed(problem.document["second_stage"])
    config.uncertain_params, config.uncertainty_set = listed(problem.document["uncertainty"]["parameters"]), uncertainty_set
    config.objective_focus = ObjectiveType[getattr(focus, "name", focus)]
    if nominal is None or len(nominal) == 0:
        config.nominal_uncertain_param_vals = list(map(nominal_value, config.uncertain_params))
    return config


def _load(problem: Problem, result: Result, nominal_focus: bool) -> None:
    """Under the nominal focus, the second stage takes the values of its nominal copy."""
    assert problem.components is not None
    for variable, value in (*result.decision.items(), *result.recourse.items()):
        variable.set_value(value, skip_validation=True)
    for name, value in zip(result.json["x_names"], result.json["x"], strict=True):
        if nominal_focus and name in problem.copies:
            problem.components[problem.copies[name]].set_value(float(value), skip_validation=True)


SolverFactory.register("neur2ro", doc="Two-stage robust optimization with integer decisions in both stages")(PyomoSolver)
