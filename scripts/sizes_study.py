"""Train on small problems of each class in benchmarks/orders.py, and solve large ones with and without the network.

usage: sizes_study.py FOLDER [--classes routing packing] [--training 100] [--seconds 10] [--longer 10] [--seeds 5] [--bin FOLDER]

The peer is scripts/specialist, which needs Go. Models and results are kept in FOLDER, so a second run does only what is missing.
"""

import argparse
import json
import statistics
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks import orders
from benchmarks.model import Problem

FILES_PER_SIZE, PEER_SECONDS, CORES = 8, 15, 2


@dataclass
class Kind:
    write: Callable[[int, int], Problem]
    small: range
    large: tuple[int, ...]
    longer_from: int | None  # the least size that also gets a longer solve without the network
    data: Callable[[int, int], dict[str, Any]]  # for the peer


KINDS = {
    "routing": Kind(orders.routing, range(6, 13), (40, 70, 150), 70, orders.routing_data),
    "packing": Kind(orders.packing, range(8, 17), (20, 40, 70), None, orders.packing_data),
}


def written(problem: Problem, path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(problem, default=float))
    return path


@dataclass
class Study:
    """One class, in a folder of its own."""

    name: str
    kind: Kind
    args: argparse.Namespace

    @property
    def folder(self) -> Path:
        return Path(self.args.folder, self.name)

    def run(self, command: str, *arguments: object) -> str:
        program = self.args.bin / command if self.args.bin else command
        return subprocess.run([program, *map(str, arguments)], capture_output=True, check=True, text=True).stdout

    def kept(self, name: str, measure: Callable[[], float]) -> float:
        path = self.folder / f"{name}.profit"
        if not path.exists():
            path.write_text(str(measure()))
        return float(path.read_text())

    def train(self) -> Path:
        model = self.folder / "model.onnx"
        if not model.exists():
            for size in self.kind.small:
                for seed in range(100, 100 + FILES_PER_SIZE):
                    written(self.kind.write(size, seed), self.folder / "small" / f"{size}_{seed}.json")
            self.run("neur2ro-train", "fit", self.folder / "small", "--time-limit", f"{self.args.training}s", "--no-trial", "--out", model)
        return model

    def solve(self, size: int, seed: int, seconds: float, *flags: str) -> float:
        """The answer's guaranteed profit. Accepting nothing earns 0."""

        def measure() -> float:
            path = written(self.kind.write(size, seed), self.folder / f"{size}_{seed}.json")
            return float(json.loads(self.run("neur2ro", "solve", path, "--json", f"--time-limit={seconds}s", *flags))["guaranteed"] or 0)

        return self.kept(f"{size}_{seed}_{seconds:g}s_{'with' if flags else 'without'}", measure)

    def peer(self, size: int, seed: int) -> float:
        """The specialist's profit on one core."""
        data = self.kind.data(size, seed)
        request = json.dumps({"seconds": PEER_SECONDS, self.name: data}, default=lambda array: array.tolist())
        command, root = ["go", "run", "./scripts/specialist"], Path(__file__).parents[1]
        return self.kept(f"{size}_{seed}_peer", lambda: float(subprocess.check_output(command, input=request, text=True, cwd=root)))

    def print_row(self, size: int) -> None:
        """How far each arm is behind the best known, in the mean and the median."""
        model, seeds, seconds = self.train(), range(1, 1 + self.args.seeds), self.args.seconds
        with ThreadPoolExecutor(CORES) as pool:
            arms = [list(pool.map(lambda seed: self.peer(size, seed), seeds))]
        arms.append([self.solve(size, seed, seconds, f"--model={model}") for seed in seeds])
        arms.append([self.solve(size, seed, seconds) for seed in seeds])
        if self.args.longer > 1 and size >= (self.kind.longer_from or size + 1):
            arms.append([self.solve(size, seed, self.args.longer * seconds) for seed in seeds])
        best = [max(profits) for profits in zip(*arms, strict=True)]
        behind = [[1 - profit / most for profit, most in zip(arm, best, strict=True)] for arm in arms]
        cells = [f"{statistics.mean(arm):.1%} ({statistics.median(arm):.1%})" for arm in behind]
        print("|", " | ".join([self.name, str(size), *cells, ""][:6]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--classes", nargs="+", default=list(KINDS), choices=list(KINDS))
    parser.add_argument("--training", type=float, default=100)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--longer", type=float, default=10, help="the factor on the time of the longer solve; 1 leaves it out")
    parser.add_argument("--sizes", type=int, nargs="+", help="in place of each class's own")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--bin", type=Path, help="the folder of the commands")
    args = parser.parse_args()
    print("| Class | Size | Specialist | With the model | Without it | Without it, longer |\n|---|--:|--:|--:|--:|--:|")
    for name in args.classes:
        for size in args.sizes or KINDS[name].large:
            Study(name, KINDS[name], args).print_row(size)


if __name__ == "__main__":
    main()
