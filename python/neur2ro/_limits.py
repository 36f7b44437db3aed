"""The engine's limits on the size of a problem, so that it is refused before it is written."""

from typing import Any

from ._errors import InputError

# As in internal/files/limits.
LIMITS = {"Variables": 3_000_000, "Rows": 3_000_000, "Parameters": 200_000, "SetCells": 1 << 23, "ProblemBytes": 1 << 30}


def _check(count: int, what: str, limit: str) -> None:
    if count > LIMITS[limit]:
        raise InputError(f"the problem has {count:,} {what}, more than the engine's limit of {LIMITS[limit]:,}")


def check_counts(document: dict[str, Any]) -> None:
    uncertainty = document["uncertainty"]
    parameters, set_rows = len(uncertainty["parameters"]), len(uncertainty.get("constraints", ()))
    _check(len(document["first_stage"]) + len(document["second_stage"]), "variables", "Variables")
    _check(len(document["constraints"]) + set_rows, "constraints", "Rows")
    _check(parameters, "uncertain parameters", "Parameters")
    if "scenarios" not in uncertainty:
        _check(set_rows * parameters, "constraints of its set times parameters", "SetCells")


def check_bytes(count: int) -> None:
    _check(count, "bytes of JSON", "ProblemBytes")
