"""Measure how far the built-in model's adversaries are from the true worst case, at the decisions of the default method.

usage: adversary_study.py INSTANCES [--step 1] [--seconds 0.5] [--binary PATH] [FLAGS OF COMPARE…]
"""

import argparse
import json
import statistics
import subprocess
from pathlib import Path
from typing import Any

ADVERSARIES = ("exact", "gradient", "sample", "relax")


def run(binary: str, *arguments: object) -> Any:
    return json.loads(subprocess.run([binary, *map(str, arguments), "--json"], capture_output=True, check=True, text=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--step", type=int, default=1, help="take every n-th instance")
    parser.add_argument("--seconds", type=float, default=0.5, help="for the solve, and for each adversary")
    parser.add_argument("--binary", default="neur2ro")
    arguments, flags = parser.parse_known_args()
    misses: dict[str, list[float]] = {name: [] for name in ADVERSARIES}
    limit = f"--time-limit={arguments.seconds}s"
    for path in sorted(arguments.instances.iterdir())[:: arguments.step]:
        x = ",".join(f"{value:g}" for value in run(arguments.binary, "solve", path, limit)["x"])
        comparison = run(arguments.binary, "compare", path, f"--x={x}", limit, f"--adversary={','.join(ADVERSARIES)}", *flags)
        for attack in comparison["adversaries"]:
            if attack["miss"] is not None:  # a worst case of 0 has no relative miss
                misses[attack["name"]].append(attack["miss"])
    print("| Adversary | Decisions | Mean miss | Largest |\n|---|--:|--:|--:|")
    for name, own in misses.items():
        print(f"| `{name}` | {len(own)} | {statistics.mean(own):.2%} | {max(own):.1%} |")


if __name__ == "__main__":
    main()
