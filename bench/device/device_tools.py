"""The data sets, the command and the emulated chips, for the scripts beside this one."""

import argparse
import gzip
import json
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]
ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("PROXSCORE_DATA", ROOT.parent / "shared/data")).resolve()
FASHION = Path(os.environ.get("FASHION_MNIST", "/usr/share/datasets/fashion-mnist"))


@dataclass
class Task:
    """A data set: its files for the command, and its raw columns, with a category as its place in sorted order."""

    name: str
    flags: list[object]
    test_file: Path
    columns: list[str]
    train: Array
    test: Array
    train_targets: Array
    test_targets: Array
    classifies: bool = True

    def score(self, predictions: Array) -> float:
        """The accuracy or the R², in percent."""
        if self.classifies:
            return float(100 * np.mean(predictions == self.test_targets))
        return float(100 * (1 - np.mean((predictions - self.test_targets) ** 2) / np.var(self.test_targets)))


class Workshop:
    """A folder that keeps each result, so that a second run repeats nothing."""

    def __init__(self, description: str | None) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("folder", type=Path, help="for the models and the results")
        self.folder: Path = parser.parse_args().folder.resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        packages = ["./cmd/proxscore", "./bench/device/measure"]
        subprocess.run(["go", "build", "-o", self.folder, *packages], cwd=ROOT, check=True)

    def run(self, program: str, *arguments: object, given: str | None = None) -> str:
        command = [str(self.folder / program), *map(str, arguments)]
        done = subprocess.run(command, input=given, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout

    def kept(self, name: str, make: Callable[[], Any]) -> Any:  # noqa: ANN401
        path = self.folder / f"{name}.json"
        if not path.exists():
            path.write_text(json.dumps(make()))
        return json.loads(path.read_text())

    def fit(self, task: Task, *flags: object) -> tuple[Path, dict[str, Any]]:
        """Returns the file of an int8 model, and the JSON of its fit."""
        name = "_".join(map(str, [task.name, *flags]))
        path = self.folder / f"{name}.safetensors"
        arguments = [*task.flags, "--test", task.test_file, *flags, "--int8", "--out", path, "--json"]
        return path, self.kept(name, lambda: json.loads(self.run("proxscore", "fit", *arguments)))

    def predict(self, model: Path, task: Task) -> Array:
        return np.array(self.run("proxscore", "predict", model, task.test_file).splitlines()[1:], dtype=float)

    def header(self, model: Path) -> str:
        self.run("proxscore", "export", model, "--c", self.folder / "net.h")
        return (self.folder / "net.h").read_text()

    def measure(self, chip: str, source: str, kind: str, rows: Array, *flags: str, at_once: int = 1000) -> Any:  # noqa: ANN401
        """Runs the source's function answer, from numbers of some kind to one float."""
        call = {"Function": "answer", "Input": kind, "Output": "float", "Outputs": 1, "Rows": rows.tolist()}
        request = {"Chip": chip, "Text": source, "Flags": flags, "RowsAtOnce": at_once} | call
        return json.loads(self.run("measure", given=json.dumps(request)))

    def table(self, name: str, path: Path, target: str, *, classifies: bool, seed: int) -> Task:
        """Holds out a quarter of the rows."""
        frame = pd.read_csv(path).sample(frac=1, random_state=seed)
        name, cut = f"{name}{seed}", len(frame) * 3 // 4
        train_file, test_file = self.folder / f"{name}_train.csv", self.folder / f"{name}_test.csv"
        frame[:cut].to_csv(train_file, index=False)
        frame[cut:].to_csv(test_file, index=False)
        y = frame.pop(target).to_numpy()
        for column in frame.select_dtypes(exclude="number"):
            frame[column] = pd.factorize(frame[column], sort=True)[0]
        x, flags = frame.to_numpy(float), [train_file, "--target", target]
        return Task(name, list(flags), test_file, list(frame), x[:cut], x[cut:], y[:cut], y[cut:], classifies)

    def digits(self, seed: int = 0) -> Task:
        return self.table("digits", ROOT / "examples/digits/data/digits.csv", "digit", classifies=True, seed=seed)

    def housing(self, seed: int = 0) -> Task:
        path = DATA / "csv/california_housing.csv"
        return self.table("housing", path, "median_house_value", classifies=False, seed=seed)


def fashion() -> Task:
    def read(name: str, start: int) -> Array:
        return np.frombuffer(gzip.decompress((FASHION / name).read_bytes()), np.uint8, offset=start)

    images, labels = "{}-images-idx3-ubyte.gz", "{}-labels-idx1-ubyte.gz"
    train, test = (read(images.format(part), 16).reshape(-1, 784) for part in ("train", "t10k"))
    truths = [read(labels.format(part), 8) for part in ("train", "t10k")]
    train_file, test_file = (FASHION / images.format(part) for part in ("train", "t10k"))
    return Task("fashion", [train_file], test_file, [str(j) for j in range(784)], train, test, truths[0], truths[1])


def entry(header: str, task: Task) -> tuple[str, str]:
    """Returns a source whose function answer goes from raw values to a class or a target, and the values' type."""
    if not task.classifies:
        return header + "#define answer net_predict\n", "float"
    if "has the level (x - 0) * 1," in header:
        kind, levels = "uint8_t", "const uint8_t *levels = input;"
    else:
        kind, levels = "float", "uint8_t levels[net_LEVELS]; net_quantize(input, levels);"
    body = f"{levels} int32_t sums[net_SUMS]; net_predict_int8(levels, sums); *output = net_class_int8(sums);"
    return f"{header}static void answer(const {kind} *input, float *output) {{ {body} }}\n", kind


def used(task: Task, fit: dict[str, Any]) -> Array:
    """The test rows, as the header takes them."""
    return task.test[:, [task.columns.index(name) for name in fit["used_columns"]]].astype(float)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
