"""Prunes three nets from PyTorch with proxscore, and with a peer that gets twice its time.

    python bench/trained/beside_pruners.py PROXSCORE CACHE [--rows train|few] [--on test|held] [NET[:BUDGET]...]

A budget is 10%, 2% or half. For a share of the weights the peer is global magnitude pruning, on the cubic
schedule of Zhu and Gupta. For half of the units and filters it is Torch-Pruning. With --rows few, both have
1,000 rows and no labels, and learn the original's outputs.
"""

import argparse
import json
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
import torch
import torch_pruning
from torch import Tensor, nn
from trained_nets import BATCH, NETS, accuracy, load_data, original

BUDGETS = {"10%": ["--keep", "10%"], "2%": ["--keep", "2%"], "half": ["--keep-units", "50%"]}
RATE, TEMPERATURE = 3e-3, 4  # The rate is the one that trained the nets.


def ours(options: argparse.Namespace, name: str, budget: str) -> tuple[dict[str, Any], Path]:
    cache, stem = options.cache, options.cache / f"{name}-{budget.rstrip('%')}-{options.rows}"
    targets = ["--distill"] if options.rows == "few" else ["--target-file", cache / "train-y.npy"]
    saved, exported = stem.with_suffix(".safetensors"), stem.with_suffix(".onnx")
    fit = ["fit", cache / f"{options.rows}-x.npy", *targets, "--model", cache / f"{name}.onnx", *BUDGETS[budget]]
    result = subprocess.run([options.program, *fit, "--out", saved, "--json"], check=True, stdout=subprocess.PIPE)
    subprocess.run([options.program, "export", saved, "--onnx", exported], check=True)
    return json.loads(result.stdout), exported


def halve(net: nn.Module, example: Tensor) -> None:
    last = [part for part in net.modules() if isinstance(part, nn.Linear)][-1]
    importance = torch_pruning.importance.GroupMagnitudeImportance(p=2)
    torch_pruning.pruner.BasePruner(net, example, importance, pruning_ratio=0.5, ignored_layers=[last]).step()


def masks_for(weights: list[Tensor], share: float) -> list[Tensor]:
    sizes = torch.cat([w.detach().abs().flatten() for w in weights])
    threshold = sizes.kthvalue(len(sizes) - int(share * len(sizes))).values
    return [(w.detach().abs() > threshold).float() for w in weights]


def peer(options: argparse.Namespace, name: str, budget: str, seconds: float) -> nn.Module:
    """Prunes over the first half of the time, and lets the rate fall to 0 over the second."""
    net, (x, y) = original(options.cache, name), load_data(options.cache, options.rows)
    torch.optim.AdamW(net.parameters(), fused=True)  # Its first use takes a second, which must not count.
    start = time.perf_counter()
    if options.rows == "few":
        with torch.no_grad():
            y = (net(x) / TEMPERATURE).softmax(1)
    if budget == "half":
        halve(net, x[:1])
    weights = [part.weight for part in net.modules() if isinstance(part, nn.Linear | nn.Conv2d) and budget != "half"]
    optimizer, stages, stage = torch.optim.AdamW(net.train().parameters(), RATE, fused=True), 20, 0
    masks: list[Tensor] = []
    while True:
        for rows in torch.randperm(len(x)).split(BATCH):
            done = (time.perf_counter() - start) / seconds
            if weights and stage < (due := min(int(2 * done * stages) + 1, stages)):
                stage, last = due, float(budget.rstrip("%")) / 100
                masks = masks_for(weights, last + (1 - last) * (1 - stage / stages) ** 3)
            with torch.no_grad():
                for w, mask in zip(weights, masks, strict=True):
                    w.mul_(mask)
            if done >= 1:
                return net
            optimizer.param_groups[0]["lr"] = RATE * min(1, 2 * (1 - done))
            optimizer.zero_grad()
            nn.functional.cross_entropy(net(x[rows]) / (TEMPERATURE if y.ndim > 1 else 1), y[rows]).backward()
            optimizer.step()


def speedups(before: Path, after: Path, x: Tensor) -> list[float]:
    """Returns how many times faster ONNX Runtime is on one thread, for one row and for 256."""
    settings = onnxruntime.SessionOptions()
    settings.intra_op_num_threads = 1
    sessions, ratios = [onnxruntime.InferenceSession(path, settings) for path in (before, after)], []
    for rows, repeats in ((1, 300), (256, 8)):
        times = np.zeros((repeats, 2))
        for turn, k in np.ndindex(times.shape):
            feed, start = {sessions[k].get_inputs()[0].name: x[:rows].numpy()}, time.perf_counter()
            sessions[k].run(None, feed)
            times[turn, k] = time.perf_counter() - start
        ratios.append(float(np.median(times[:, 0]) / np.median(times[:, 1])))
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("cache", type=Path)
    parser.add_argument("cases", nargs="*", default=list(NETS))
    parser.add_argument("--rows", choices=["train", "few"], default="train")
    parser.add_argument("--on", choices=["test", "held"], default="test")
    options = parser.parse_intermixed_args()
    for name, _, chosen in (case.partition(":") for case in options.cases):
        before = accuracy(original(options.cache, name), *(test := load_data(options.cache, options.on)))
        for budget in [chosen] if chosen else BUDGETS:
            result, exported = ours(options, name, budget)
            theirs = accuracy(peer(options, name, budget, 2 * result["seconds"]), *test)
            session = onnxruntime.InferenceSession(exported)
            (logits,) = session.run(None, {session.get_inputs()[0].name: test[0].numpy()})
            own = (logits.argmax(1) == test[1].numpy()).mean()
            one, many = speedups(options.cache / f"{name}.onnx", exported, test[0])
            print(
                f"{name} ({before:.2%}) at {budget}: ours {own:.2%}",
                f"in {result['seconds']:.1f} s, the peer {theirs:.2%}; {exported.stat().st_size} bytes,",
                f"{one:.2f} and {many:.2f} times as fast",
                flush=True,
            )


if __name__ == "__main__":
    main()
