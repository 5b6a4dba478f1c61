"""Trains sparse nets with proxscore and with PyTorch, in turn and on the same cores.

    pip install --requirement bench/peers/requirements/torch.txt
    python bench/pruning/beside_pytorch.py --data DIR [--seeds 3] [--only fashion]

DIR holds libsvm/dna, libsvm/dna.t and csv/california_housing.csv. Fashion-MNIST is Debian's
dataset-fashion-mnist. Neither side's time includes reading the files. proxscore's includes
standardising and its certificate; PyTorch gets its tensors ready-made.
"""

import argparse
import csv
import gzip
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

Array = NDArray[Any]
FASHION = Path("/usr/share/datasets/fashion-mnist")


@dataclass
class Data:
    arguments: list[str]  # of proxscore fit
    train: tuple[Array, Array]
    test: tuple[Array, Array]
    classes: int  # 0 for a regression


def fashion(_data: Path, _scratch: Path) -> Data:
    def read(name: str, header: int) -> Array:
        return np.frombuffer(gzip.decompress((FASHION / name).read_bytes()), np.uint8, offset=header)

    def part(name: str) -> tuple[Array, Array]:
        images = read(f"{name}-images-idx3-ubyte.gz", 16).reshape(-1, 784).astype(np.float32) / 255
        return images, read(f"{name}-labels-idx1-ubyte.gz", 8).astype(np.int64)

    (x, y), (x_test, y_test) = part("train"), part("t10k")
    files = [str(FASHION / "train-images-idx3-ubyte.gz"), "--test", str(FASHION / "t10k-images-idx3-ubyte.gz")]
    return Data(files, (x - x.mean(0), y), (x_test - x.mean(0), y_test), 10)


def dna(data: Path, _scratch: Path) -> Data:
    def part(name: str) -> tuple[Array, Array]:
        lines = [line.split() for line in (data / "libsvm" / name).read_text().splitlines()]
        x = np.zeros((len(lines), 180), np.float32)
        for row, line in enumerate(lines):
            for entry in line[1:]:
                index, value = entry.split(":")
                x[row, int(index) - 1] = float(value)
        return x, np.array([int(line[0]) - 1 for line in lines])

    (x, y), (x_test, y_test) = part("dna"), part("dna.t")
    files = [str(data / "libsvm/dna"), "--test", str(data / "libsvm/dna.t")]
    return Data(files, (x - x.mean(0), y), (x_test - x.mean(0), y_test), 3)


def california(data: Path, scratch: Path) -> Data:
    """Every fourth row is held out. The last two columns are the price and a category."""
    header, *rows = csv.reader((data / "csv/california_housing.csv").read_text().splitlines())
    held = np.arange(len(rows)) % 4 == 0
    for name, wanted in (("train.csv", False), ("test.csv", True)):
        with (scratch / name).open("w", newline="") as file:
            csv.writer(file).writerows([header, *(row for row, h in zip(rows, held, strict=True) if h == wanted)])
    levels = sorted({row[-1] for row in rows})
    x = np.array([[float(cell or "nan") for cell in row[:-2]] + [row[-1] == level for level in levels] for row in rows])
    x = np.nan_to_num((x - np.nanmean(x[~held], 0)) / np.nanstd(x[~held], 0)).astype(np.float32)
    y = np.array([float(row[-2]) for row in rows], np.float32)
    files = [str(scratch / "train.csv"), "--test", str(scratch / "test.csv"), "--target", header[-2]]
    return Data(files, (x[~held], y[~held]), (x[held], y[held]), 0)


@dataclass
class Case:
    load: Callable[[Path, Path], Data]
    hidden: list[int]
    budgets: list[int]
    epochs: list[int]  # of PyTorch. A small table has few steps in 40 epochs, so it also gets more.


CASES = {
    "fashion": Case(fashion, [100], [794, 1588, 3970], [40]),
    "fashion-deep": Case(fashion, [128, 64, 32], [2000], [40]),
    "dna": Case(dna, [64], [100, 400], [40, 200]),
    "california": Case(california, [64, 32], [400], [40, 200]),
}


def prune(weights: list[Any], masks: list[Any], keep: int) -> None:
    """Keeps the largest weights of the whole net."""
    sizes = torch.cat([w.abs().flatten() for w in weights])
    if keep < len(sizes):
        threshold = sizes.kthvalue(len(sizes) - keep).values
        for w, mask in zip(weights, masks, strict=True):
            mask.copy_(w.abs() > threshold)


def perceptron(data: Data, hidden: list[int]) -> torch.nn.Module:
    layers = [torch.nn.Linear(a, b) for a, b in pairwise([data.train[0].shape[1], *hidden, max(data.classes, 1)])]
    return torch.nn.Sequential(*[part for layer in layers for part in (layer, torch.nn.ReLU(inplace=True))][:-1])


def pytorch(data: Data, declare: Callable[[], Any], keep: int, epochs: int, seed: int) -> tuple[float, float]:
    """Adam with a 1-norm, and cubic magnitude pruning from 10% to 70% of the steps.

    In the last quarter there is no 1-norm and the rate falls to 0. Returns the score and the seconds.
    """
    rate, batch, l1, prunings = 3e-3, 256, 1e-4, 100
    torch.manual_seed(seed)
    x, y = (torch.from_numpy(part) for part in data.train)
    centre, scale = (0.0, 1.0) if data.classes else (float(y.mean()), float(y.std()))
    y = y if data.classes else ((y - centre) / scale).unsqueeze(1)
    loss = torch.nn.functional.cross_entropy if data.classes else torch.nn.functional.mse_loss
    net = declare()
    weights = [layer.weight for layer in net if hasattr(layer, "weight")]
    masks, total = [torch.ones_like(w) for w in weights], sum(w.numel() for w in weights)
    optimizer = torch.optim.Adam(net.parameters(), rate, fused=True)
    steps = epochs * -(-len(x) // batch)
    events = {round(steps * (0.1 + 0.6 * k / prunings)): k / prunings for k in range(prunings + 1)}

    start, step = time.perf_counter(), 0
    for _ in range(epochs):
        for rows in torch.randperm(len(x)).split(batch):
            optimizer.zero_grad()
            loss(net(x.index_select(0, rows)), y.index_select(0, rows)).backward()
            with torch.no_grad():
                if step < 0.75 * steps:
                    for w in weights:
                        w.grad.add_(w.sign(), alpha=l1)
                else:
                    optimizer.param_groups[0]["lr"] = rate * 4 * (1 - step / steps)
                optimizer.step()
                for w, mask in zip(weights, masks, strict=True):
                    w.mul_(mask)
                if step in events:
                    prune(weights, masks, round(keep + (total - keep) * (1 - events[step]) ** 3))
            step += 1
    seconds = time.perf_counter() - start

    if sum(int(w.count_nonzero()) for w in weights) > keep:
        raise RuntimeError("PyTorch's net is over its budget")
    outputs, truth = net(torch.from_numpy(data.test[0])).detach().numpy(), data.test[1]
    if data.classes:
        return float(np.mean(outputs.argmax(1) == truth)), seconds
    return float(np.sqrt(np.mean((outputs[:, 0] * scale + centre - truth) ** 2))), seconds


def proxscore(command: Path, data: Data, hidden: list[int], keep: int, seed: int) -> tuple[float, float]:
    model = ["--model", "mlp:" + ",".join(map(str, hidden)), "--activation", "relu"]
    arguments = [str(command), "fit", *data.arguments, *model, "--keep", str(keep), "--seed", str(seed), "--json"]
    result = json.loads(subprocess.run(arguments, check=True, capture_output=True, text=True).stdout)
    if result["nonzeros"] > keep:
        raise RuntimeError("proxscore's net is over its budget")
    return result["test"]["accuracy" if data.classes else "rmse"], result["seconds"]


def describe(runs: list[tuple[float, float]], classifies: bool) -> str:
    scores, seconds = [run[0] * (100 if classifies else 1) for run in runs], [run[1] for run in runs]
    digits = 2 if classifies else 0
    spread = f"({min(scores):.{digits}f}-{max(scores):.{digits}f})"
    return f"{statistics.mean(scores):.{digits}f} {spread} | {statistics.mean(seconds):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", choices=CASES, nargs="+", default=list(CASES))
    options = parser.parse_args()
    torch.set_flush_denormal(True)
    torch.set_num_threads(len(os.sched_getaffinity(0)))

    print(f"PyTorch {torch.__version__} on {torch.get_num_threads()} threads, {options.seeds} seeds\n")
    print("| Data | Weights | proxscore | s | PyTorch | s | Its epochs | Time ratio |\n|" + " --- |" * 8)
    with tempfile.TemporaryDirectory() as folder:
        scratch, root = Path(folder), Path(__file__).resolve().parents[2]
        subprocess.run(["go", "build", "-o", scratch / "proxscore", "./cmd/proxscore"], cwd=root, check=True)
        for name in options.only:
            case = CASES[name]
            data = case.load(options.data.resolve(), scratch)
            declare = partial(perceptron, data, case.hidden)
            pytorch(data, declare, case.budgets[0], 1, 0)  # warms it up
            for keep in case.budgets:
                ours: list[tuple[float, float]] = []
                theirs: dict[int, list[tuple[float, float]]] = {epochs: [] for epochs in case.epochs}
                for seed in range(options.seeds):
                    ours.append(proxscore(scratch / "proxscore", data, case.hidden, keep, seed))
                    for epochs, runs in theirs.items():
                        runs.append(pytorch(data, declare, keep, epochs, seed))
                for epochs, runs in theirs.items():
                    ratio = sum(run[1] for run in ours) / sum(run[1] for run in runs)
                    both = " | ".join(describe(side, data.classes > 0) for side in (ours, runs))
                    print(f"| {name} | {keep} | {both} | {epochs} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
