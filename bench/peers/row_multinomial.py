"""Paths of 100 values of λ for the softmax loss with the 1-norm, on generated data."""

from pathlib import Path

import numpy as np
import row_paths
from harness import Lineup, Row, Setup
from linear_problems import Problem
from linear_race import Race

# The others have no softmax loss, or like adelie only with a group for each input. scikit-learn's saga
# has one, and is over ten times as slow as glmnet.
PEERS = ["glmnet"]
SOURCES = [Path(__file__), Path(row_paths.__file__)]


def generate(design: str, classes: int) -> Problem:
    """There are 3,000 rows: of 20 independent columns, or like text with 2,000. The logits' deviation is 2."""
    random, rows = np.random.default_rng(1), 3000
    if design == "dense":
        x, share, depth = random.standard_normal((rows, 20)), 0.5, 1e-4
    else:
        x, share, depth = row_paths.words(random, rows, columns=2000, draws=30), 0.05, 5e-2
    shape = x.shape[1], classes
    logits = x @ (random.standard_normal(shape) * (random.random(shape) < share))
    y = np.argmax(2 * logits / logits.std() + random.gumbel(size=logits.shape), axis=1).astype(float)
    return row_paths.with_path(Problem(x, y, np.empty(0), "softmax", intercept=True), depth)


def prepare(setup: Setup, case: str) -> Lineup:
    design, classes, _ = case.split()
    return Race(setup, case, lambda: generate(design, int(classes)), SOURCES).lineup(PEERS, cpu_seconds=60)


CASES = [f"{design} {classes} classes" for design in ("dense", "sparse") for classes in (3, 10, 30, 100)]
ROW = Row("Multinomial paths", [case for case in CASES if case != "sparse 30 classes"], prepare)
