"""Sets `--model auto` beside LightGBM and EBM, each on one thread, and plots test loss against size.

Results are kept in results.json, and only the methods that are named run again:

    python bench/auto/beside_trees.py auto:100 auto:500 lightgbm ebm --tables diamonds spam7
"""

import argparse
import io
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import lightgbm
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from interpret.glassbox import ExplainableBoostingClassifier, ExplainableBoostingRegressor
from matplotlib.ticker import NullFormatter, ScalarFormatter
from real_tables import FURTHER, MAIN, Task
from sklearn.model_selection import train_test_split

ROOT = Path(__file__).resolve().parents[2]
RESULTS = Path(__file__).with_name("results.json")
FIGURE = ROOT / "docs/figures/auto.png"


class Result(NamedTuple):
    loss: float
    size: int  # weights and knots, leaves, or the cells of EBM's tables
    seconds: float


def peer_loss(task: Task, model: Any, inputs: pd.DataFrame) -> float:  # noqa: ANN401
    return task.test_loss(model.predict_proba(inputs) if task.source.classifies else model.predict(inputs))


def run_lightgbm(task: Task) -> Result:
    """Early stopping on a fifth of the training rows finds the number of trees, which are then grown on all."""
    x, y, new = task.for_peers()
    learner = lightgbm.LGBMClassifier if task.source.classifies else lightgbm.LGBMRegressor
    settings = {"learning_rate": 0.05, "n_jobs": 1, "verbose": -1}
    strata, start = y if task.source.classifies else None, time.process_time()
    x_in, x_out, y_in, y_out = train_test_split(x, y, test_size=0.2, random_state=0, stratify=strata)
    stop = lightgbm.early_stopping(50, verbose=False)
    trial = learner(n_estimators=3000, **settings).fit(x_in, y_in, eval_set=[(x_out, y_out)], callbacks=[stop])
    model = learner(n_estimators=trial.best_iteration_, **settings).fit(x, y)
    seconds, trees = time.process_time() - start, model.booster_.dump_model()["tree_info"]
    return Result(peer_loss(task, model, new), sum(tree["num_leaves"] for tree in trees), seconds)


def run_ebm(task: Task) -> Result:
    """The defaults have more bags, pairs and rounds, and take many times as long."""
    x, y, new = task.for_peers()
    learner = ExplainableBoostingClassifier if task.source.classifies else ExplainableBoostingRegressor
    # A pair of columns with thousands of categories is a table of millions of cells.
    pairs = 0 if any(x[name].nunique() > 1000 for name in x.select_dtypes("category")) else 10
    start = time.process_time()
    model = learner(outer_bags=2, interactions=pairs, max_rounds=2000, n_jobs=1).fit(x, y)
    seconds = time.process_time() - start
    return Result(peer_loss(task, model, new), sum(np.count_nonzero(s).item() for s in model.term_scores_), seconds)


def child_seconds() -> float:
    return os.times().children_user + os.times().children_system


def run_auto(task: Task, keep: str, command: Path) -> Result:
    """Scores the saved model's predictions. The processor time is that of the whole command."""
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: str) -> str:
            one_thread = os.environ | {"GOMAXPROCS": "1"}
            line = [str(command.resolve()), *arguments]
            return subprocess.run(line, cwd=folder, env=one_thread, capture_output=True, text=True, check=True).stdout

        task.train.to_csv(Path(folder, "train.csv"), index=False)
        task.test.to_csv(Path(folder, "test.csv"), index=False)
        options = ["--target", task.source.target, "--model", "auto", "--keep", keep, "--out", "m", "--json"]
        if not task.source.classifies:
            options += ["--loss", "squared"]  # or ratings from 1 to 5 would be read as classes
        start = child_seconds()
        fit = run("fit", "train.csv", *options)
        seconds = child_seconds() - start
        text = run("predict", "m", "test.csv", *["--probabilities"] * task.source.classifies)
    predictions = pd.read_csv(io.StringIO(text)).iloc[:, int(task.source.classifies) :].to_numpy(dtype=float)
    return Result(task.test_loss(predictions), json.loads(fit)["nonzeros"], seconds)


def print_table(results: dict[str, dict[str, Result]], names: list[str], methods: list[str]) -> None:
    print("| Table | LightGBM |", " | ".join(methods), "| Seconds of auto:500 |")
    print("|" + " --- |" * (len(methods) + 3))
    ratios = np.array([[results[name][m].loss / results[name]["lightgbm"].loss for m in methods] for name in names])
    for name, row in zip(names, ratios, strict=True):
        own = results[name]
        cells = [f"{ratio:.3f} ({own[method].size:,})" for method, ratio in zip(methods, row, strict=True)]
        trees = f"{own['lightgbm'].loss:.5g} ({own['lightgbm'].size:,})"
        print(f"| {name} | {trees} |", " | ".join(cells), f"| {own['auto:500'].seconds:.0f} |")
    means = (f"**{mean:.3f}**" for mean in np.exp(np.log(ratios).mean(axis=0)))
    print("| **Geometric mean** | |", " | ".join(means), "| |\n")


def plot(results: dict[str, dict[str, Result]]) -> None:
    figure, panels = plt.subplots(2, 5, figsize=(13, 5.2), sharex=True, layout="constrained")
    for panel, name in zip(panels.flat, MAIN, strict=True):
        own, trees = results[name], results[name]["lightgbm"].loss
        panel.axhline(1, color="0.8", linewidth=1)
        for prefix, label, style in [
            ("auto", "--model auto", "o-"),
            ("lightgbm", "LightGBM", "s"),
            ("ebm", "EBM", "^"),
        ]:
            points = sorted((r.size, r.loss / trees) for method, r in own.items() if method.startswith(prefix))
            panel.plot(*zip(*points, strict=True), style, label=label)
        panel.set(title=name, xscale="log", xlim=(10, 2e5))
        panel.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        panel.set_xticks([10, 100, 1000, 10_000, 100_000], ["10", "100", "1k", "10k", "100k"])
        panel.margins(y=0.12)
    figure.legend(*panels.flat[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("Size: weights and knots, leaves, or cells")
    figure.supylabel("Test loss, relative to LightGBM's")
    figure.savefig(FIGURE, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("methods", nargs="*", help="lightgbm, ebm, or auto: and a budget; with none, print and plot")
    parser.add_argument("--tables", nargs="+", default=[*MAIN, *FURTHER], choices=[*MAIN, *FURTHER])
    parser.add_argument("--command", type=Path, default=ROOT / "proxscore", help="from go build ./cmd/proxscore")
    arguments = parser.parse_args()
    saved = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    peers = {"lightgbm": run_lightgbm, "ebm": run_ebm}
    for name in arguments.tables if arguments.methods else []:
        task = Task(name)
        for method in arguments.methods:
            r = (
                peers[method](task)
                if method in peers
                else run_auto(task, method.removeprefix("auto:"), arguments.command)
            )
            saved.setdefault(name, {})[method] = [float(f"{r.loss:.6g}"), r.size, round(r.seconds, 1)]
            print(name, method, *saved[name][method], flush=True)
            lines = (f"{json.dumps(table)}: {json.dumps(own, sort_keys=True)}" for table, own in saved.items())
            RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    if not arguments.methods:
        results = {name: {method: Result(*r) for method, r in own.items()} for name, own in saved.items()}
        print_table(results, list(MAIN), ["auto:500", "auto:100", "ebm"])
        print_table(results, list(FURTHER), ["auto:500", "auto:100"])
        plot(results)


if __name__ == "__main__":
    main()
