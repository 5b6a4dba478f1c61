"""Writes internal/fit/evaluate/testdata/sklearn.json: predictions, and how scikit-learn scores them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import sklearn
from numpy.typing import NDArray
from sklearn import calibration, dummy, metrics

Array = NDArray[Any]
Case = dict[str, Any]

ROWS = 60
random = np.random.default_rng(2)


def of_classes(y: Array, chances: Array, chosen: Array, positive: int, w: Array) -> Case:
    classes = list(range(chances.shape[1]))
    scored = [positive] if len(classes) == 2 else classes
    hot = np.eye(len(classes))[y][:, scored]
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(
        y, chosen, labels=scored, average="macro", sample_weight=w, zero_division=0
    )
    return {
        "accuracy": metrics.accuracy_score(y, chosen, sample_weight=w),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, chosen, sample_weight=w),
        "log_loss": metrics.log_loss(y, chances, sample_weight=w),
        "auc": metrics.roc_auc_score(hot, chances[:, scored], sample_weight=w),
        "average_precision": metrics.average_precision_score(hot, chances[:, scored], sample_weight=w),
        "precision": precision,
        "recall": recall,
        "f1": f1,
    }


def classifier(classes: int, positive: int, *, weighted: bool, ties: bool) -> Case:
    y = random.choice(classes, ROWS, p=np.arange(classes, 0, -1) ** 2 / np.sum(np.arange(classes + 1) ** 2))
    logits = random.normal(size=(ROWS, classes)) + np.eye(classes)[y]
    chances = np.exp(np.round(logits) if ties else logits)
    if ties:
        chances[0] = np.eye(classes)[(y[0] + 1) % classes]  # a sure mistake
    chances /= chances.sum(axis=1, keepdims=True)
    w = random.integers(0, 4, ROWS) / 3 if weighted else np.ones(ROWS)
    chosen, guess = chances.argmax(axis=1), dummy.DummyClassifier().fit(chances, y, w)
    case = {"loss": "softmax", "classes": classes, "positive": positive, "weights": w.tolist()}
    case |= {"y": y.tolist(), "values": chances.ravel().tolist(), "chosen": chosen.tolist()}
    case["model"] = of_classes(y, chances, chosen, positive, w)
    case["constant"] = of_classes(y, guess.predict_proba(chances), guess.predict(chances), positive, w)
    if classes == 2:
        rates = metrics.roc_curve(y == positive, chances[:, positive], sample_weight=w, drop_intermediate=False)
        case["alarms"], case["recalls"] = rates[0][1:].tolist(), rates[1][1:].tolist()
    if classes == 2 and not weighted and not ties:
        bins = calibration.calibration_curve(y == positive, chances[:, positive], n_bins=10, strategy="quantile")
        case["observed"], case["predicted"] = bins[0].tolist(), bins[1].tolist()
    return case


def of_amounts(y: Array, mean: Array, power: float, w: Array) -> Case:
    deviances = [
        metrics.mean_tweedie_deviance(a, b, power=power, sample_weight=w) for a, b in zip(y.T, mean.T, strict=True)
    ]
    return {
        "rmse": np.sqrt(metrics.mean_squared_error(y, mean, sample_weight=w)),
        "mae": metrics.mean_absolute_error(y, mean, sample_weight=w),
        "r2": metrics.r2_score(y, mean, sample_weight=w),
        "deviance": np.mean(deviances),
    }


def regression(loss: str, power: float, outputs: int) -> Case:
    mean, w = np.exp(random.normal(size=(ROWS, outputs))), random.integers(0, 4, ROWS) / 3
    y = random.gamma(2, mean / 2) * (random.uniform(size=mean.shape) < (1 if power == 2 else 0.7))
    case = {
        "loss": loss,
        "power": power,
        "weights": w.tolist(),
        "y": y.ravel().tolist(),
        "values": mean.ravel().tolist(),
    }
    guess = dummy.DummyRegressor(strategy="quantile" if loss == "quantile" else "mean", quantile=0.77)
    for key, predicted in ("model", mean), ("constant", guess.fit(mean, y, w).predict(mean).reshape(y.shape)):
        scores = of_amounts(y, predicted, power, w)
        if loss == "quantile":
            del scores["deviance"]
            scores["pinball_loss"] = metrics.mean_pinball_loss(y, predicted, alpha=0.77, sample_weight=w)
            scores["coverage"] = np.average(y[:, 0] <= predicted[:, 0], weights=w)
        case[key] = scores
    return case


def main() -> None:
    cases = [
        classifier(2, 1, weighted=False, ties=False),
        classifier(2, 0, weighted=True, ties=True),
        classifier(2, 1, weighted=False, ties=True),
        classifier(3, 1, weighted=True, ties=False),
        classifier(3, 1, weighted=False, ties=True),
        regression("squared", 0, 1),
        regression("squared", 0, 2),
        regression("poisson", 1, 1),
        regression("tweedie", 1.3, 2),
        regression("gamma", 2, 1),
        regression("quantile", 0, 1),
    ]
    path = Path(__file__).parents[2] / "internal/fit/evaluate/testdata/sklearn.json"
    path.write_text(json.dumps({"scikit-learn": sklearn.__version__, "cases": cases}, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
