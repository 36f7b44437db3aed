"""Train on small problems of each class in benchmarks/orders.py, and solve large ones with and without the network.

usage: sizes_study.py FOLDER [--training 240] [--seconds 10] [--longer 10] [--sizes 40 70] [--seeds 5] [--bin FOLDER]
"""

import argparse
import json
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.model import Problem
from benchmarks.orders import machine, packing

# Each class, and its sizes in training.
CLASSES: dict[str, tuple[Callable[[int, int], Problem], range]] = {"machine": (machine, range(6, 13)), "packing": (packing, range(8, 17))}
FILES_PER_SIZE = 8


def written(problem: Problem, path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(problem))
    return path


def guarantee(result: Any) -> float:
    """The best profit that the result proves of any decision. Accepting nothing earns 0."""
    return float(max(result["guaranteed"] or 0, result.get("safest", {}).get("guaranteed", 0)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--classes", nargs="+", default=list(CLASSES), choices=list(CLASSES))
    parser.add_argument("--training", type=float, default=240)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument(
        "--longer", type=float, default=10, help="the factor on the time of a third solve, without the network; 1 leaves it out"
    )
    parser.add_argument("--sizes", type=int, nargs="+", default=[40, 70])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--bin", type=Path, help="the folder of the commands")
    args = parser.parse_args()

    def run(command: str, *arguments: object) -> str:
        program = args.bin / command if args.bin else command
        return subprocess.run([program, *map(str, arguments)], capture_output=True, check=True, text=True).stdout

    def solve(path: Path, seconds: float, *flags: object) -> float:
        return guarantee(json.loads(run("neur2ro", "solve", path, "--json", "--time-limit", f"{seconds}s", *flags)))

    for name in args.classes:
        (write, small), folder, began = CLASSES[name], args.folder / name, time.monotonic()
        for size in small:
            for seed in range(100, 100 + FILES_PER_SIZE):
                written(write(size, seed), folder / "small" / f"{size}_{seed}.json")
        run("neur2ro-train", "fit", folder / "small", "--time-limit", f"{args.training}s", "--no-trial", "--out", folder / "model.onnx")
        print(
            f"{name}: trained in {time.monotonic() - began:.0f} s; guarantees with the network, without it, and without it for longer",
            flush=True,
        )
        for size in args.sizes:
            rows = []
            for seed in range(1, 1 + args.seeds):
                path = written(write(size, seed), folder / f"{size}_{seed}.json")
                rows.append([solve(path, args.seconds, "--model", folder / "model.onnx"), solve(path, args.seconds)])
                if args.longer > 1:
                    rows[-1].append(solve(path, args.longer * args.seconds))
                print(f"  {size} {seed}:", *(f"{value:.0f}" for value in rows[-1]), flush=True)
            shares = [statistics.median(row[column] / row[0] for row in rows) for column in range(1, len(rows[0]))]
            print(f"  {size}: without it, in the median,", " and ".join(f"{share:.1%}" for share in shares), "of that with it", flush=True)


if __name__ == "__main__":
    main()
