"""The sparse-group lasso at the paper's sizes, with the data and the convex penalty of examples/grouplasso."""

from pathlib import Path

import numpy as np
from harness import Lineup, Row, Setup
from linear_problems import Problem
from linear_race import Race

SIZES = ["500x2000", "500x4000", "500x5000", "1000x5000", "1000x7000", "1000x10000", "1000x12000"]


def generate(rows: int, columns: int) -> Problem:
    """A tenth of 100 groups are active, and a tenth of each of those is nonzero."""
    random = np.random.default_rng([rows, columns])
    x = random.standard_normal((rows, columns))
    for j in range(1, columns):
        x[:, j] = 0.5 * x[:, j - 1] + np.sqrt(0.75) * x[:, j]
    groups = random.permutation(columns).reshape(100, -1)
    active = groups[:10, : groups.shape[1] // 10].ravel()
    y = x[:, active] @ (random.uniform(0.5, 10, len(active)) * random.choice([-1, 1], len(active)))
    y += 0.01 * random.standard_normal(rows)
    lambdas = np.array([1.9e-3 * np.abs(x.T @ y).max() / rows])
    return Problem(x, y, lambdas, loss="squared", l1_ratio=0.9 / 1.9, groups=random.permutation(groups).tolist())


def prepare(setup: Setup, case: str) -> Lineup:
    race = Race(setup, case, lambda: generate(*map(int, case.split("x"))), [Path(__file__)])
    return race.lineup(["skglm"], cpu_seconds=30)


ROW = Row("Sparse-group lasso", SIZES, prepare)
