"""Solve generated facility problems of three sizes, one after another, and print what is proven of each.

usage: facility_study.py [--seconds 60] [--seeds 5] [--binary PATH] [FLAGS OF SOLVE…]
"""

import argparse
import json
import math
import statistics
import subprocess
from typing import Any

SIZES = ((10, 20), (20, 50), (30, 100))


def solve(binary: str, sites: int, customers: int, seed: int, flags: list[str]) -> Any:
    drawing = [binary, "generate", "facility", f"--sites={sites}", f"--items={customers}", f"--seed={seed}"]
    instance = subprocess.run(drawing, capture_output=True, check=True, text=True).stdout
    # Status 1 means no decision, which is a finding too.
    done = subprocess.run([binary, "solve", "-", "--json", *flags], input=instance, capture_output=True, check=False, text=True)
    if not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


def shown(value: float | None) -> str:
    return "none" if value is None else f"{value:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--binary", default="neur2ro")
    arguments, flags = parser.parse_known_args()
    flags = [f"--time-limit={arguments.seconds}s", "--threads=2", *flags]
    print("| Size | Seed | Worst case found | Guaranteed | Bound | Gap | Unproven |\n|---|--:|--:|--:|--:|--:|--:|")
    for sites, customers in SIZES:
        size, gaps = f"{sites} × {customers}", []
        for seed in range(1, arguments.seeds + 1):
            result = solve(arguments.binary, sites, customers, seed, flags)
            gaps.append(math.inf if result["gap"] is None else result["gap"])
            values = " | ".join(shown(result[field]) for field in ("objective", "guaranteed", "bound"))
            unproven = shown(result.get("unproven", {}).get("objective"))
            print(f"| {size} | {seed} | {values} | {gaps[-1]:.2%} | {unproven} |", flush=True)
        print(f"| {size} | median | | | | {statistics.median(gaps):.2%} | |", flush=True)


if __name__ == "__main__":
    main()
