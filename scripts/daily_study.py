"""Train on past days of three problems, and measure what the model gains on new days.

usage: daily_study.py FOLDER [--kinds commitment,lot_sizing,disruption] [--seed 1] [--plot days.svg] [--bin DIR]

Days, models and results are kept in FOLDER, so a second run does only what is missing.
"""

import argparse
import copy
import json
import math
import random
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PAST_DAYS, NEW_DAYS = 40, 12
NEAR = 0.01
RACE_SECONDS, REPEATS = 2, 3
ARMS = ("with the model", "--without neural")

Drawer = Callable[[random.Random], str]
Curve = list[tuple[float, float]]  # seconds, and the best decision's worst case from then on


@dataclass
class Study:
    """One kind of problem, in a folder of its own."""

    kind: str
    folder: Path
    binaries: str

    def run(self, command: str, *arguments: object) -> str:
        flags = ["--gamma=3"] if self.kind == "disruption" and arguments[0] != "generate" else []
        line = [str(Path(self.binaries, command)) if self.binaries else command, *map(str, arguments), *flags]
        done = subprocess.run(line, capture_output=True, check=False, text=True)
        if not done.stdout:  # status 1 with a result means no decision, which is a finding too
            raise RuntimeError(done.stderr)
        return done.stdout

    def kept(self, name: str, measure: Callable[..., Any], *arguments: object) -> Any:
        path = self.folder / f"{name}.json"
        if not path.exists():
            path.write_text(json.dumps(measure(*arguments)))
        return json.loads(path.read_text())

    def solve(self, *arguments: object) -> Any:
        began = time.perf_counter()
        result = json.loads(self.run("neur2ro", *arguments, "--threads=2", "--json"))
        result["overhead"] = time.perf_counter() - began - result["seconds"]["total"]
        return result

    def train(self) -> float:
        began = time.perf_counter()
        self.run("neur2ro-train", "fit", self.folder / "past", "--threads=2", "--out", self.folder / "model.onnx")
        return time.perf_counter() - began


def around(rng: random.Random, share: float) -> float:
    return rng.uniform(1 - share, 1 + share)


def commitment(study: Study, seed: int) -> Drawer:
    """The day's load is up to 10% off, and each hour's up to 5% more."""
    base = json.loads(study.run("neur2ro", "generate", "commitment", "--items=10", f"--seed={seed}"))

    def draw(rng: random.Random) -> str:
        day, level = copy.deepcopy(base), around(rng, 0.1)
        for row in day["constraints"]:
            if isinstance(load := row["rhs"], dict):
                factor = level * around(rng, 0.05)
                row["rhs"] = {"nominal": round(factor * load["nominal"]), "per": {k: round(factor * v) for k, v in load["per"].items()}}
        return json.dumps(day)

    return draw


def lot_sizing(_: Study, seed: int) -> Drawer:
    """Bertsimas and de Ruiter's 30 stores. Each cost, all freight and the total demand are up to 10% off; each demand limit 20%."""
    places = random.Random(seed)
    stores = [(places.uniform(0, 10), places.uniform(0, 10)) for _ in range(30)]
    links = [(i, j) for i in range(30) for j in range(30) if i != j]

    def variable(name: str, upper: float | None, **more: float) -> dict[str, Any]:
        return {"name": name, "type": "continuous", "lower": 0, "upper": upper, **more}

    def balance(store: int) -> dict[str, Any]:
        moves = {f"move_{i}_{j}": 1 if j == store else -1 for i, j in links if store in (i, j)}
        demand = {"nominal": 0, "per": {f"demand_{store}": 1}}
        return {"name": f"balance_{store}", "terms": {f"stock_{store}": 1, **moves}, "relation": ">=", "rhs": demand}

    def draw(rng: random.Random) -> str:
        freight = around(rng, 0.1)
        demands = [variable(f"demand_{i}", 20 * around(rng, 0.2)) for i in range(30)]
        total = {"name": "total", "terms": {d["name"]: 1 for d in demands}, "relation": "<=", "rhs": 20 * math.sqrt(30) * around(rng, 0.1)}
        costs = {(i, j): freight * around(rng, 0.1) * math.dist(stores[i], stores[j]) for i, j in links}
        day = {"format": "neur2ro-problem", "version": 1, "name": "lot-sizing", "sense": "min"}
        day["first_stage"] = [variable(f"stock_{i}", 20, objective=20 * around(rng, 0.1)) for i in range(30)]
        day["second_stage"] = [variable(f"move_{i}_{j}", None, objective=cost) for (i, j), cost in costs.items()]
        day["constraints"] = [balance(i) for i in range(30)]
        day["uncertainty"] = {"parameters": demands, "constraints": [total]}
        return json.dumps(day)

    return draw


def disruption(study: Study, seed: int) -> Drawer:
    """15 sites and 50 customers. The day's demand is up to 10% off, and each customer's up to 20% more."""
    lines = study.run("neur2ro", "generate", "disruption", "--sites=15", "--items=50", f"--seed={seed}").splitlines()

    def draw(rng: random.Random) -> str:
        level = around(rng, 0.1)
        demands = [f"{level * around(rng, 0.2) * float(demand):.5f}" for demand in lines[16:66]]
        return "\n".join([*lines[:16], *demands, *lines[66:], ""])

    return draw


KINDS = {"commitment": commitment, "lot_sizing": lot_sizing, "disruption": disruption}


def write_days(study: Study, seed: int) -> list[Path]:
    """Return the new days."""
    draw, rng = KINDS[study.kind](study, seed), random.Random(seed)
    for name, count in (("past", PAST_DAYS), ("new", NEW_DAYS)):
        (study.folder / name).mkdir(parents=True, exist_ok=True)
        for day in range(count):
            (study.folder / name / f"{day:02}.{'txt' if study.kind == 'disruption' else 'json'}").write_text(draw(rng))
    return sorted((study.folder / "new").iterdir())


def neural_alone(study: Study, day: Path) -> Any:
    """Evaluate the decision that the neural method reaches in 1 s."""
    found = study.folder / "neural.result"
    study.solve("solve", day, "--method=neural", "--model", study.folder / "model.onnx", "--time-limit=1s", "--out", found)
    return study.solve("evaluate", day, "--solution", found, "--time-limit=10s", "--gap=0.1%")


def race(study: Study, day: Path) -> list[list[Curve]]:
    """Run both arms in turns. The seconds include all that the process spends outside the solve."""
    curves: list[list[Curve]] = [[], []]
    for seed in range(REPEATS):
        for arm, flag in enumerate((f"--model={study.folder / 'model.onnx'}", "--without=neural")):
            result = study.solve("solve", day, flag, f"--time-limit={RACE_SECONDS}s", f"--seed={seed}")
            steps = [step for step in result.get("history", []) if step["objective"] is not None]
            curves[arm].append([(result["overhead"] + step["seconds"], step["objective"]) for step in steps])
    return curves


def excess(value: float | None, best: float) -> float:
    return math.inf if value is None else (value - best) / abs(best)


def arrival(curve: Curve, best: float) -> float:
    """When the best decision came within NEAR for good: a worse scenario may still turn up for an early one."""
    seconds = float(RACE_SECONDS)
    for when, value in reversed(curve):
        if excess(value, best) > NEAR:
            break
        seconds = when
    return min(seconds, RACE_SECONDS)


def measure(study: Study, seed: int) -> list[list[Curve]]:
    """Print a row of the table, and return each arm's curves of the excess over the best known."""
    days = write_days(study, seed)
    training = study.kept("training", study.train)
    errors, proven, arrivals = [], [], []
    curves: list[list[Curve]] = [[], []]
    for day in days:
        known = study.kept(f"best_{day.stem}", study.solve, "solve", day, "--without=neural", "--time-limit=15s", "--gap=0.05%")
        best = known["objective"]
        neural, raced = study.kept(f"neural_{day.stem}", neural_alone, study, day), study.kept(f"race_{day.stem}", race, study, day)
        errors.append(max(excess(neural["objective"], best), excess(known["bound"], best)))  # no true worst case is below the bound
        proven.append(excess(neural["guaranteed"], best))
        arrivals.append([statistics.median(arrival(curve, best) for curve in arm) for arm in raced])
        for own, arm in zip(curves, raced, strict=True):
            own.extend([(when, excess(value, best)) for when, value in curve] for curve in arm)
    with_model, without = (statistics.median(arm) for arm in zip(*arrivals, strict=True))
    saved = statistics.mean(slow - quick for quick, slow in arrivals)
    cells = [study.kind, f"{training:.0f} s", f"{statistics.mean(errors):.2%}", f"{statistics.mean(proven):.2%}"]
    cells += [
        f"{with_model:.3f} s",
        f"{without:.3f} s",
        f"{without / with_model:.1f}×",
        f"{training / saved:,.0f}" if saved > 0 else "never",
    ]
    print("| " + " | ".join(cells) + " |", flush=True)
    return curves


def plot(found: dict[str, list[list[Curve]]], path: Path) -> None:
    """Draw the median over days and repeats. It starts once half of the runs have a scored decision."""
    from matplotlib import pyplot

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "days"})
    figure, rows = pyplot.subplots(1, len(found), figsize=(3.4 * len(found), 3), sharey=True, squeeze=False, layout="constrained")
    times = [0.02 * (RACE_SECONDS / 0.02) ** (step / 100) for step in range(101)]
    for axes, (kind, arms) in zip(rows[0], found.items(), strict=True):
        for label, curves in zip(ARMS, arms, strict=True):
            medians = [statistics.median(next((e for when, e in reversed(c) if when <= t), math.inf) for c in curves) for t in times]
            axes.step(times, [100 * max(median, 0) for median in medians], where="post", label=label)
        axes.axhline(100 * NEAR, color="grey", linestyle=":")
        axes.set(title=kind.replace("_", "-"), xscale="log", xlabel="seconds", xlim=(times[0], times[-1]))
        axes.set_yscale("symlog", linthresh=1)
        axes.set_xticks([0.03, 0.1, 0.3, 1], ["0.03", "0.1", "0.3", "1"])
        axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
    rows[0][0].set(ylabel="% above the best known", ylim=(-0.1, 130))
    rows[0][0].legend()
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--kinds", default=",".join(KINDS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--plot", type=Path, help="needs matplotlib")
    parser.add_argument("--bin", default="", help="the folder of both commands (default: the PATH)")
    arguments = parser.parse_args()
    print("| Problem | Training | Neural, 1 s | Its guarantee | To 1% with the model | Without | Sooner | Days to repay |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    studies = [Study(kind, arguments.folder / f"{kind}_{arguments.seed}", arguments.bin) for kind in arguments.kinds.split(",")]
    found = {study.kind: measure(study, arguments.seed) for study in studies}
    if arguments.plot:
        plot(found, arguments.plot)


if __name__ == "__main__":
    main()
