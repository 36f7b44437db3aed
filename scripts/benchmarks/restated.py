"""States a problem with a modeller's bookkeeping. Its optimum stays."""

from collections.abc import Callable

from .model import Number, Problem, affine


def _add_second(problem: Problem, name: str, lower: float | None, cost: float = 0) -> str:
    problem["second_stage"].append({"name": name, "type": "continuous", "lower": lower, "upper": None, "objective": cost})
    return name


def _add_slacks(problem: Problem) -> None:
    second = {variable["name"] for variable in problem["second_stage"]}
    for at, row in enumerate(problem["constraints"]):
        if row["relation"] != "=" and second & row["terms"].keys():
            row["terms"][_add_second(problem, f"slack{at}", 0)] = 1 if row["relation"] == "<=" else -1
            row["relation"] = "="


def _keep_an_account(problem: Problem) -> None:
    terms = {variable["name"]: variable.pop("objective") for variable in problem["second_stage"] if variable.get("objective")}
    terms[_add_second(problem, "account", None, 1)] = -1
    problem["constraints"].append({"name": "account", "terms": terms, "relation": "=", "rhs": 0})


def _mirror_parameters(problem: Problem) -> None:
    """Puts 1 − ξ in the place of each ξ, all of which lie between 0 and 1."""

    def mirrored(number: Number) -> Number:
        if not isinstance(number, dict):
            return number
        return affine(number["nominal"] + sum(number["per"].values()), {name: -slope for name, slope in number["per"].items()})

    for variable in problem["first_stage"] + problem["second_stage"]:
        variable["objective"] = mirrored(variable.get("objective", 0))
    for row in problem["constraints"]:
        row["terms"], row["rhs"] = {name: mirrored(number) for name, number in row["terms"].items()}, mirrored(row["rhs"])
    for row in problem["uncertainty"]["constraints"]:
        row["rhs"] -= sum(row["terms"].values())
        row["terms"] = {name: -slope for name, slope in row["terms"].items()}


def as_modelled(build: Callable[[], Problem]) -> Problem:
    problem = build()
    _add_slacks(problem)
    _keep_an_account(problem)
    _add_second(problem, "unused", 0)
    problem["first_stage"] += [{"name": f"closed{k}", "type": "integer", "lower": 0, "upper": 0} for k in range(100)]
    if all(p["type"] == "binary" or (p["lower"], p["upper"]) == (0, 1) for p in problem["uncertainty"]["parameters"]):
        _mirror_parameters(problem)
    return problem
