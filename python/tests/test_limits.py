import os
import re
import subprocess
import sys

import numpy as np
import pytest

import neur2ro
from neur2ro import _limits


def test_the_limits_are_the_engines(examples):
    source = (examples.parent / "internal" / "files" / "limits" / "limits.go").read_text(encoding="utf-8")
    for name, value in _limits.LIMITS.items():
        assert eval(re.search(rf"^\t{name} += (.*?) *(//.*)?$", source, re.MULTILINE)[1]) == value


@pytest.mark.parametrize(
    ("limit", "says"), [("Variables", "5 variables"), ("Rows", "2 constraints"), ("Parameters", "2 uncertain"), ("ProblemBytes", "bytes")]
)
def test_a_problem_past_a_limit_is_not_written(limit, says, tmp_path, monkeypatch):
    stages = neur2ro.Stage(np.ones(3)), neur2ro.Stage(np.ones(2)), neur2ro.Uncertainty(2, 0, 1)
    problem = neur2ro.from_matrices(*stages, relations=">=", T=np.ones((2, 3)), W=np.eye(2), h=np.ones(2), H=np.eye(2))
    monkeypatch.setitem(_limits.LIMITS, limit, 1)
    with pytest.raises(neur2ro.InputError, match=says):
        problem.save(tmp_path / "large.json")
    with pytest.raises(neur2ro.InputError, match=says):
        neur2ro.solve(problem)
    assert list(tmp_path.iterdir()) == []


def test_the_expansion_example_is_proven_over_five_weeks(examples):
    command = [sys.executable, examples / "python" / "expansion.py", "5"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)})
    guaranteed, bound = (float(re.search(rf"{claim} +(\S+)", done.stdout)[1]) for claim in ("Guaranteed", "Bound"))
    assert bound <= guaranteed <= 1.002 * bound
