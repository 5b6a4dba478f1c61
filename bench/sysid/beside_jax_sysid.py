"""Identifies dynamic systems with the command and with jax-sysid, and scores simulations of a second record.

Usage: beside_jax_sysid.py PROXSCORE [--tanks cascaded_tanks.csv] [--systems NAME...] [--seeds N] [--only TOOL]
"""

import argparse
import contextlib
import io
import json
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from dynamic_systems import SYSTEMS, Record

UNITS, KEEP, WARM_UP = 8, 100, 50
STATES = {"tanks": 2, "duffing": 2, "wiener-hammerstein": 4, "bouc-wen": 3, "reactor": 2, "fast-map": 2}


@dataclass
class Case:
    states: int
    estimation: Record
    test: Record


@dataclass
class Result:
    rmse: float
    weights: int
    seconds: float  # of the processor


def load(name: str, tanks: Path | None) -> Case:
    if name == "tanks" and tanks is not None:
        u, test_u, y, test_y = np.loadtxt(tanks, delimiter=",", skiprows=1, usecols=range(4)).T
        return Case(STATES[name], (u, y), (test_u, test_y))
    random = np.random.default_rng(0)
    return Case(STATES[name], SYSTEMS[name](random), SYSTEMS[name](random))


def child_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_proxscore(command: Path, case: Case, seed: int) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        estimation, test = Path(folder, "estimation.csv"), Path(folder, "test.csv")
        for path, record in (estimation, case.estimation), (test, case.test):
            np.savetxt(path, np.column_stack(record), delimiter=",", header="u,y", comments="")
        flags = f"--model state-space:{case.states},{UNITS} --keep {KEEP} --warm-up {WARM_UP} --seed {seed} --json"
        before = child_seconds()
        result = json.loads(subprocess.check_output([command, "fit", estimation, "--test", test, *flags.split()]))
    return Result(result["test"]["rmse"], result["nonzeros"], child_seconds() - before)


def run_jax_sysid(case: Case, seed: int) -> Result:
    """The residual net of its manual, with that example's start and settings, and as many states and units."""
    import jax
    from jax_sysid.models import Model

    jax.config.update("jax_enable_x64", True)

    def next_state(x: Any, u: Any, params: Any) -> Any:  # noqa: ANN401
        p = params  # jax-sysid passes it by that name
        return p[0] @ x + p[1] @ u + p[5] @ jax.nn.sigmoid(p[3] @ x + p[4] @ u + p[8]) + p[9]

    def output(x: Any, u: Any, params: Any) -> Any:  # noqa: ANN401
        p = params
        return p[2] @ x + p[7] @ jax.nn.sigmoid(p[6] @ x + p[10]) + p[11]

    n, random = case.states, np.random.default_rng(seed)
    small, large = [(n, 1), (1, n), (UNITS, n)], [(UNITS, 1), (n, UNITS), (UNITS, n), (1, UNITS)]
    weights = [0.5 * np.eye(n), *(random.normal(0, 0.1, s) for s in small), *(random.normal(0, 0.5, s) for s in large)]
    (u, y), (test_u, test_y) = case.estimation, case.test
    inputs, test_inputs = (((v - u.mean()) / u.std())[:, None] for v in (u, test_u))
    targets, test_targets = (((v - y.mean()) / y.std())[:, None] for v in (y, test_y))
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        model = Model(n, 1, 1, state_fcn=jax.jit(next_state), output_fcn=jax.jit(output))
        model.init(params=[*weights, np.zeros(UNITS), np.zeros(n), np.zeros(UNITS), np.zeros(1)])
        model.loss(rho_x0=1e-4, rho_th=1e-4)
        model.optimization(adam_epochs=1000, lbfgs_epochs=1000, iprint=-1)
        model.fit(targets, inputs)
        first = model.learn_x0(test_inputs[:WARM_UP], test_targets[:WARM_UP])
        misses = np.asarray(model.predict(first, test_inputs)[0]) - test_targets
    rmse = float(y.std() * np.sqrt(np.mean(misses**2)))
    return Result(rmse, sum(w.size for w in weights), time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=Path)
    parser.add_argument("--tanks", type=Path)
    parser.add_argument("--systems", nargs="+", choices=STATES)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", choices=["proxscore", "jax-sysid"])
    options = parser.parse_args()
    names = options.systems or (STATES if options.tanks else SYSTEMS)
    if "tanks" in names and not options.tanks:
        parser.error("the tanks need --tanks")
    print("| System | Tool | Median RMSE | Each seed | Most weights | Most processor seconds |\n" + "| --- " * 6 + "|")
    for name in names:
        case = load(name, options.tanks)
        for tool in [options.only] if options.only else ["proxscore", "jax-sysid"]:
            results = [
                run_proxscore(options.command.resolve(), case, seed)
                if tool == "proxscore"
                else run_jax_sysid(case, seed)
                for seed in range(options.seeds)
            ]
            errors = [r.rmse for r in results]
            each = " ".join(f"{error:.3g}" for error in errors)
            weights, seconds = max(r.weights for r in results), max(r.seconds for r in results)
            print(f"| {name} | {tool} | {np.median(errors):.3g} | {each} | {weights} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
