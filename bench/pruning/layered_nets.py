"""Trains convolutional and residual nets on Fashion-MNIST, with proxscore and its peers in turn.

    pip install --requirement bench/peers/requirements/torch.txt onnx onnxruntime
    python bench/pruning/layered_nets.py [--seeds 1] [--only lenet conv row residual]

PyTorch follows the recipe of beside_pytorch.py, with its images stored channels last, which is its faster layout.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnxruntime
import torch
from beside_pytorch import Array, Data, describe, fashion, pytorch
from torch import nn

KEEP, EPOCHS = 2000, 40


def lenet() -> nn.Module:
    first = [nn.Unflatten(1, (1, 28, 28)), nn.Conv2d(1, 6, 5, padding=2), nn.MaxPool2d(2), nn.ReLU()]
    second = [nn.Conv2d(6, 16, 5), nn.MaxPool2d(2), nn.ReLU(), nn.Flatten()]
    dense = [nn.Linear(400, 120), nn.ReLU(), nn.Linear(120, 84), nn.ReLU(), nn.Linear(84, 10)]
    return nn.Sequential(*first, *second, *dense)


def conv() -> nn.Module:
    """What --model conv:8,16 declares."""
    first = [nn.Unflatten(1, (1, 28, 28)), nn.Conv2d(1, 8, 3, padding=1), nn.Tanh(), nn.AvgPool2d(2)]
    second = [nn.Conv2d(8, 16, 3, padding=1), nn.Tanh(), nn.AvgPool2d(2)]
    return nn.Sequential(*first, *second, nn.Flatten(), nn.Linear(784, 10))


def proxscore(scratch: Path, *arguments: str) -> dict[str, float]:
    command = [str(scratch / "nets"), "-keep", str(KEEP), *arguments]
    result: dict[str, float] = json.loads(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
    if result["nonzeros"] > KEEP:
        raise RuntimeError("proxscore's net is over its budget")
    return result


def race(name: str, declare: Callable[[], nn.Module], data: Data, scratch: Path, seeds: int) -> None:
    ours, theirs = [], []
    for seed in range(seeds):
        result = proxscore(scratch, "-net", name, "-seed", str(seed), "-out", str(scratch / f"{name}.safetensors"))
        ours.append((result["accuracy"], result["seconds"]))
        print(f"{name}, seed {seed}: {result}", flush=True)
        theirs.append(pytorch(data, lambda: declare().to(memory_format=torch.channels_last), KEEP, EPOCHS, seed))
    ratio = sum(run[1] for run in ours) / sum(run[1] for run in theirs)
    print(f"| {name} | {describe(ours, True)} | {describe(theirs, True)} | {ratio:.2f} |", flush=True)


def runtime_seconds(path: Path, rows: Array) -> float:
    """One row at a time on one thread, less the cost of a call from Python, which a model of one node shows."""

    def time_of(net: nn.Module) -> float:
        torch.onnx.export(net.eval(), (torch.from_numpy(rows[0]),), path, input_names=["x"], dynamo=False)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        session, times = onnxruntime.InferenceSession(path, options), []
        for _ in range(5):
            start = time.perf_counter()
            for row in rows:
                session.run(None, {"x": row})
            times.append((time.perf_counter() - start) / len(rows))
        return min(times)

    whole, call = time_of(lenet()), time_of(nn.ReLU())
    print(f"ONNX Runtime {onnxruntime.__version__}: {whole * 1e6:.1f} µs, of which {call * 1e6:.1f} are the call")
    return whole - call


def row(data: Data, scratch: Path) -> None:
    saved = scratch / "lenet.safetensors"
    if not saved.exists():
        proxscore(scratch, "-net", "lenet", "-out", str(saved))
    ours = proxscore(scratch, "-time", str(saved))
    theirs = runtime_seconds(scratch / "dense.onnx", np.ascontiguousarray(data.test[0][:2000, None]))
    print(f"A row of LeNet: {ours['row_seconds'] * 1e6:.1f} µs shrunken, and {theirs * 1e6:.1f} µs dense")


def residual(scratch: Path, seeds: int) -> None:
    runs: dict[str, list[tuple[float, float]]] = {"residual": [], "perceptron": []}
    for seed in range(seeds):
        for name, own in runs.items():
            result = proxscore(scratch, "-net", name, "-seed", str(seed))
            own.append((result["accuracy"], result["seconds"]))
    ratio = sum(run[1] for run in runs["residual"]) / sum(run[1] for run in runs["perceptron"])
    print(f"| residual, perceptron | {' | '.join(describe(own, True) for own in runs.values())} | {ratio:.2f} |")


def main() -> None:
    cases = ["lenet", "conv", "row", "residual"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", choices=cases, nargs="+", default=cases)
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the trained nets")
    options = parser.parse_args()
    torch.set_flush_denormal(True)
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    print(f"PyTorch {torch.__version__} on {torch.get_num_threads()} threads, {options.seeds} seeds")
    with tempfile.TemporaryDirectory() as folder:
        scratch, root = options.cache or Path(folder), Path(__file__).resolve().parents[2]
        subprocess.run(["go", "build", "-o", scratch.resolve() / "nets", "./bench/pruning/nets"], cwd=root, check=True)
        data = fashion(scratch, scratch)
        for name in options.only:
            if name == "row":
                row(data, scratch)
            elif name == "residual":
                residual(scratch, options.seeds)
            else:
                race(name, {"lenet": lenet, "conv": conv}[name], data, scratch, options.seeds)


if __name__ == "__main__":
    main()
