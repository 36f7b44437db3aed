"""Run every method on facility location at equal times, and score all decisions with one longer search.

usage: facility_study.py [--seconds 6] [--seed 101]
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any


def neur2ro(*arguments: object) -> Any:
    """Status 1 means no decision, which is a finding too."""
    done = subprocess.run(["neur2ro", *map(str, arguments), "--json"], capture_output=True, check=False, text=True)
    if not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


def shown(value: float | None) -> str:
    return "none" if value is None else f"{value:.0f}"


def study(path: Path, seconds: float) -> None:
    runs = [(method, seconds) for method in ("neural", "ccg", "static", "kadapt", "auto", "auto --without=neural")]
    scores: dict[str, float | None] = {}
    for method, limit in [*runs, ("ccg", 10 * seconds)]:
        result = neur2ro("solve", path, "--method", *method.split(), f"--time-limit={limit}", "--threads=2")
        x = ",".join(map(str, result["x"] or []))
        if x and x not in scores:
            scores[x] = neur2ro("evaluate", path, f"--x={x}", f"--time-limit={1.5 * seconds}")["objective"]
        worst = max((value for value in (scores.get(x), result["objective"]) if value is not None), default=None)
        scores[x] = worst
        print(f"{method}, {limit:g} s: worst case {shown(worst)}, guaranteed {shown(result['guaranteed'])}, ", end="")
        print(f"bound {shown(result['bound'])}, {x.count('1')} sites, search {result['seconds']['search']:.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=6)
    parser.add_argument("--seed", type=int, default=101)
    arguments = parser.parse_args()
    for sites, customers in ((10, 20), (20, 50), (30, 100)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "instance"
            flags = [f"--sites={sites}", f"--items={customers}", f"--seed={arguments.seed}", f"--out={path}"]
            subprocess.run(["neur2ro", "generate", "facility", *flags], check=True)
            print(f"{sites}×{customers}")
            study(path, arguments.seconds)


if __name__ == "__main__":
    main()
