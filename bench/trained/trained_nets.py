"""Three nets trained on Fashion-MNIST in PyTorch, kept in a cache folder with their ONNX files and the data.

    python bench/trained/trained_nets.py CACHE

The last 5,000 training images are seen by no net and no pruner, so settings can be chosen on them.
"""

import gzip
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

SOURCE = Path("/usr/share/datasets/fashion-mnist")  # Debian's dataset-fashion-mnist
TRAINING, FEW, BATCH = 55_000, 1_000, 128


class Pixels(nn.Module):  # type: ignore[misc]
    """Takes bytes as they are in the data's files."""

    def forward(self, x: Tensor) -> Tensor:
        return x / 255


class Block(nn.Module):  # type: ignore[misc]
    def __init__(self, before: int, after: int, stride: int) -> None:
        super().__init__()
        self.body = nn.Sequential(*normed(before, after, 3, stride), nn.ReLU(), *normed(after, after, 3, 1))
        self.skip = nn.Identity() if stride == 1 else nn.Sequential(*normed(before, after, 1, stride))

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(self.body(x) + self.skip(x))


def normed(before: int, after: int, kernel: int, stride: int) -> list[nn.Module]:
    return [nn.Conv2d(before, after, kernel, stride, kernel // 2, bias=False), nn.BatchNorm2d(after)]


def dense(*widths: int) -> list[nn.Module]:
    layers = [nn.Flatten()]
    for before, after in pairwise(widths):
        layers += [nn.Linear(before, after), nn.ReLU()]
    return layers[:-1]


def perceptron() -> nn.Module:
    return nn.Sequential(Pixels(), *dense(784, 300, 100, 10))


def lenet() -> nn.Module:
    first = [nn.Conv2d(1, 6, 5, padding=2), nn.ReLU(), nn.MaxPool2d(2)]
    return nn.Sequential(Pixels(), *first, nn.Conv2d(6, 16, 5), nn.ReLU(), nn.MaxPool2d(2), *dense(400, 120, 84, 10))


def residual() -> nn.Module:
    blocks = [Block(16, 16, 1), Block(16, 32, 2), Block(32, 64, 2)]
    return nn.Sequential(Pixels(), *normed(1, 16, 3, 2), nn.ReLU(), *blocks, nn.AdaptiveAvgPool2d(1), *dense(64, 10))


NETS: dict[str, tuple[Callable[[], nn.Module], int]] = {  # with their passes over the rows
    "perceptron": (perceptron, 20),
    "lenet": (lenet, 15),
    "residual": (residual, 8),
}


def save_data(cache: Path) -> None:
    def read(name: str, header: int) -> NDArray[np.uint8]:
        return np.frombuffer(gzip.decompress((SOURCE / f"{name}-ubyte.gz").read_bytes()), np.uint8, offset=header)

    parts = {"train": slice(TRAINING), "few": slice(FEW), "held": slice(TRAINING, None), "test": slice(None)}
    for name, rows in parts.items():
        prefix = "t10k" if name == "test" else "train"
        np.save(cache / f"{name}-x.npy", read(f"{prefix}-images-idx3", 16).reshape(-1, 28, 28)[rows])
        np.save(cache / f"{name}-y.npy", read(f"{prefix}-labels-idx1", 8)[rows])


def load_data(cache: Path, name: str) -> tuple[Tensor, Tensor]:
    x, y = (torch.from_numpy(np.load(cache / f"{name}-{part}.npy")) for part in "xy")
    return x.float().unsqueeze(1), y.long()


def accuracy(net: nn.Module, x: Tensor, y: Tensor) -> float:
    with torch.no_grad():
        return float((torch.cat([net.eval()(part) for part in x.split(500)]).argmax(1) == y).float().mean())


def train(net: nn.Module, x: Tensor, y: Tensor, passes: int) -> None:
    optimizer = torch.optim.AdamW(net.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 3e-3, total_steps=passes * -(-len(x) // BATCH))
    for _ in range(passes):
        for rows in torch.randperm(len(x)).split(BATCH):
            optimizer.zero_grad()
            nn.functional.cross_entropy(net(x[rows]), y[rows]).backward()
            optimizer.step()
            schedule.step()


def original(cache: Path, name: str) -> nn.Module:
    """Returns a trained net, and trains it only if the cache lacks it."""
    cache.mkdir(parents=True, exist_ok=True)
    if not (cache / "test-y.npy").exists():
        save_data(cache)
    torch.manual_seed(0)
    make, passes = NETS[name]
    net, saved = make().to(memory_format=torch.channels_last), cache / f"{name}.pt"
    if not saved.exists():
        train(net, *load_data(cache, "train"), passes)
        torch.save(net.state_dict(), saved)
    net.load_state_dict(torch.load(saved))
    if not (exported := cache / f"{name}.onnx").exists():
        example, rows = (torch.zeros(2, 1, 28, 28),), ({0: "rows"},)
        plain = net.eval().to(memory_format=torch.contiguous_format)
        torch.onnx.export(plain, example, exported, dynamic_shapes=rows, external_data=False, verbose=False)
    return net.eval().to(memory_format=torch.channels_last)


if __name__ == "__main__":
    for each in NETS:
        start = time.process_time()
        score = accuracy(original(Path(sys.argv[1]), each), *load_data(Path(sys.argv[1]), "held"))
        print(f"{each}: {score:.2%} on the held-out rows, {time.process_time() - start:.0f} core-seconds", flush=True)
