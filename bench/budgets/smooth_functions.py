"""Smooth functions on the unit cube, as a simulator would give them: many rows and little noise."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
TRAINING_ROWS, TEST_ROWS = 20_000, 5000


def friedman(cube: Array) -> Array:
    """Friedman (1991), in which all but five inputs are idle."""
    a, b, c, d, e = cube.T[:5]
    return np.asarray(10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e)


def arm(cube: Array) -> Array:
    """The distance to the tip of a plane arm of unit links, whose joints turn by up to 45 degrees each way."""
    headings = np.pi / 2 * (cube - 0.5).cumsum(axis=1)
    return np.asarray(np.abs(np.exp(1j * headings).sum(axis=1)))


def borehole(cube: Array) -> Array:
    """The flow of water through a borehole between two aquifers."""
    low = np.array([0.05, 100, 63_070, 990, 63.1, 700, 1120, 9855])
    high = np.array([0.15, 50_000, 115_600, 1110, 116, 820, 1680, 12_045])
    well, reach, upper, upper_head, lower, lower_head, length, conductivity = (low + cube * (high - low)).T
    spread = np.log(reach / well)
    resistance = spread * (1 + 2 * length * upper / (spread * well**2 * conductivity) + upper / lower)
    return np.asarray(2 * np.pi * upper * (upper_head - lower_head) / resistance)


def ishigami(cube: Array) -> Array:
    """Ishigami and Homma's test of sensitivity analysis."""
    a, b, c = np.pi * (2 * cube.T - 1)
    return np.asarray(np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2)


def oscillator(cube: Array) -> Array:
    """Where a damped spring is, by its time, frequency, damping ratio and first speed."""
    time, frequency, ratio, speed = (np.array([0, 1, 0.05, -1]) + cube * np.array([2, 2, 0.45, 2])).T
    decay, turning = ratio * frequency, frequency * np.sqrt(1 - ratio**2)
    swing = np.cos(turning * time) + (speed + decay) / turning * np.sin(turning * time)
    return np.asarray(np.exp(-decay * time) * swing)


@dataclass(frozen=True)
class Problem:
    function: Callable[[Array], Array]
    inputs: int
    noise: float  # the deviation, in the training rows only
    keep: int

    @property
    def name(self) -> str:
        return self.function.__name__

    def rows(self, test: bool) -> tuple[Array, Array]:
        generator = np.random.default_rng(int(test))
        cube = generator.random((TEST_ROWS if test else TRAINING_ROWS, self.inputs))
        return cube, self.function(cube) + (0 if test else self.noise) * generator.standard_normal(len(cube))

    def write(self, folder: Path, test: bool) -> Path:
        path = folder / f"{self.name}-{'test' if test else 'train'}.csv"
        names = ",".join(f"u{i}" for i in range(self.inputs))
        np.savetxt(path, np.column_stack(self.rows(test)), "%.10g", ",", header=names + ",y", comments="")
        return path


PROBLEMS = [
    Problem(friedman, 20, 0.01, 150),
    Problem(arm, 6, 0.001, 300),
    Problem(borehole, 8, 0.02, 100),
    Problem(ishigami, 3, 0.003, 200),
    Problem(oscillator, 4, 0, 250),
]
