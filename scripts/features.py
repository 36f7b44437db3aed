"""Read a knapsack or budgeting file and lay it out as the paper's features."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Knapsack:
    """The features of both sides are the item's variable, then six constants."""

    def __init__(self, path: Path) -> None:
        numbers = np.array(path.read_text().split(), dtype=float)
        self.items = int(numbers[0])
        self.gamma = float(numbers[2])
        profit, degradation, repair, weight, outsourcing = numbers[3:].reshape(-1, 5).T
        capacity = np.full(self.items, numbers[1])
        self.constants = np.stack([weight, profit, degradation, outsourcing, repair, capacity], axis=1)
        self.lower, self.upper = np.zeros(self.items), np.ones(self.items)

    def x_features(self, x: Floats) -> Floats:
        return np.column_stack([x, self.constants])

    def xi_features(self, xi: Floats) -> Floats:
        return self.x_features(xi)


class Budgeting:
    """The features of a scenario are each project's cost and revenue multipliers, then two constants."""

    def __init__(self, path: Path) -> None:
        numbers = np.array(path.read_text().split(), dtype=float)
        self.items, factors = int(numbers[1]), int(numbers[2])
        self.gamma = float("inf")
        self.constants = numbers[5 : 5 + 2 * self.items].reshape(2, -1).T
        self.phi, self.psi = numbers[5 + 2 * self.items :].reshape(2, self.items, factors)
        self.lower, self.upper = -np.ones(factors), np.ones(factors)

    def x_features(self, x: Floats) -> Floats:
        return np.column_stack([x, self.constants])

    def xi_features(self, xi: Floats) -> Floats:
        return np.column_stack([1 + self.phi @ xi / 2, 1 + self.psi @ xi / 2, self.constants])


def load(path: Path) -> Knapsack | Budgeting:
    """Tell the family by the length of the first line."""
    header = path.read_text().splitlines()[0].split()
    return Knapsack(path) if len(header) == 3 else Budgeting(path)
