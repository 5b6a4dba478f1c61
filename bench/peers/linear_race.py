"""Finds the loosest tolerance at which each solver reaches a linear problem's optimum, and lines the solvers up."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from environments import HERE, cache, python
from harness import OURS, Lineup, Setup, TooSlowError, Worker
from linear_problems import Floats, Problem

ACCURACY = 1e-6  # of the objective, relative, at every λ


def worker_for(setup: Setup, solver: str) -> Worker:
    if solver == OURS:
        return setup.worker(setup.go("bench/peers/fit"))
    if solver.startswith("glmnet"):
        return setup.worker("Rscript", HERE / "linear_glmnet.R")
    return setup.worker(python("linear"), HERE / "linear_solvers.py")


def loosest(error_at: Callable[[float], float]) -> float | None:
    """Returns the loosest tolerance that will do, in steps of √10. It strides down, and then steps back."""
    tolerances = [float(f"{10 ** (-step / 2):.3g}") for step in range(33)]
    failed, step = 0, 2
    while (error := error_at(tolerances[step])) > ACCURACY:
        failed, step = step, step + (1 if error < 10 * ACCURACY else 2 if error < 1000 * ACCURACY else 3)
        if step >= len(tolerances):
            return None
    while step - 1 > failed and error_at(tolerances[step - 1]) <= ACCURACY:
        step -= 1
    return tolerances[step]


class Race:
    """One problem on disk, with its certified optima and the tolerances found so far."""

    def __init__(self, setup: Setup, name: str, make: Callable[[], Problem], sources: Sequence[Path]) -> None:
        """The problem is made again when one of its sources has changed."""
        self.setup, self.directory = setup, cache() / "linear" / f"{name}-{digest(sources)}".replace(" ", "_")
        self.optima = self.directory / "optima.npy"
        if not self.optima.exists():
            problem = make()
            problem.save(self.directory)
            solution = self.solve(OURS, 1e-9, problem, math.inf)
            bounds = problem.lower_bounds(solution)
            if not np.all(problem.objectives(solution) <= bounds * (1 + ACCURACY / 100)):
                raise SystemExit(f"{name}: the reference solution is not close enough to its dual bound")
            np.save(self.optima, bounds)

    def solve(self, solver: str, tolerance: float, problem: Problem, cpu_seconds: float) -> Floats:
        """A solver that gave up before the last λ gets zeros from there on."""
        file = self.directory / "solution"
        worker_for(self.setup, solver).ask(self.directory, solver, tolerance, file, cpu_seconds=cpu_seconds)
        solution = np.zeros((len(problem.lambdas), (problem.x.shape[1] + 1) * problem.width))
        found = np.fromfile(file, "<f8")
        solution.reshape(-1)[: found.size] = found
        file.unlink()
        return solution

    def tolerance(self, solver: str, cpu_seconds: float) -> float | str:
        """Searches once for each version of a solver. Text says why no tolerance will do."""
        worker, file = worker_for(self.setup, solver), self.directory / "tolerances.json"
        version = Path(worker.command[0]) if solver == OURS else HERE / "requirements" / "linear.txt"
        key = f"{solver} {digest([version])}"
        known: dict[str, float | str] = json.loads(file.read_text()) if file.exists() else {}
        if key not in known:
            problem, optima = Problem.load(self.directory), np.load(self.optima)

            def error_at(tolerance: float) -> float:
                solution = self.solve(solver, tolerance, problem, cpu_seconds)
                return float(np.nan_to_num(np.max(problem.objectives(solution) / optima - 1), nan=1))

            worker.ask(self.directory, solver, 0, "-")
            try:
                known[key] = loosest(error_at) or "falls short"
            except TooSlowError:
                known[key] = f"over {cpu_seconds} s"
            file.write_text(json.dumps(known))
        return known[key]

    def seconds(self, solver: str, tolerance: float) -> float:
        return float(worker_for(self.setup, solver).ask(self.directory, solver, tolerance, "-"))

    def lineup(self, peers: Sequence[str], cpu_seconds: float = 10) -> Lineup:
        """A peer drops out if one run takes more processor time. What follows a comma in its name is its threads."""
        lineup = Lineup()
        for solver in [OURS, *peers]:
            tolerance = self.tolerance(solver.split(",")[0], cpu_seconds)
            if isinstance(tolerance, float):
                lineup.contestants[solver] = partial(self.seconds, solver, tolerance)
                lineup.settings[solver] = f"tolerance {tolerance:g}"
            elif solver == OURS:
                raise SystemExit(f"{self.directory.name}: {OURS} {tolerance}")
            else:
                lineup.excused[solver] = tolerance
        return lineup


def digest(files: Sequence[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]
