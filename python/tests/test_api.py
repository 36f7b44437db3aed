import html
import os
import re
import runpy
import signal
import subprocess

import numpy as np
import pyomo.environ as pyo
import pytest

import neur2ro


@pytest.fixture
def hard():
    """A market split, which has a decision at once and no proof for hours."""
    weights = np.random.default_rng(1).integers(0, 100, (6, 50))
    split, misses = neur2ro.Stage(np.zeros(50), upper=1, integer=True), neur2ro.Stage(np.ones(12))
    rows = {"T": weights, "W": np.hstack([np.eye(6), -np.eye(6)]), "h": weights.sum(axis=1) // 2, "H": np.ones((6, 1)) / 100}
    return neur2ro.from_matrices(split, misses, neur2ro.Uncertainty(1, 0, 1), relations="==", **rows)


def test_a_file_is_solved_and_its_result_evaluated(examples):
    path = examples / "location.json"
    result = neur2ro.solve(path, threads=1, seed=3, gap=1e-6)
    assert result.guaranteed == pytest.approx(33680)
    for decision in (result, result.decision, dict(reversed(result.decision.items())), result.x):
        assert neur2ro.evaluate(path, decision).guaranteed == pytest.approx(33680, rel=1e-4)


def test_a_saved_problem_is_the_same_problem(bakery, tmp_path):
    neur2ro.from_pyomo(*bakery).save(tmp_path / "-odd name.json")
    assert neur2ro.solve(tmp_path / "-odd name.json").decision == {"ovens": 4}


def test_a_decision_that_cannot_be_used_is_refused(bakery):
    problem = neur2ro.from_pyomo(*bakery)
    assert neur2ro.evaluate(problem, {"ovens": 4}).guaranteed == pytest.approx(385, rel=1e-4)
    for decision, words in [([1, 2], "2 values"), ([np.nan], "value 1 of the decision"), ({}, "no value for ovens"), ([2.5], "ovens")]:
        with pytest.raises(neur2ro.InputError, match=words):
            neur2ro.evaluate(problem, decision)


def test_a_fitted_model_is_solved_with(bakery, tmp_path):
    stages = set()
    model = neur2ro.fit(
        neur2ro.from_pyomo(*bakery), tmp_path / "bakery.onnx", vary="10%", time_limit=3, progress=lambda p: stages.add(p.stage)
    )
    assert stages == {"collect", "fit"}
    result = pyo.SolverFactory("neur2ro").solve(*bakery, network=model, method="neural")
    assert result.json["method"] == "neural"
    assert result.objective >= 385 - 1e-6


def test_ctrl_c_returns_the_best_so_far(hard, request):
    seen = []
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts with it ignored
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def press_once_there_is_a_decision(progress):
        if progress.guaranteed is not None and not seen:
            seen.append(progress)
            signal.raise_signal(signal.SIGINT)

    result = neur2ro.solve(hard, time_limit=600, progress=press_once_there_is_a_decision)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.guaranteed <= seen[0].guaranteed


def test_an_exception_in_the_callback_ends_the_engine(hard, monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *line, **options: started.append(start(*line, **options)) or started[-1])
    with pytest.raises(ZeroDivisionError):
        neur2ro.solve(hard, time_limit=600, progress=lambda _: 1 / 0)
    assert [process.poll() is not None for process in started] == [True]


def test_progress_is_printed(hard, capsys):
    assert neur2ro.solve(hard, time_limit=1, progress=True).stopped_by == "time"
    assert "guaranteed" in capsys.readouterr().err


def test_a_notebook_gets_the_report(bakery, tmp_path):
    result = neur2ro.solve(neur2ro.from_pyomo(*bakery))
    result.save_report(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "ovens" in page
    assert html.unescape(result._repr_html_().split('srcdoc="')[1].split('"')[0]) == page


def test_a_bad_file_is_named_with_its_line(tmp_path):
    (tmp_path / "bad.json").write_text('{\n"format": "neur2ro-problem",\n"version": }')
    with pytest.raises(neur2ro.InputError, match=r"bad\.json: line 3"):
        neur2ro.solve(tmp_path / "bad.json")
    with pytest.raises(neur2ro.InputError, match=r"absent\.json"):
        neur2ro.solve(tmp_path / "absent.json")


def test_what_is_missing_or_broken_has_its_own_exception(examples, tmp_path, monkeypatch):
    (tmp_path / "libhighs.so").write_text("no library")
    monkeypatch.setenv("NEUR2RO_HIGHS_LIB", str(tmp_path / "libhighs.so"))
    with pytest.raises(neur2ro.LibraryError, match=r"libhighs\.so"):
        neur2ro.solve(examples / "location.json")
    monkeypatch.setenv("NEUR2RO_BIN", str(tmp_path))
    with pytest.raises(neur2ro.LibraryError, match="cannot start"):
        neur2ro.solve(examples / "location.json")
    if os.name == "posix":
        (tmp_path / "neur2ro").write_text("#!/bin/sh\necho out of memory >&2\nexit 9\n")
        (tmp_path / "neur2ro").chmod(0o700)
        with pytest.raises(neur2ro.EngineError, match="status 9: out of memory"):
            neur2ro.solve(examples / "location.json")


def test_the_examples_of_the_manual_run(examples, tmp_path, monkeypatch, capsys):
    page = (examples.parent / "docs" / "python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    solved, stock, evaluated = capsys.readouterr().out.splitlines()
    assert list(map(float, solved.split()[:3])) == pytest.approx([4, 385, 385], rel=1e-4)
    assert len(stock.split(".")) == 3
    assert list(map(float, evaluated.split())) == pytest.approx([385, 395], rel=1e-2)


def test_claims_have_sources_and_stats_come_on_request(examples, capsys):
    assert neur2ro.solve(examples / "location.json").stats == []
    result = neur2ro.solve(examples / "location.json", stats=True, verbose=True, without=["branch_and_cut"])
    assert result.presolve["written"]["first_stage"] == len(result.decision)
    stats = {stat.name: stat for stat in result.stats}
    assert result.sources["guaranteed"] == neur2ro.Source("vertex_scan", on_solver=False)
    assert stats[result.sources["bound"].by].gains["bounds"] > 0
    assert (stats["branch_and_cut"].skipped, stats["branch_and_cut"].lps) == ("left out", 0)
    assert "linear_ccg  tightened the bound" in capsys.readouterr().err


def test_a_network_is_trained_on_small_books_and_decides_a_larger_one(examples, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["orders.py", "8", "16"])
    runpy.run_path(str(examples / "python" / "orders.py"))
    said = capsys.readouterr().out
    assert re.search(r"trial 000001\.json.*\nThe model (helps|does not help)", said)
    assert re.search(r"Decide now \(\d+ of 16", said)


def test_params_are_written_as_features(bakery):
    m = bakery[0]
    m.distance, m.wage = pyo.Param(["north", "south"], initialize={"north": 3, "south": 4.5}), pyo.Param(initialize=12, mutable=True)
    described = neur2ro.from_pyomo(*bakery, features=[m.distance, m.wage])
    assert described.document["features"] == {"distance[north]": 3, "distance[south]": 4.5, "wage": 12}
    assert neur2ro.solve(described).objective == pytest.approx(385, rel=1e-4)
    with pytest.raises(neur2ro.InputError, match="features holds 'ovens'"):
        neur2ro.from_pyomo(*bakery, features=m.ovens)
