"""A problem from NumPy arrays or SciPy sparse matrices."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._problem import Json, Problem, affine, column, document, row

Matrix = Any  # an array, nested lists or a SciPy sparse matrix


@dataclass(frozen=True)
class Stage:
    """The variables of one stage, which cost `cost + cost_xi @ xi`. A bound or a flag is one for all, or one for each."""

    cost: ArrayLike
    lower: ArrayLike = 0.0
    upper: ArrayLike = np.inf
    integer: ArrayLike = False
    cost_xi: Matrix = None
    names: Sequence[str] | None = None


@dataclass(frozen=True)
class Ellipsoid:
    """dᵀ·covariance⁻¹·d ≤ radius², where d = (xi − centre)/scales over the given indices, or over all of xi."""

    radius: float
    centre: ArrayLike = 0.0
    scales: ArrayLike = 1.0
    covariance: Matrix = None
    indices: Sequence[int] | None = None


@dataclass(frozen=True)
class Budget:
    """Σ |xi − centre|/scales ≤ limit, over the given indices or over all of xi."""

    limit: float
    centre: ArrayLike = 0.0
    scales: ArrayLike = 1.0
    indices: Sequence[int] | None = None


@dataclass(frozen=True)
class Uncertainty:
    """The xi of that size within the bounds, A @ xi ≤ b, the ellipsoids and the budgets; or the rows of `scenarios`."""

    size: int
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf
    integer: ArrayLike = False
    A: Matrix = None
    b: ArrayLike | None = None
    ellipsoids: Sequence[Ellipsoid] = ()
    budgets: Sequence[Budget] = ()
    scenarios: Matrix = None
    names: Sequence[str] | None = None


def from_matrices(
    first: Stage | None,
    second: Stage | None,
    uncertainty: Uncertainty,
    *,
    T: Matrix = None,
    W: Matrix = None,
    h: ArrayLike = (),
    H: Matrix = None,
    T_xi: Sequence[Matrix] | None = None,
    W_xi: Sequence[Matrix] | None = None,
    relations: str | Sequence[str] = "<=",
    maximize: bool = False,
    name: str = "matrices",
) -> Problem:
    """The problem with the constraints (T + Σ xi[k]·T_xi[k]) @ x + (W + Σ xi[k]·W_xi[k]) @ y ≤ h + H @ xi. None is a matrix of zeros."""
    parameters = _names("uncertainty.names", uncertainty.names, "xi", uncertainty.size)
    limits = _uncertain_vector("h", h, "H", H, parameters)
    terms: list[Json] = [{} for _ in limits]
    stages = []
    for label, stage, letter, matrix_label, matrix, slopes in (("first", first, "x", "T", T, T_xi), ("second", second, "y", "W", W, W_xi)):
        stages.append(_variables(label, stage or Stage([]), letter, parameters))
        _add_terms(terms, [variable["name"] for variable in stages[-1]], parameters, matrix_label, matrix, slopes)
    relations = [relations] * len(limits) if isinstance(relations, str) else list(relations)
    if len(relations) != len(limits):
        raise InputError(f"relations has {len(relations)} entries, but h has {len(limits)}")
    rows = [row(f"row[{i}]", terms[i], "=" if relations[i] == "==" else relations[i], limit) for i, limit in enumerate(limits)]
    return Problem(document(name, maximize, stages[0], stages[1], 0, rows, _set(uncertainty, parameters)))


def _names(label: str, given: Sequence[str] | None, letter: str, size: int) -> list[str]:
    if given is not None and len(given) != size:
        raise InputError(f"{label} has {len(given)} entries, not {size}")
    return [f"{letter}[{i}]" for i in range(size)] if given is None else list(map(str, given))


def _array(label: str, values: Any, infinite: bool = False) -> NDArray[np.float64]:
    try:
        array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
        if np.iscomplexobj(array):
            raise TypeError("it is complex")
        array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} is not an array of numbers: {error}") from None
    if (bad := np.isnan(array) if infinite else ~np.isfinite(array)).any():
        place = np.argwhere(bad)[0].tolist()
        raise InputError(f"{label}{place or ''} is {array[tuple(place)]}")
    return array


def _vector(label: str, values: Any, size: int | None = None, infinite: bool = False) -> list[float]:
    """A number stands for all entries, if the size is known."""
    array = _array(label, values, infinite)
    if array.ndim == 0 and size is not None:
        array = np.full(size, array)
    if sum(length > 1 for length in array.shape) > 1 or size not in (None, array.size):
        raise InputError(f"{label} has the shape {array.shape}; expected a vector" + (f" of {size}" if size is not None else ""))
    return list(map(float, array.ravel()))


def _entries(label: str, matrix: Matrix, rows: int, columns: int) -> Iterator[tuple[int, int, float]]:
    """Those that are not 0."""
    from scipy import sparse  # it takes long to import, and Pyomo's users may not need it

    if matrix is None:
        return iter(())
    if not sparse.issparse(matrix):
        matrix = _array(label, matrix)
    if matrix.shape != (rows, columns):
        raise InputError(f"{label} has the shape {matrix.shape}; expected {(rows, columns)}")
    entries = sparse.coo_array(matrix, copy=True)
    entries.sum_duplicates()
    if np.iscomplexobj(entries.data) or not np.isfinite(entries.data).all():
        at = np.argmin(np.isfinite(entries.data))
        raise InputError(f"{label}[{entries.row[at]}, {entries.col[at]}] is {entries.data[at]}")
    return zip(entries.row.tolist(), entries.col.tolist(), entries.data.astype(float).tolist(), strict=True)


def _rows(label: str, matrix: Matrix, count: int, names: list[str]) -> list[dict[str, float]]:
    rows: list[dict[str, float]] = [{} for _ in range(count)]
    for i, k, value in _entries(label, matrix, count, len(names)):
        rows[i][names[k]] = value
    return rows


def _uncertain_vector(label: str, nominal: ArrayLike, slopes_label: str, slopes: Matrix, parameters: list[str]) -> list[Any]:
    values = _vector(label, nominal)
    return list(map(affine, values, _rows(slopes_label, slopes, len(values), parameters)))


def _columns(label: str, source: Stage | Uncertainty, names: list[str]) -> list[Json]:
    lower, upper, integer = (_vector(f"{label}.{key}", getattr(source, key), len(names), True) for key in ("lower", "upper", "integer"))
    return list(map(column, names, lower, upper, map(bool, integer)))


def _variables(label: str, stage: Stage, letter: str, parameters: list[str]) -> list[Json]:
    costs = _uncertain_vector(f"{label}.cost", stage.cost, f"{label}.cost_xi", stage.cost_xi, parameters)
    variables = _columns(label, stage, _names(f"{label}.names", stage.names, letter, len(costs)))
    return [variable | {"objective": cost} for variable, cost in zip(variables, costs, strict=True)]


def _add_terms(
    terms: list[Json], names: list[str], parameters: list[str], label: str, matrix: Matrix, slopes: Sequence[Matrix] | None
) -> None:
    for i, j, value in _entries(label, matrix, len(terms), len(names)):
        terms[i][names[j]] = value
    if slopes is not None and len(slopes) != len(parameters):
        raise InputError(f"{label}_xi has {len(slopes)} matrices for {len(parameters)} parameters")
    for k, slope in enumerate(() if slopes is None else slopes):
        for i, j, value in _entries(f"{label}_xi[{k}]", slope, len(terms), len(names)):
            if not isinstance(nominal := terms[i].get(names[j], 0.0), dict):
                terms[i][names[j]] = {"nominal": nominal, "per": {}}
            terms[i][names[j]]["per"][parameters[k]] = value


def _ball(label: str, ball: Ellipsoid | Budget, parameters: list[str]) -> Json:
    indices = range(len(parameters)) if ball.indices is None else ball.indices
    if not all(isinstance(k, int | np.integer) and not isinstance(k, bool) and 0 <= k < len(parameters) for k in indices):
        raise InputError(f"{label}.indices must be whole numbers from 0 to {len(parameters) - 1}")
    written: Json = {"name": label, "parameters": [parameters[k] for k in indices]}
    for key in ("centre", "scales"):
        written[key] = _vector(f"{label}.{key}", getattr(ball, key), len(indices))
    size = "limit" if isinstance(ball, Budget) else "radius"
    written[size] = _vector(f"{label}.{size}", getattr(ball, size), 1)[0]
    if isinstance(ball, Ellipsoid) and ball.covariance is not None:
        written["covariance"] = np.atleast_2d(_array(f"{label}.covariance", ball.covariance)).tolist()
    return written


def _set(uncertainty: Uncertainty, parameters: list[str]) -> Json:
    if (uncertainty.A is None) != (uncertainty.b is None):
        raise InputError("uncertainty.A and uncertainty.b go together")
    limits = _vector("uncertainty.b", () if uncertainty.b is None else uncertainty.b)
    rows = _rows("uncertainty.A", uncertainty.A, len(limits), parameters)
    written = {
        "parameters": _columns("uncertainty", uncertainty, parameters),
        "constraints": [row(f"A[{i}]", rows[i], "<=", limit) for i, limit in enumerate(limits)],
        "ellipsoids": [_ball(f"ellipsoids[{i}]", ball, parameters) for i, ball in enumerate(uncertainty.ellipsoids)],
        "budgets": [_ball(f"budgets[{i}]", ball, parameters) for i, ball in enumerate(uncertainty.budgets)],
    }
    if uncertainty.scenarios is not None:
        scenarios = _array("uncertainty.scenarios", uncertainty.scenarios)
        if scenarios.ndim != 2 or scenarios.size == 0:
            raise InputError(f"uncertainty.scenarios has the shape {scenarios.shape}; expected a row for each, and at least one")
        written["scenarios"] = scenarios.tolist()
    return written
