"""Paths that are cross-validated in 5 folds. Each solver has the tolerance that its path on all rows needs."""

from dataclasses import replace
from pathlib import Path

import row_multinomial
import row_paths
from harness import Lineup, Row, Setup
from linear_race import Race

PROBLEMS = {
    "tall lasso": lambda: row_paths.generate("tall", "squared"),
    "tall logistic": lambda: row_paths.generate("tall", "logistic"),
    "dense 3 classes": lambda: row_multinomial.generate("dense", 3),
    "dense 10 classes": lambda: row_multinomial.generate("dense", 10),
    "dense 30 classes": lambda: row_multinomial.generate("dense", 30),
}


def prepare(setup: Setup, case: str) -> Lineup:
    sources = [Path(__file__), *row_multinomial.SOURCES]
    race = Race(setup, f"validated {case}", lambda: replace(PROBLEMS[case](), folds=5), sources)
    return race.lineup(["glmnet"] if "classes" in case else ["adelie", "adelie, 2 threads", "glmnet"])


ROW = Row("Cross-validated paths", list(PROBLEMS), prepare)
