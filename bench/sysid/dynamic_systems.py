"""Simulated systems to identify. Each gives a record of its input and its noisy output."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Array = NDArray[np.float64]
Record = tuple[Array, Array]


def band_limited(random: np.random.Generator, steps: int, cutoff: float) -> Array:
    """Noise of unit variance, up to a share of the Nyquist frequency."""
    noise: Array = signal.lfilter(*signal.butter(4, cutoff), random.normal(size=steps + 500))[500:]
    return noise / float(noise.std())


def integrate(slope: Callable[[Array, float], Array], first: list[float], inputs: Array, period: float) -> Array:
    """The states at each sample, by Runge-Kutta, with the input held in between."""
    parts = 4
    state, h, states = np.array(first), period / parts, []
    for u in inputs:
        states.append(state)
        for _ in range(parts):
            k1 = slope(state, u)
            k2 = slope(state + h / 2 * k1, u)
            k3 = slope(state + h / 2 * k2, u)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(state + h * k3, u))
    return np.array(states)


def measured(random: np.random.Generator, u: Array, y: Array, noise: float, settled: int = 100) -> Record:
    """Adds noise, and leaves out the first samples, so that a record does not start at rest."""
    return u[settled:], (y + noise * random.normal(size=len(y)))[settled:]


def duffing(random: np.random.Generator) -> Record:
    """A lightly damped mass on a hardening spring, with about ten samples in a period. The noise is 0.01."""
    u = 0.4 * band_limited(random, 3100, 0.4)
    states = integrate(lambda s, u: np.array([s[1], u - 0.15 * s[1] - s[0] - 0.5 * s[0] ** 3]), [0, 0], u, 0.6)
    return measured(random, u, states[:, 0], 0.01)


def wiener_hammerstein(random: np.random.Generator) -> Record:
    """A soft one-sided limit between two filters of second order. The noise is 0.01."""
    u = band_limited(random, 3100, 0.5)
    inner = signal.lfilter(*signal.cheby1(2, 2, 0.25), u)
    y = signal.lfilter(*signal.cheby1(2, 3, 0.15), inner - np.logaddexp(0, 5 * (inner - 0.2)) / 6)
    return measured(random, u, 2 * y, 0.01)


def bouc_wen(random: np.random.Generator) -> Record:
    """A mass on a spring with hysteresis, which has three states. The noise is 0.01."""

    def slope(s: Array, u: float) -> Array:
        return np.array(
            [s[1], u - 0.1 * s[1] - 0.5 * s[0] - s[2], 0.5 * s[1] - 0.8 * abs(s[1]) * s[2] + 0.3 * s[1] * abs(s[2])]
        )

    u = 0.5 * band_limited(random, 3100, 0.25)
    return measured(random, u, integrate(slope, [0, 0, 0], u, 0.4)[:, 0], 0.01)


def reactor(random: np.random.Generator) -> Record:
    """A stirred tank with an exothermic reaction: slow, and with a short record. The noise is 0.02."""

    def slope(s: Array, u: float) -> Array:
        rate = 0.072 * (1 - s[0]) * np.exp(s[1] / (1 + s[1] / 20))
        return np.array([rate - s[0], 4 * rate - 1.3 * s[1] + u])

    u = 1.5 + 1.2 * band_limited(random, 1100, 0.03)
    return measured(random, u, 5 * integrate(slope, [0.2, 1], u, 0.05)[:, 0], 0.02)


def fast_map(random: np.random.Generator) -> Record:
    """A system in discrete time that jumps from step to step, with a short record. The noise is 0.02."""
    u, y = random.normal(size=700), np.zeros(700)
    for t in range(2, len(u)):
        y[t] = -0.6 * y[t - 1] / (1 + 0.3 * y[t - 1] ** 2) - 0.4 * y[t - 2] + np.tanh(1.5 * u[t - 1])
    return measured(random, u, y, 0.02)


SYSTEMS: dict[str, Callable[[np.random.Generator], Record]] = {
    "duffing": duffing,
    "wiener-hammerstein": wiener_hammerstein,
    "bouc-wen": bouc_wen,
    "reactor": reactor,
    "fast-map": fast_map,
}
