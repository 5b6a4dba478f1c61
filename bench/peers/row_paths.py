"""Lasso, logistic and Poisson paths of 100 values of λ, on generated data."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import Lineup, Row, Setup
from linear_problems import Matrix, Problem
from linear_race import Race
from scipy import sparse, special


def tall(random: np.random.Generator) -> Matrix:
    """Neighbouring columns have the correlation 0.5."""
    x = random.standard_normal((20_000, 200))
    for j in range(1, x.shape[1]):
        x[:, j] = 0.5 * x[:, j - 1] + np.sqrt(0.75) * x[:, j]
    return x


def wide(random: np.random.Generator) -> Matrix:
    """All columns have the correlation 0.5."""
    return np.sqrt(0.5) * (random.standard_normal((500, 20_000)) + random.standard_normal((500, 1)))


def words(random: np.random.Generator, rows: int = 10_000, columns: int = 100_000, draws: int = 60) -> Matrix:
    """Like text: a row draws 60 columns, the first far more often than the last, and has length 1."""
    frequencies = 1 / (np.arange(columns) + 100)
    indices = random.choice(columns, rows * draws, p=frequencies / frequencies.sum())
    values = (1 + random.exponential(size=len(indices))) * np.log(indices + 100)
    x = sparse.csr_matrix((values, indices, draws * np.arange(rows + 1)), (rows, columns))
    x.sum_duplicates()
    return sparse.csr_matrix(sparse.diags(1 / sparse.linalg.norm(x, axis=1)) @ x)


# Each has its generator, how many true weights it has and among how many first columns, and the last λ over λmax.
DESIGNS: dict[str, tuple[Callable[[np.random.Generator], Matrix], int, int, float]] = {
    "tall": (tall, 50, 200, 1e-4),
    "wide": (wide, 50, 20_000, 1e-2),
    "sparse": (words, 500, 5000, 1e-2),
}


def generate(design: str, loss: str) -> Problem:
    """The signal's deviation is 3, and the noise's 1; for counts, the signal is the log of the mean, and has 1.

    The logistic loss has no intercept, since celer's has none.
    """
    random = np.random.default_rng(1)
    draw, true_weights, among, depth = DESIGNS[design]
    x = draw(random)
    truth = np.zeros(x.shape[1])
    truth[random.choice(among, true_weights, replace=False)] = random.standard_normal(true_weights)
    signal = x @ truth
    signal *= 3 / signal.std()
    if loss == "logistic":
        y = (random.random(len(signal)) < special.expit(signal)).astype(float)
    elif loss == "poisson":
        y = random.poisson(np.exp(signal / 3)).astype(float)
    else:
        y = signal + random.standard_normal(len(signal))
    return with_path(Problem(x, y, np.empty(0), loss, intercept=loss != "logistic"), depth)


def with_path(problem: Problem, depth: float) -> Problem:
    return replace(problem, lambdas=problem.lambda_max() * np.geomspace(1, depth, 100))


LOSSES = {"lasso": "squared", "logistic": "logistic", "Poisson": "poisson"}
PEERS = ["skglm", "celer", "adelie", "adelie, 2 threads", "glmnet"]


def prepare(setup: Setup, case: str) -> Lineup:
    design, name = case.split()
    race = Race(setup, case, lambda: generate(design, LOSSES[name]), [Path(__file__)])
    return race.lineup([peer for peer in PEERS if (peer, name) != ("celer", "Poisson")])


ROW = Row("Paths of 100 values", [f"{design} {name}" for design in DESIGNS for name in LOSSES], prepare)
