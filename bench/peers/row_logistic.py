"""The paper's logistic regression, summed loss + ‖w‖₁ with no intercept, on sets of the LIBSVM collection."""

from pathlib import Path

import numpy as np
from harness import Lineup, Row, Setup
from linear_problems import Problem
from linear_race import Race
from sklearn.datasets import load_svmlight_file

SETS = [f"a{i}a" for i in range(1, 6)] + [f"w{i}a" for i in (1, 2, 3, 4, 5, 8)]
SETS += ["mushrooms", "phishing", "colon-cancer", "heart_scale"]
PEERS = ["liblinear", "skglm", "celer", "adelie", "glmnet"]


def read(file: Path) -> Problem:
    x, labels = load_svmlight_file(file)
    if x.nnz > 0.9 * x.shape[0] * x.shape[1]:
        x = x.toarray()
    y = (labels == labels.max()).astype(float)
    lambdas = np.geomspace(np.abs(x.T @ (y - 0.5)).max(), 1, 30) / len(y)
    return Problem(x, y, lambdas[-1:], loss="logistic", lead=lambdas[:-1].tolist())


def prepare(setup: Setup, case: str) -> Lineup:
    if setup.data is None or not (file := setup.data / "libsvm" / case).is_file():
        raise SystemExit(f"give --data a directory that holds libsvm/{case}")
    return Race(setup, case, lambda: read(file), [file, Path(__file__)]).lineup(PEERS)


ROW = Row("1-norm logistic regression", SETS, prepare)
