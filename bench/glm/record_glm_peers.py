"""Writes testdata/peers.json: one small table, and what glum and scikit-learn fit to it.

Run it with glum and scikit-learn installed. Each objective is computed here, from the peer's
coefficients, with scikit-learn's metrics.
"""

import json
from pathlib import Path
from typing import Any

import glum
import numpy as np
import sklearn
from numpy.typing import NDArray
from sklearn import linear_model, metrics
from sklearn.base import BaseEstimator
from sklearn.utils.class_weight import compute_sample_weight

Array = NDArray[np.float64]
Case = dict[str, Any]

ROWS = 300
random = np.random.default_rng(1)
X = np.round(random.normal(size=(ROWS, 8)) + 0.6 * random.normal(size=(ROWS, 1)), 2)
WEIGHTS = np.round(random.uniform(0.2, 3, ROWS), 1)
EXTRA = np.round(np.exp(random.normal(size=ROWS)), 2) + 0.05  # the exposure, or the offset
ETA = X[:, :3] @ np.array([0.6, -0.4, 0.2])
CLAIMS = random.poisson(0.7 * EXTRA * np.exp(ETA))
TARGETS = {
    "squared": np.round(ETA + EXTRA + random.normal(size=ROWS), 2),
    "quantile": np.round(ETA + EXTRA + random.exponential(size=ROWS), 2),
    "logistic": (random.uniform(size=ROWS) < 1 / (1 + np.exp(3 - 2 * ETA - EXTRA))).astype(float),
    "poisson": CLAIMS.astype(float),
    "gamma": np.round(random.gamma(2, 500 * EXTRA * np.exp(ETA)), 2),
    "tweedie": np.round(random.gamma(2 * CLAIMS + 1e-9, 50), 2),
}


def describe(peer: BaseEstimator, loss: float, penalty: float) -> Case:
    weights = np.ravel(peer.coef_)
    return {
        "lambda": penalty,
        "objective": loss + penalty * float(np.abs(weights).sum()),
        "coefficients": weights.tolist(),
        "intercept": float(np.ravel(peer.intercept_)[0]),
    }


def by_glum(loss: str, power: float, role: str, penalty: float) -> Case:
    y = TARGETS[loss]
    offset = {"": np.zeros(ROWS), "offset": EXTRA, "exposure": np.log(EXTRA)}[role]
    family = "binomial" if loss == "logistic" else glum.TweedieDistribution(power)
    link = {"logistic": "logit", "squared": "identity"}.get(loss, "log")
    peer = glum.GeneralizedLinearRegressor(
        family=family, link=link, alpha=penalty, l1_ratio=1, gradient_tol=1e-11, max_iter=1000
    ).fit(X, y, sample_weight=WEIGHTS, offset=offset)
    mean = peer.predict(X, offset=offset)
    if loss == "logistic":
        value = metrics.log_loss(y, mean, sample_weight=WEIGHTS)
    else:
        value = metrics.mean_tweedie_deviance(y, mean, power=power, sample_weight=WEIGHTS) / 2
    case = {"loss": loss, "power": power, "role": role, "weighted": True}
    return case | describe(peer, value, penalty) | {"predictions": mean[:5].tolist()}


def by_linear_programming(level: float, role: str, penalty: float) -> Case:
    y = TARGETS["quantile"] - (EXTRA if role else 0)
    peer = linear_model.QuantileRegressor(quantile=level, alpha=penalty).fit(X, y, WEIGHTS)
    value = metrics.mean_pinball_loss(y, peer.predict(X), alpha=level, sample_weight=WEIGHTS)
    case = {"loss": "quantile", "level": level, "role": role, "weighted": True}
    return case | describe(peer, value, penalty)


def with_class_weights(given: dict[int, float] | str, penalty: float) -> Case:
    y = TARGETS["logistic"].astype(int)
    weights: Array = compute_sample_weight(given, y)
    peer = linear_model.LogisticRegression(
        l1_ratio=1, C=1 / (penalty * weights.sum()), class_weight=given, solver="saga", tol=1e-12
    )
    peer.set_params(max_iter=100_000, random_state=0).fit(X, y)
    value = metrics.log_loss(y, peer.predict_proba(X), sample_weight=weights)
    case: Case = {"balanced": True} if given == "balanced" else {"classWeights": given}
    return case | {"loss": "logistic"} | describe(peer, value, penalty)


def main() -> None:
    families = [
        ("squared", 0, "offset"),
        ("logistic", 0, "offset"),
        ("poisson", 1, "exposure"),
        ("gamma", 2, ""),
        ("gamma", 2, "exposure"),
        ("tweedie", 1.5, ""),
        ("tweedie", 1.1, "exposure"),
        ("tweedie", 1.9, "exposure"),
    ]
    cases = []
    for penalty in (0.03, 0.001):
        cases += [by_glum(*family, penalty) for family in families]
        cases += [by_linear_programming(0.5, "", penalty)]
        cases += [by_linear_programming(0.9, "offset", penalty)]
        cases += [with_class_weights("balanced", penalty), with_class_weights({1: 4.0}, penalty)]
    record = {
        "glum": glum.__version__,
        "scikit-learn": sklearn.__version__,
        "inputs": X.tolist(),
        "extra": EXTRA.tolist(),
        "rowWeights": WEIGHTS.tolist(),
        "targets": {name: y.tolist() for name, y in TARGETS.items()},
        "cases": cases,
    }
    path = Path(__file__).parent / "testdata" / "peers.json"
    path.write_text(json.dumps(record, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
