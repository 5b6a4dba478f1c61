"""Accuracy against flash and instructions on a Cortex-M4F, beside emlearn's perceptron and forest."""

import copy
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import emlearn
import matplotlib.pyplot as plt
import numpy as np
from device_tools import ROOT, Array, Task, Workshop, entry, fashion, print_row, used
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier, MLPRegressor

CHIP, ROWS = "Cortex-M4F", 200
OURS, PERCEPTRON, FOREST = "proxscore int8", "emlearn perceptron", "emlearn forest"


@dataclass
class Point:
    score: float
    flash: float
    instructions: float


def point(task: Task, predictions: Array, rows: Array, run: dict[str, Any]) -> list[float]:
    """The score is that of all test rows, once the chip has agreed on the rows that it ran."""
    agreed = np.isclose(np.ravel(run["Outputs"]), predictions[rows], rtol=0.01).mean()  # emlearn keeps six decimals
    if agreed < 0.97:
        raise SystemExit(f"on {task.name}, the chip agrees on only {agreed:.0%} of the rows")
    return [task.score(predictions), run["Flash"], run["Cost"]]


def whole_rows(task: Task) -> Array:
    """The test rows that the chip runs. JSON has no NaN, so they have no missing value."""
    return np.flatnonzero(~np.isnan(task.test).any(axis=1))[:ROWS]


def ours(shop: Workshop, task: Task, net: str, budget: int) -> list[float]:
    model, fit = shop.fit(task, "--model", net, "--activation", "relu", "--keep-bytes", budget)
    source, kind = entry(shop.header(model), task)
    rows = whole_rows(task)
    return point(task, shop.predict(model, task), rows, shop.measure(CHIP, source, kind, used(task, fit)[rows]))


def features(task: Task, *, one_hot: bool) -> tuple[Array, Array]:
    """The peer gets its rows prepared for nothing: filled, and with housing's category spread out."""
    means = np.nanmean(task.train, axis=0)
    train, test = (np.where(np.isnan(x), means, x).astype(np.float32) for x in (task.train, task.test))
    if one_hot and not task.classifies:
        train, test = (np.hstack([x[:, :-1], np.eye(5)[x[:, -1].astype(int)]]) for x in (train, test))
    return train, test


def perceptron(shop: Workshop, task: Task, hidden: tuple[int, ...]) -> list[float]:
    train, test = features(task, one_hot=True)
    center, scale = train.mean(axis=0), np.full(train.shape[1], train.std()) if task.classifies else train.std(axis=0)
    y = task.train_targets
    large = len(y) > 5000
    settings = {"early_stopping": large, "max_iter": 200 if large else 1000, "n_iter_no_change": 5 if large else 10}
    net = (MLPClassifier if task.classifies else MLPRegressor)(
        hidden_layer_sizes=hidden, learning_rate_init=3e-3, random_state=0, **settings
    )
    net.fit(((train - center) / scale).astype(np.float32), y if task.classifies else (y - y.mean()) / y.std())
    # The scaling goes into the weights, where it costs nothing.
    net.coefs_[0] = net.coefs_[0] / scale[:, None]
    net.intercepts_[0] = net.intercepts_[0] - center @ net.coefs_[0]
    if not task.classifies:
        net.coefs_[-1], net.intercepts_[-1] = net.coefs_[-1] * y.std(), net.intercepts_[-1] * y.std() + y.mean()
    kind, function = ("classifier", "predict") if task.classifies else ("regressor", "regress1")
    source = emlearn.convert(net, return_type=kind).save(name="net")
    source += f"static void answer(const float *x, float *y) {{ *y = net_{function}(x, {test.shape[1]}); }}\n"
    rows = whole_rows(task)
    return point(
        task, net.predict(test), rows, shop.measure(CHIP, source, "float", test[rows], "-I" + emlearn.includedir)
    )


def forests(shop: Workshop, task: Task, leaves: int) -> Callable[[int], list[float]]:
    """Returns the measure of a forest's first trees, which emlearn writes as branches on 16-bit integers."""
    train, test = features(task, one_hot=False)
    if not task.classifies:
        low, span = train.min(axis=0), np.ptp(train, axis=0)
        train, test = (np.round(np.clip((x - low) / span, 0, 1) * 30000) for x in (train, test))
    grow = RandomForestClassifier if task.classifies else partial(RandomForestRegressor, max_features=0.5)
    whole = cache(lambda: grow(30, max_leaf_nodes=leaves, random_state=0).fit(train, task.train_targets))

    def measure(trees: int) -> list[float]:
        forest = copy.copy(whole())
        forest.estimators_ = forest.estimators_[:trees]
        votes = np.array([tree.predict(test) for tree in forest.estimators_])
        predictions = np.array([np.bincount(v.astype(int)).argmax() if task.classifies else v.mean() for v in votes.T])
        for tree in forest.estimators_:  # emlearn tests x < threshold and truncates it, where x <= threshold is meant
            tree.tree_.threshold[:] = np.floor(tree.tree_.threshold) + 1
        source = emlearn.convert(forest, method="inline").save(name="net", include_proba=False)
        for tree in forest.estimators_:
            tree.tree_.threshold[:] -= 0.5
        source += f"static void answer(const int16_t *x, float *y) {{ *y = net_predict(x, {test.shape[1]}); }}\n"
        rows = whole_rows(task)
        return point(task, predictions, rows, shop.measure(CHIP, source, "int16_t", test[rows]))

    return measure


def race(
    shop: Workshop, task: Task, net: str, budgets: list[int], hiddens: list[tuple[int, ...]]
) -> dict[str, list[Point]]:
    def entrants() -> Iterator[tuple[str, str, Callable[[], list[float]]]]:
        for budget in budgets:
            yield OURS, str(budget), partial(ours, shop, task, net, budget)
        for hidden in hiddens:
            yield PERCEPTRON, "x".join(map(str, hidden)), partial(perceptron, shop, task, hidden)
        for leaves in (16, 64, 256):
            measure = forests(shop, task, leaves)
            for trees in (1, 3, 10, 30) if task.classifies or leaves < 256 else (1, 3, 10):  # slow to convert
                yield FOREST, f"{trees}x{leaves}", partial(measure, trees)

    points: dict[str, list[Point]] = {OURS: [], PERCEPTRON: [], FOREST: []}
    for who, size, measure in entrants():
        points[who].append(Point(*shop.kept(f"{task.name} {who} {size}", measure)))
    return points


def frontier(points: list[Point], cost: str) -> list[Point]:
    best: list[Point] = []
    for p in sorted(points, key=lambda p: getattr(p, cost)):
        if not best or p.score > best[-1].score:
            best.append(p)
    return best


def ratios(own: list[Point], peers: list[Point], cost: str) -> str:
    """Sets each of the peer's best models, within our range of scores, against our cheapest that scores as well."""
    scores = [p.score for p in own]
    found = [
        min(getattr(p, cost) for p in own if p.score >= peer.score) / getattr(peer, cost)
        for peer in frontier(peers, cost)
        if min(scores) <= peer.score <= max(scores)
    ]
    return f"{np.median(found):.2f} ({min(found):.2f} to {max(found):.2f})" if found else "no overlap"


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    np.seterr(all="ignore")  # emlearn makes an underflow an error as it is imported
    shop = Workshop(__doc__)
    os.chdir(shop.folder)  # emlearn compiles in the working folder
    nets = {"Digits": "mlp:64", "Fashion-MNIST": "mlp:100", "California housing": "mlp:64,32"}
    entries: list[tuple[Task, list[int], list[tuple[int, ...]]]] = [
        (shop.digits(), [256, 384, 512, 768, 1024, 2048], [(4,), (6,), (8,), (16,), (32,), (64,)]),
        (fashion(), [384, 512, 1024, 2048, 4096], [(4,), (8,), (16,), (32,), (64,)]),
        (shop.housing(), [192, 256, 384, 512, 1024, 2048], [(4,), (8,), (8, 8), (16, 8), (32, 16), (64, 32)]),
    ]
    figure, axes = plt.subplots(2, 3, figsize=(11, 6), layout="constrained", sharey="col")
    print_row("Data", "emlearn's", "Its best", "Our best", "Flash", "Instructions")
    for (title, net), (task, budgets, hiddens), panels in zip(nets.items(), entries, axes.T, strict=True):
        points = race(shop, task, net, budgets, hiddens)
        for peer in (PERCEPTRON, FOREST):
            best = [f"{max(p.score for p in points[who]):.1f}" for who in (peer, OURS)]
            costs = [ratios(points[OURS], points[peer], cost) for cost in ("flash", "instructions")]
            print_row(title, peer.split()[1], *best, *costs)
        for panel, cost, label in zip(
            panels, ("flash", "instructions"), ("Bytes of flash", "Instructions"), strict=True
        ):
            for who, own in points.items():
                front = frontier(own, cost)
                panel.semilogx([getattr(p, cost) for p in front], [p.score for p in front], "o-", ms=4, label=who)
            top = max(p.score for own in points.values() for p in own)
            panel.set(xlabel=label, ylabel="% right" if task.classifies else "R², in %", ylim=(top - 16, top + 1))
            panel.grid(color="0.92")
        panels[0].set_title(title)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(ROOT / "docs/figures/device.png", dpi=90)


if __name__ == "__main__":
    main()
