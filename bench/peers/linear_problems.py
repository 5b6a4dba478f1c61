"""The linear problems, their objectives, and the files in which the solvers get them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

Floats = NDArray[np.float64]
Matrix = Any  # an array, or one of scipy's sparse matrices


@dataclass
class Loss:
    """The loss b(z) − yᵀz + b*(y) of an exponential family, for a matrix with a row of outputs z for each row."""

    cumulant: Callable[[Floats], Floats]  # b
    conjugate: Callable[[Floats], Floats]  # b*
    mean: Callable[[Floats], Floats]  # ∇b
    curvature: Callable[[Floats], Floats]  # ∇²b summed over the rows, given the means


LOSSES = {
    "squared": Loss(lambda z: z * z / 2, lambda m: m * m / 2, lambda z: z, lambda m: np.full((1, 1), float(len(m)))),
    "logistic": Loss(
        lambda z: np.logaddexp(0, z),
        lambda m: -special.entr(m) - special.entr(1 - m),
        special.expit,
        lambda m: m.T @ (1 - m),
    ),
    "poisson": Loss(np.exp, lambda m: -special.entr(m) - m, np.exp, lambda m: m.sum(axis=0, keepdims=True)),
    "softmax": Loss(
        lambda z: special.logsumexp(z, axis=1),
        lambda m: -special.entr(m),
        lambda z: special.softmax(z, axis=1),
        lambda m: np.diag(m.sum(axis=0)) - m.T @ m,
    ),
}


@dataclass
class Problem:
    """For each λ, minimise the mean loss + λ·(l1_ratio·‖w‖₁ + (1 − l1_ratio)·Σ‖w_group‖₂).

    A solution has a row for each λ: the weights, input after input, and then the intercepts or zeros.
    """

    x: Matrix
    y: Floats  # a class is its index
    lambdas: Floats
    loss: str
    intercept: bool = False
    l1_ratio: float = 1
    groups: list[list[int]] | None = None  # all of one size
    # Larger λ for glmnet and adelie to pass through. Their undamped steps diverge from a cold start at a small one.
    lead: list[float] = field(default_factory=list)
    # A run that is timed also fits the path without each of so many folds, and scores it on that fold.
    folds: int = 0

    def save(self, directory: Path) -> None:
        """Writes raw arrays, with x row after row."""
        directory.mkdir(parents=True, exist_ok=True)
        is_sparse = sparse.issparse(self.x)
        if is_sparse:
            self.x.indptr.astype("<i4").tofile(directory / "starts")
            self.x.indices.astype("<i4").tofile(directory / "indices")
        (self.x.data if is_sparse else self.x).astype("<f8").tofile(directory / "values")
        self.y.astype("<f8").tofile(directory / "y")
        rows, columns = self.x.shape
        shape = {"rows": rows, "columns": columns, "sparse": is_sparse, "lambdas": self.lambdas.tolist()}
        kind = {"loss": self.loss, "intercept": self.intercept, "ratio": self.l1_ratio, "groups": self.groups}
        (directory / "problem.json").write_text(
            json.dumps(shape | {"lead": self.lead, "outputs": self.width, "folds": self.folds} | kind)
        )

    @staticmethod
    def load(directory: Path) -> "Problem":
        about, values = json.loads((directory / "problem.json").read_text()), np.fromfile(directory / "values", "<f8")
        shape = about["rows"], about["columns"]
        if about["sparse"]:
            indices, starts = np.fromfile(directory / "indices", "<i4"), np.fromfile(directory / "starts", "<i4")
            x = sparse.csr_matrix((values, indices, starts), shape)
        else:
            x = values.reshape(shape)
        y, lambdas = np.fromfile(directory / "y", "<f8"), np.array(about["lambdas"])
        keys = "loss", "intercept", "ratio", "groups", "lead", "folds"
        return Problem(x, y, lambdas, *(about[key] for key in keys))

    @property
    def width(self) -> int:
        """Returns the number of outputs."""
        return int(self.y.max()) + 1 if self.loss == "softmax" else 1

    def targets(self) -> Floats:
        return np.eye(self.width)[self.y.astype(int)] if self.loss == "softmax" else self.y[:, None]

    def outputs(self, parameters: Floats) -> Floats:
        matrix = parameters.reshape(-1, self.width)
        outputs: Floats = self.x @ matrix[:-1] + matrix[-1]
        return outputs

    def mean_loss(self, parameters: Floats) -> float:
        loss, z, y = LOSSES[self.loss], self.outputs(parameters), self.targets()
        return float(loss.cumulant(z).sum() - (y * z).sum() + loss.conjugate(y).sum()) / len(y)

    def objectives(self, solution: Floats) -> Floats:
        weights = solution[:, : -self.width]
        penalty = self.l1_ratio * np.abs(weights).sum(axis=1)
        if self.groups:
            penalty += (1 - self.l1_ratio) * np.linalg.norm(weights[:, self.groups], axis=2).sum(axis=1)
        objectives: Floats = np.array([self.mean_loss(row) for row in solution]) + self.lambdas * penalty
        return objectives

    def lower_bounds(self, solution: Floats) -> Floats:
        """Bounds each optimum by weak duality. That holds whatever the solution, and is tight at an exact one."""
        return np.array([self.lower_bound(*pair) for pair in zip(solution, self.lambdas, strict=True)])

    def lower_bound(self, parameters: Floats, strength: float) -> float:
        loss, z, y = LOSSES[self.loss], self.outputs(parameters), self.targets()
        for _ in range(3 if self.intercept else 0):  # The duals must add up to 0: Newton steps on the intercepts.
            means = loss.mean(z)
            z = z - np.linalg.lstsq(loss.curvature(means), (means - y).sum(axis=0), rcond=1e-12)[0]
        duals = loss.mean(z) - y
        duals /= max(1, self.dual_norm(np.abs(self.x.T @ duals).ravel() / len(y)) / strength)
        return float(loss.conjugate(y).sum() - loss.conjugate(y + duals).sum()) / len(y)

    def lambda_max(self) -> float:
        y = self.targets()
        constant = y.mean(axis=0) if self.intercept else LOSSES[self.loss].mean(np.zeros_like(y))
        return self.dual_norm(np.abs(self.x.T @ (y - constant)).ravel() / len(y))

    def dual_norm(self, sizes: Floats) -> float:
        """Returns the least λ that holds all weights at 0 against gradients of these sizes."""
        low, high = 0.0, float(sizes.max()) / self.l1_ratio
        for _ in range(60 if self.groups else 0):
            middle = (low + high) / 2
            excess = np.linalg.norm(np.maximum(0, sizes[self.groups] - middle * self.l1_ratio), axis=1).max()
            low, high = (middle, high) if excess > middle * (1 - self.l1_ratio) else (low, middle)
        return high
