"""Time an epoch of the paper's knapsack network in PyTorch and in neur2ro-train, on the same data and threads.

usage: peer_training.py DATA [--threads N], where DATA is from `neur2ro-train collect knapsack --recipe paper`
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import torch
from torch import Tensor, nn
from train_pytorch import Batch, load

BATCH = 256


def mlp(inputs: int, hidden: int, outputs: int, bias: bool = False) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, hidden, bias=bias), nn.ReLU(), nn.Linear(hidden, outputs, bias=bias))


class Paper(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.items = nn.ModuleList([mlp(7, 32, 16), mlp(7, 32, 16)])
        self.pooled = nn.ModuleList([mlp(16, 64, 8), mlp(16, 64, 8)])
        self.value = mlp(16, 8, 1, bias=True)

    def forward(self, *sides: Tensor) -> Tensor:
        embeddings = [pooled(item(side).sum(1)) for item, pooled, side in zip(self.items, self.pooled, sides, strict=True)]
        value: Tensor = self.value(torch.cat(embeddings, dim=1))
        return value


def pytorch_epoch(network: Paper, optimizer: torch.optim.Optimizer, sizes: list[Batch]) -> float:
    """Train on 80% and validate on the rest. Each batch has one size, which spares PyTorch all padding."""
    start = time.perf_counter()
    for x, xi, cost in sizes:
        training = int(0.8 * len(cost))
        for rows in torch.randperm(training).split(BATCH):
            optimizer.zero_grad()
            torch.autograd.backward(nn.functional.mse_loss(network(x[rows], xi[rows]).squeeze(1), cost[rows]))
            optimizer.step()
        with torch.no_grad():
            for rows in torch.arange(training, len(cost)).split(BATCH):
                network(x[rows], xi[rows])
    return time.perf_counter() - start


def neur2ro_seconds(data: Path, epochs: int, threads: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = ["neur2ro-train", "fit", str(data), f"--epochs={epochs}", f"--threads={threads}", f"--out={folder}/m.onnx"]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    sizes = [(x / x.amax((0, 1)), xi / xi.amax((0, 1)), cost / cost.abs().max()) for x, xi, cost in load(arguments.data)]
    network = Paper()
    optimizer = torch.optim.Adam(network.parameters(), 1e-3, fused=True)
    peer = min(pytorch_epoch(network, optimizer, sizes) for _ in range(3))
    # The difference between two runs leaves out the loading of the data.
    ours = (neur2ro_seconds(arguments.data, 42, arguments.threads) - neur2ro_seconds(arguments.data, 2, arguments.threads)) / 40
    print(f"seconds for an epoch: PyTorch {torch.__version__} {peer:.3f}, neur2ro {ours:.3f} ({peer / ours:.1f} times as fast)")


if __name__ == "__main__":
    main()
