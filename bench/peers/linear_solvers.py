"""A worker that runs the Python peers on linear problems.

A request is a line of four fields: the problem's directory, the solver, its tolerance, and a file for the solution. The
answer is the seconds that the fit took. With "-" for the file, a short fit is repeated for 50 ms, and the answer is the
mean. Before the clock starts, each solver gets its data in the layout that it likes best, and a first run to compile
in. A tolerance of 0 asks for only that.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import adelie
import celer
import numpy as np
from linear_problems import Floats, Problem
from scipy import sparse
from skglm import datafits, penalties, solvers
from sklearn.linear_model import LogisticRegression

MANY = 10**6  # iterations, so that only the tolerance ends a run

Solution = Callable[[], Floats]
"""Puts a solver's result into the harness's form, after the clock has stopped."""


def with_intercepts(weights: Floats, intercepts: Floats | float = 0) -> Floats:
    return np.column_stack([weights, np.broadcast_to(intercepts, len(weights))])


def run_liblinear(p: Problem, tolerance: float) -> Solution:
    c = 1 / (len(p.y) * p.lambdas[0])
    model = LogisticRegression(
        C=c, l1_ratio=1, solver="liblinear", fit_intercept=False, tol=tolerance, max_iter=MANY, random_state=0
    ).fit(p.x, p.y)
    return lambda: with_intercepts(model.coef_)


def run_skglm(p: Problem, tolerance: float) -> Solution:
    rows, columns = p.x.shape
    if p.groups:
        starts = np.arange(0, columns + 1, len(p.groups[0]), dtype=np.int32)
        members = np.ravel(p.groups).astype(np.int32)
        factors = np.full(len(p.groups), 1 - p.l1_ratio), np.full(columns, p.l1_ratio)
        penalty = penalties.WeightedL1GroupL2(p.lambdas[0], *factors, starts, members)
        solver = solvers.GroupBCD(tol=tolerance, ws_strategy="fixpoint")
        weights = solver.solve(p.x, p.y, datafits.QuadraticGroup(starts, members), penalty)[0]
        return lambda: with_intercepts(weights[None])
    loss = {"squared": datafits.Quadratic, "logistic": datafits.Logistic, "poisson": datafits.Poisson}[p.loss]
    method = solvers.AndersonCD if p.loss == "squared" else solvers.ProxNewton
    solver = method(tol=tolerance, max_iter=1000, fit_intercept=p.intercept)
    y = 2 * p.y - 1 if p.loss == "logistic" else p.y
    w, outputs, path = np.zeros(columns + p.intercept), np.zeros(rows), []
    for strength in p.lambdas:
        w = solver.solve(p.x, y, loss(), penalties.L1(strength), w, outputs)[0]  # It keeps the outputs up to date.
        path.append(w.copy())
    return lambda: np.array(path) if p.intercept else with_intercepts(np.array(path))


def run_celer(p: Problem, tolerance: float) -> Solution:
    path = partial(celer.celer_path, tol=tolerance, max_iter=100, prune=True)
    if p.loss == "logistic":
        weights = path(p.x, 2 * p.y - 1, "logreg", alphas=len(p.y) * p.lambdas, use_PN=True)[1].T
        return lambda: with_intercepts(weights)
    means = np.ravel(p.x.mean(axis=0))  # The lasso problems have an intercept.
    if sparse.issparse(p.x):
        weights = path(p.x, p.y - p.y.mean(), "lasso", alphas=p.lambdas, X_offset=means, X_scale=1)[1].T
    else:
        weights = path(p.x - means, p.y - p.y.mean(), "lasso", alphas=p.lambdas)[1].T
    return lambda: with_intercepts(weights, p.y.mean() - weights @ means)


def run_adelie(p: Problem, tolerance: float, threads: int) -> Solution:
    wrap = adelie.matrix.sparse if sparse.issparse(p.x) else adelie.matrix.dense
    family = {"squared": adelie.glm.gaussian, "logistic": adelie.glm.binomial, "poisson": adelie.glm.poisson}[p.loss]
    state = adelie.grpnet(
        wrap(p.x, n_threads=threads),
        family(p.y),
        lmda_path=np.concatenate([p.lead, p.lambdas]),
        intercept=p.intercept,
        tol=tolerance,
        irls_tol=tolerance,
        max_iters=MANY,
        irls_max_iters=100,
        early_exit=False,
        n_threads=threads,
        progress_bar=False,
    )
    return lambda: with_intercepts(state.betas.toarray(), state.intercepts)[len(p.lead) :]


SOLVERS: dict[str, Callable[[Problem, float], Solution]] = {
    "liblinear": run_liblinear,
    "skglm": run_skglm,
    "celer": run_celer,
    "adelie": partial(run_adelie, threads=1),
    "adelie, 2 threads": partial(run_adelie, threads=2),
}


@lru_cache(maxsize=2)
def load(directory: str, by_rows: bool) -> Problem:
    p = Problem.load(Path(directory))
    if not by_rows:
        p.x = p.x.tocsc() if sparse.issparse(p.x) else np.asfortranarray(p.x)
    return p


def warm_up(solver: str, p: Problem) -> None:
    """Fits an easy problem on the same data, at half of λmax, which compiles all that the real one needs."""
    SOLVERS[solver](replace(p, lambdas=np.array([p.lambda_max() / 2]), lead=[]), 1e-6)


def score_folds(solver: str, p: Problem, tolerance: float) -> None:
    """Does the work of a cross-validation, beyond the path on all rows. Rows are dealt to the folds in turn."""
    for fold in range(p.folds):
        held = np.arange(len(p.y)) % p.folds == fold
        x = p.x[~held] if sparse.issparse(p.x) else np.asfortranarray(p.x[~held])
        path = SOLVERS[solver](replace(p, x=x, y=p.y[~held]), tolerance)()
        validation = replace(p, x=p.x[held], y=p.y[held])
        for parameters in path:
            validation.mean_loss(parameters)


def main() -> None:
    warnings.simplefilter("ignore")
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Some peers print.
    warm = set()
    for request in sys.stdin:
        directory, solver, tolerance, output = request.rstrip("\n").split("\t")
        p = load(directory, by_rows=solver == "liblinear")
        if (directory, solver) not in warm:
            warm_up(solver, p)
            warm.add((directory, solver))
        if float(tolerance) == 0:
            print(0, file=answers, flush=True)
            continue
        runs, seconds, start = 0, 0.0, time.perf_counter()
        while runs == 0 or (output == "-" and seconds < 0.05):
            solution = SOLVERS[solver](p, float(tolerance))
            if output == "-":
                score_folds(solver, p, float(tolerance))
            runs, seconds = runs + 1, time.perf_counter() - start
        if output != "-":
            solution().astype("<f8").tofile(output)
        print(seconds / runs, file=answers, flush=True)


if __name__ == "__main__":
    main()
