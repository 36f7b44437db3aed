"""Train a set-form model in PyTorch on data from `neur2ro-train collect`, and export it for neur2ro.

usage: train_pytorch.py DATA MODEL.onnx [--epochs N]
"""

import argparse
import itertools
import json
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

Batch = tuple[Tensor, Tensor, Tensor]
NO_PLAN = 2


def load(folder: Path) -> list[Batch]:
    """Return x_features, xi_features and cost, stacked for each size of instance."""
    by_size: dict[tuple[int, int], list[Batch]] = {}
    for path in sorted(folder.glob("part-*.npz")):
        with np.load(path) as part:
            x = torch.tensor(part["x_features"]).split(np.diff(part["x_start"]).tolist())
            xi = torch.tensor(part["xi_features"]).split(np.diff(part["xi_start"]).tolist())
            has_plan = part["label"] != NO_PLAN if "label" in part else np.ones(len(xi), dtype=bool)
            for decision, scenario, cost in itertools.compress(
                zip(part["decision"], xi, torch.tensor(part["cost"]), strict=True), has_plan
            ):
                by_size.setdefault((len(x[decision]), len(scenario)), []).append((x[decision], scenario, cost))
    stacks = [[torch.stack(column) for column in zip(*samples, strict=True)] for samples in by_size.values()]
    return [(x, xi, cost) for x, xi, cost in stacks]


class Tower(nn.Module):
    """Scale the raw features, embed each item, and pool. The scaling must be inside the graph."""

    def __init__(self, features: Tensor) -> None:
        super().__init__()
        self.mean, self.deviation = nn.Buffer(features.mean(0)), nn.Buffer(features.std(0) + 0.1 * features.mean(0).abs() + 1e-6)
        self.item = nn.Sequential(nn.Linear(features.shape[1], 16), nn.ReLU())
        self.pooled = nn.Linear(16, 8)

    def forward(self, features: Tensor) -> Tensor:
        embedding: Tensor = self.pooled(self.item((features - self.mean) / self.deviation).mean(1))
        return embedding


class Network(nn.Module):
    """Its output is a cost: larger is worse for the decision maker."""

    def __init__(self, x_features: Tensor, xi_features: Tensor) -> None:
        super().__init__()
        self.x, self.xi = Tower(x_features.flatten(0, 1)), Tower(xi_features.flatten(0, 1))
        self.value = nn.Sequential(nn.Linear(16, 8), nn.ReLU(), nn.Linear(8, 1))

    def forward(self, x_features: Tensor, xi_features: Tensor) -> Tensor:
        cost: Tensor = self.value(torch.cat([self.x(x_features), self.xi(xi_features)], dim=1))
        return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("model", type=Path)
    parser.add_argument("--epochs", type=int, default=20)
    arguments = parser.parse_args()
    manifest = json.loads((arguments.data / "dataset.json").read_text())
    if "features" not in manifest:
        parser.error("these data are of one problem; this script trains on item features")

    torch.manual_seed(0)
    sizes = load(arguments.data)
    network = Network(sizes[0][0], sizes[0][1])
    optimizer = torch.optim.Adam(network.parameters(), 3e-3)
    for epoch in range(arguments.epochs):
        batches = [(x[rows], xi[rows], cost[rows]) for x, xi, cost in sizes for rows in torch.randperm(len(cost)).split(128)]
        total = 0.0
        for index in torch.randperm(len(batches)).tolist():
            x, xi, cost = batches[index]
            loss = nn.functional.mse_loss(network(x, xi).squeeze(1), cost)
            optimizer.zero_grad()
            torch.autograd.backward(loss)
            optimizer.step()
            total += loss.item()
        print(f"epoch {epoch + 1}: loss {total / len(batches):.6f}")

    free = {0: torch.export.Dim.DYNAMIC, 1: torch.export.Dim.DYNAMIC}
    example = (sizes[0][0][:2], sizes[0][1][:2])
    names = ["x_features", "xi_features"]
    torch.onnx.export(
        network.eval(), example, arguments.model, input_names=names, dynamic_shapes=[free, free], external_data=False, verbose=False
    )
    model = onnx.load(arguments.model)
    if "family" in manifest:
        serves = {"neur2ro.family": manifest["family"]}
    else:
        serves = {"neur2ro.format": "3", "neur2ro.items": (arguments.data / "items.json").read_text()}
    onnx.helper.set_model_props(model, {"neur2ro.features": manifest["features"], **serves})
    onnx.save(model, arguments.model)


if __name__ == "__main__":
    main()
