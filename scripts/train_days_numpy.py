"""Fit a model of days with NumPy alone, on data from `neur2ro-train collect`. It is a small example of the contract to copy.

usage: train_days_numpy.py DATA MODEL.onnx

The cost is a ridge regression on random ReLUs of x, ξ and the context, and the decision one on the context.
"""

import argparse
from pathlib import Path

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

Matrix = NDArray[np.float64]
NO_PLAN, HIDDEN = 2, 64


def load(folder: Path) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """Return a row of x, ξ and the context for each sample that has a plan, its cost, and each day's context and best x."""
    samples, costs, contexts, decisions = [], [], [], []
    for path in sorted(folder.glob("part-*.npz")):
        with np.load(path) as part:
            day = np.searchsorted(part["day"], part["instance"][part["decision"]])
            planned = part["label"] != NO_PLAN
            samples.append(np.hstack([part["x_features"][part["decision"]], part["xi_features"], part["context"][day]])[planned])
            costs.append(part["cost"][planned, None])
            contexts.append(part["context"])
            decisions.append(part["best_x"])
    return (
        np.vstack(samples, dtype=float),
        np.vstack(costs, dtype=float),
        np.vstack(contexts, dtype=float),
        np.vstack(decisions, dtype=float),
    )


def ridge(inputs: Matrix, targets: Matrix) -> tuple[Matrix, Matrix]:
    """Return weights and biases for the raw inputs."""
    mean, deviation = inputs.mean(0), inputs.std(0) + 1e-9
    scaled = (inputs - mean) / deviation
    weights = np.linalg.solve(scaled.T @ scaled + np.eye(len(mean)), scaled.T @ (targets - targets.mean(0))) / deviation[:, None]
    return weights, targets.mean(0) - mean @ weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("model", type=Path)
    arguments = parser.parse_args()
    if not (arguments.data / "context.json").exists():
        parser.error("these data are not of days; collect them from a folder, or with --vary")
    samples, costs, contexts, decisions = load(arguments.data)

    spread = samples.std(0) * np.sqrt(samples.shape[1])
    mixing = np.random.default_rng(0).normal(size=(samples.shape[1], HIDDEN)) / np.where(spread > 0, spread, np.inf)[:, None]
    offsets = -samples.mean(0) @ mixing
    layers = {
        "sums": (mixing, offsets),
        "cost": ridge(np.maximum(samples @ mixing + offsets, 0), costs),
        "decision": ridge(contexts, decisions),
    }
    nodes = [
        helper.make_node("Concat", ["x", "xi", "context"], ["all"], axis=1),
        helper.make_node("Gemm", ["all", "sums_0", "sums_1"], ["sums"]),
        helper.make_node("Relu", ["sums"], ["hidden"]),
        helper.make_node("Gemm", ["hidden", "cost_0", "cost_1"], ["cost"]),
        helper.make_node("Gemm", ["context", "decision_0", "decision_1"], ["decision"]),
    ]
    weights = [numpy_helper.from_array(array.astype(np.float32), f"{name}_{i}") for name in layers for i, array in enumerate(layers[name])]

    def batches(**widths: int) -> list[onnx.ValueInfoProto]:
        return [helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", width]) for name, width in widths.items()]

    n, m = decisions.shape[1], contexts.shape[1]
    graph = helper.make_graph(nodes, "days", batches(x=n, xi=samples.shape[1] - n - m, context=m), batches(cost=1, decision=n), weights)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, {"neur2ro.context": (arguments.data / "context.json").read_text()})
    onnx.save(model, arguments.model)


if __name__ == "__main__":
    main()
