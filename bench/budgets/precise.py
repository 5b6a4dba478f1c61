"""Fits smooth functions with a small net, beside PyTorch's Adam and L-BFGS at the same size and time.

    pip install --requirement bench/budgets/requirements.txt
    python bench/budgets/precise.py [--seeds 3]

Errors are the RMSE against the function itself on new rows, as the median over the seeds.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import running
import torch
from smooth_functions import PROBLEMS, Array, Problem

FIRST, SECOND = 32, 16
CUTS = 20


class Peer:
    """A tanh net in PyTorch on standardised rows, with gradual magnitude pruning paced by processor time."""

    def __init__(self, problem: Problem, seed: int, dtype: torch.dtype) -> None:
        torch.manual_seed(seed)
        cube, values = problem.rows(test=False)
        self.problem, self.dtype, self.centre, self.scale = problem, dtype, values.mean(), values.std()
        self.x, self.y = self.standardise(cube), torch.tensor((values - self.centre) / self.scale, dtype=dtype)[:, None]
        layers = [torch.nn.Linear(a, b) for a, b in ((problem.inputs, FIRST), (FIRST, SECOND), (SECOND, 1))]
        self.net = torch.nn.Sequential(layers[0], torch.nn.Tanh(), layers[1], torch.nn.Tanh(), layers[2]).to(dtype)
        self.weights = [layer.weight for layer in layers]
        self.masks = [torch.ones_like(w) for w in self.weights]

    def standardise(self, cube: Array) -> torch.Tensor:
        return torch.tensor((cube - 0.5) * np.sqrt(12), dtype=self.dtype)

    def differentiate(self, rows: torch.Tensor | slice) -> torch.Tensor:
        self.net.zero_grad()
        loss = torch.nn.functional.mse_loss(self.net(self.x[rows]), self.y[rows])
        loss.backward()
        for weight, mask in zip(self.weights, self.masks, strict=True):
            weight.grad.mul_(mask)
        return loss

    def prune(self, share: float) -> None:
        sizes = torch.cat([w.detach().abs().flatten() for w in self.weights])
        keep = round(self.problem.keep + (len(sizes) - self.problem.keep) * (1 - share) ** 3)
        least = sizes.topk(keep).values[-1]
        for weight, mask in zip(self.weights, self.masks, strict=True):
            mask.copy_(weight.detach().abs() >= least)

    def hold_zeros(self) -> None:
        for weight, mask in zip(self.weights, self.masks, strict=True):
            weight.data.mul_(mask)

    def train(self, seconds: float, step: Callable[[float, bool], None]) -> float:
        """Prunes from 15% to 60% of the time. A step gets the share of the time used, and whether a cut came first."""
        start, cuts = time.process_time(), 0
        while (used := (time.process_time() - start) / seconds) < 1 or cuts < CUTS:
            due = min(CUTS, int(CUTS * (used - 0.15) / 0.45))
            if was_cut := due > cuts:
                cuts = due
                self.prune(cuts / CUTS)
                self.hold_zeros()
            step(min(used, 1), was_cut)
            self.hold_zeros()
        cube, truth = self.problem.rows(test=True)
        predicted = self.net(self.standardise(cube)).detach().double().numpy()[:, 0] * self.scale + self.centre
        return float(np.sqrt(np.mean((predicted - truth) ** 2)))


def adam(problem: Problem, seed: int, seconds: float) -> float:
    """Batches of 256 in float32, at a rate of 0.01 that falls to 0 over the last 40% of the time."""
    peer = Peer(problem, seed, torch.float32)
    optimizer = torch.optim.Adam(peer.net.parameters(), fused=True)

    def step(used: float, _was_cut: bool) -> None:
        optimizer.param_groups[0]["lr"] = 0.01 * min(1, (1 - used) / 0.4)
        peer.differentiate(torch.randint(len(peer.x), (256,)))
        optimizer.step()

    return peer.train(seconds, step)


def lbfgs(problem: Problem, seed: int, seconds: float) -> float:
    """A strong Wolfe line search on 4,000 of the rows in float64. Each cut clears the memory."""
    peer = Peer(problem, seed, torch.float64)
    optimizer = torch.optim.LBFGS(
        peer.net.parameters(), max_iter=10, history_size=30, tolerance_change=0, line_search_fn="strong_wolfe"
    )

    def step(_used: float, was_cut: bool) -> None:
        if was_cut:
            optimizer.state.clear()
        optimizer.step(lambda: peer.differentiate(slice(4000)))

    return peer.train(seconds, step)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--command", type=Path, help="a proxscore to run, in place of building one")
    options = parser.parse_args()
    torch.set_num_threads(1)
    running.print_head("Function", "Weights", "proxscore", "Its range", "CPU s", "Adam", "L-BFGS")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = options.command or running.build(folder)
        for problem in PROBLEMS:
            files = [problem.write(folder, False), "--test", problem.write(folder, True), "--out", folder / "model"]
            flags = ["--model", f"mlp:{FIRST},{SECOND}", "--keep", problem.keep]
            runs = [running.fit(command, *files, *flags, "--seed", seed) for seed in range(options.seeds)]
            errors, seconds = [run[0]["test"]["rmse"] for run in runs], statistics.mean(run[1] for run in runs)
            peers = [statistics.median(peer(problem, s, seconds) for s in range(len(runs))) for peer in (adam, lbfgs)]
            ours = f"{statistics.median(errors):.2g}", f"{min(errors):.2g} to {max(errors):.2g}", f"{seconds:.2f}"
            running.print_row(problem.name, problem.keep, *ours, *(f"{error:.2g}" for error in peers))


if __name__ == "__main__":
    main()
