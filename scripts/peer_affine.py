"""Affine decision rules by RSOME, with its default solver: the HiGHS in SciPy.

usage: peer_affine.py FILE.json

RSOME has no integer parameters, so it gets the polytope around them. Its value is a guarantee, and proves no optimum.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from recourse_data import Floats, Problem
from rsome import ro


def between(lower: Floats, value: Any, upper: Floats) -> list[Any]:
    equal = lower == upper
    rows = [np.flatnonzero(chosen) for chosen in (equal, np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal)]
    relations = (lambda at: value(at) == lower[at], lambda at: value(at) >= lower[at], lambda at: value(at) <= upper[at])
    return [relation(at) for relation, at in zip(relations, rows, strict=True) if len(at)]  # type: ignore[no-untyped-call]


def solve(p: Problem) -> dict[str, Any]:
    began, model = time.monotonic(), ro.Model()
    x = model.dvar(len(p.x), vtype="".join("I" if integer else "C" for integer in p.x.integer))
    xi, y = model.rvar(len(p.xi)), model.ldr(len(p.y))
    y.adapt(xi)
    uncertainty = between(p.xi.lower, lambda at: xi[at], p.xi.upper)
    uncertainty += between(p.set_rows.lower, lambda at: p.set_rows.matrix[at].toarray() @ xi, p.set_rows.upper)
    model.minmax(p.x.cost @ x + p.y.cost @ y, uncertainty)

    def activity(at: Any) -> Any:
        total = p.rows.matrix[at].toarray() @ y + p.technology[at].toarray() @ x - p.shifts[at].toarray() @ xi
        for i, j, k, coefficient in p.products:
            if i in at:
                total = total + (coefficient * (at == i)) * (x[j] * xi[k])
        return total

    model.st(between(p.x.lower, lambda at: x[at], p.x.upper))
    model.st(between(p.first_rows.lower, lambda at: p.first_rows.matrix[at].toarray() @ x, p.first_rows.upper))
    model.st(between(p.y.lower, lambda at: np.eye(len(p.y))[at] @ y, p.y.upper))
    model.st(between(p.rows.lower, activity, p.rows.upper))
    model.solve(display=False)
    guaranteed = p.sign * (float(model.get()) + p.offset) if model.optimal() else None
    return {"guaranteed": guaranteed, "proven": False, "seconds": time.monotonic() - began}


if __name__ == "__main__":
    print(json.dumps(solve(Problem(Path(sys.argv[1])))))
