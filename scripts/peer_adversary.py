"""Time the exact adversary beside highs-ml, on the same networks, the same HiGHS and one thread each.

usage: peer_adversary.py published DATA [--step N] [--cap SECONDS]   the paper's networks and decisions
       peer_adversary.py plain [--cap SECONDS]                       plain ReLU networks of 2×32 to 3×64

Both times cover encoding and solving. highspy must be the version that neur2ro loads.
"""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import highspy
import numpy as np
import onnx
import skl2onnx
from features import Budgeting, Floats, Knapsack, load
from highs_ml import add_predictor_constr
from sklearn.neural_network import MLPRegressor

Layers = list[tuple[Floats, Floats]]


def flatten(path: Path, instance: Knapsack | Budgeting, x: Floats) -> Layers:
    """Restate a network of the paper's architecture, for one decision, as a chain of dense layers in ξ."""
    graph = onnx.load(path).graph
    tensors = {tensor.name: onnx.numpy_helper.to_array(tensor).astype(float) for tensor in graph.initializer}
    tensors |= {node.output[0]: tensors[node.input[0]] for node in graph.node if node.op_type == "Identity"}
    weights = [tensors[name] for node in graph.node if node.op_type != "Identity" for name in node.input if name in tensors]
    x_low, x_range, x1, x2, x3, x4, low, span, w1, w2, w3, w4, v1, b1, v2, b2 = weights
    embedding = np.maximum((np.maximum((instance.x_features(x) - x_low) / x_range @ x1, 0) @ x2).sum(0) @ x3, 0) @ x4

    def first_layer(xi: Floats) -> Floats:
        units: Floats = ((instance.xi_features(xi) - low) / span @ w1).ravel()
        return units

    parameters = len(instance.lower)
    bias = first_layer(np.zeros(parameters))
    return [
        (np.stack([first_layer(unit) - bias for unit in np.eye(parameters)]), bias),
        (np.tile(w2 @ w3, (instance.items, 1)), np.zeros(w3.shape[1])),
        (w4 @ v1.T[len(embedding) :], embedding @ v1.T[: len(embedding)] + b1),
        (v2.T, b2),
    ]


def peer(layers: Layers, instance: Knapsack | Budgeting, cap: float) -> tuple[float, float]:
    """Return the seconds, at most the cap, and the best value found."""
    network = MLPRegressor(hidden_layer_sizes=[len(bias) for _, bias in layers[:-1]])
    network.coefs_, network.intercepts_ = [weights for weights, _ in layers], [bias for _, bias in layers]
    network.n_layers_, network.n_outputs_, network.out_activation_ = len(layers) + 1, 1, "identity"
    network.n_features_in_ = len(instance.lower)
    start = time.perf_counter()
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    xi = [highs.addVariable(lb=lower, ub=upper) for lower, upper in zip(instance.lower, instance.upper, strict=True)]
    if isinstance(instance, Knapsack):
        highs.addConstr(highs.qsum(xi) <= instance.gamma)
    output = add_predictor_constr(highs, network, xi).output_var
    highs.setOptionValue("time_limit", max(cap - (time.perf_counter() - start), 0.01))
    highs.maximize(output)
    found = highs.getInfo().primal_solution_status == 2
    return min(time.perf_counter() - start, cap), highs.getObjectiveValue() if found else float("nan")


def ours(model: Path, path: Path, x: str, cap: float) -> tuple[float, float]:
    command = ["neur2ro", "compare", str(path), f"--model={model}", f"--x={x}", "--adversary=exact", f"--time-limit={cap}", "--json"]
    comparison = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    run = comparison["adversaries"][0]
    return comparison["unroll_seconds"] + run["seconds"] if run["maximal"] else cap, run["network_value"]


def report(label: str, runs: list[tuple[tuple[float, float], tuple[float, float]]], cap: float) -> None:
    own, other = (statistics.median(run[side][0] for run in runs) for side in (0, 1))
    capped = [sum(run[side][0] >= cap for run in runs) for side in (0, 1)]
    beaten = sum(theirs[1] > mine[1] + 1e-4 * (1 + abs(mine[1])) for mine, theirs in runs)
    print(f"{label}: {len(runs)} runs; median neur2ro {own:.3f} s ({capped[0]} capped), ", end="")
    print(f"highs-ml {other:.3f} s ({capped[1]} capped); ratio {other / own:.1f}; highs-ml found more in {beaten}", flush=True)


def published(data: Path, step: int, cap: float) -> None:
    for family in ("knapsack", "budgeting"):
        model, runs = data / "models" / f"published_{family}.onnx", []
        for row in list(csv.DictReader((data / family / "adversary.csv").read_text().splitlines()))[::step]:
            path = data / family / "instances" / row["instance"]
            layers = flatten(model, load(path), np.array(list(row["x"]), dtype=float))
            runs.append((ours(model, path, row["x"], cap), peer(layers, load(path), cap)))
        report(family, runs, cap)


def plain(folder: Path, cap: float) -> None:
    """Fit each network to the true costs of a knapsack of eight items."""
    path, data, model = folder / "items.txt", folder / "data", folder / "plain.onnx"
    subprocess.run(["neur2ro", "generate", "knapsack", "--items=8", f"--out={path}"], check=True)
    subprocess.run(["neur2ro-train", "collect", str(path), "--instances=40", f"--out={data}"], check=True, capture_output=True)
    parts = [np.load(name) for name in sorted(data.glob("*.npz"))]
    inputs = np.vstack([np.hstack([part["x_features"][part["decision"]], part["xi_features"]]) for part in parts])
    costs = np.concatenate([part["cost"] for part in parts])
    instance = Knapsack(path)
    for hidden in ((32, 32), (64, 64), (32, 32, 32), (64, 64, 64)):
        network = MLPRegressor(hidden_layer_sizes=hidden, alpha=0.02, max_iter=40, random_state=0).fit(
            inputs, (costs - costs.mean()) / costs.std()
        )
        onnx.save(skl2onnx.to_onnx(network, inputs[:1]), model)
        runs = []
        for x in np.random.default_rng(0).integers(0, 2, (3, instance.items)):
            first, *rest = [(w.astype(float), b.astype(float)) for w, b in zip(network.coefs_, network.intercepts_, strict=True)]
            layers = [(first[0][len(x) :], first[1] + x @ first[0][: len(x)]), *rest]
            runs.append((ours(model, path, "".join(map(str, x)), cap), peer(layers, instance, cap)))
        report(f"{len(hidden)}×{hidden[0]}", runs, cap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("networks", choices=["published", "plain"])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--step", type=int, default=25, help="take every n-th published decision")
    parser.add_argument("--cap", type=float, default=10)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.networks == "plain":
        with tempfile.TemporaryDirectory() as folder:
            plain(Path(folder), arguments.cap)
    elif arguments.data is None:
        parser.error("the published networks need the folder DATA")
    else:
        published(arguments.data, arguments.step, arguments.cap)


if __name__ == "__main__":
    main()
