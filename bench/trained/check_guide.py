"""Runs the Python and the commands of docs/trained-nets.md, on a small net that reads digits.

python bench/trained/check_guide.py    (with proxscore on the PATH)
"""

import contextlib
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import torch
from check_imports import require
from torch import nn
from trained_nets import Block, accuracy, train

ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    torch.manual_seed(0)
    table = torch.from_numpy(np.loadtxt(ROOT / "examples/digits/data/digits.csv", "f", delimiter=",", skiprows=1))
    table = table[torch.randperm(len(table))]
    x, y = table[:, :-1].reshape(-1, 1, 8, 8) / 16, table[:, -1].long()
    net = nn.Sequential(nn.Conv2d(1, 16, 3, padding=1), nn.ReLU(), Block(16, 32, 2), nn.Flatten(), nn.Linear(512, 10))
    train(net, x[500:], y[500:], 10)
    names = {"net": net, "x_train": x[500:], "y_train": y[500:], "x_test": x[:500], "y_test": y[:500]}
    guide = (ROOT / "docs/trained-nets.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for language, code in re.findall(r"```(python|sh)\n(.*?)```", guide, re.DOTALL):
            if language == "python":
                exec(code, names)
            else:
                subprocess.run(["sh", "-ec", code], check=True)
        before, after = (sum(file.stat().st_size for file in Path().glob(name)) for name in ("net.onnx*", "small.onnx"))
    was, now = accuracy(net, x[:500], y[:500]), (names["logits"].argmax(1) == y[:500].numpy()).mean()
    print(f"the guide leads from {before} bytes and {was:.1%} to {after} bytes and {now:.1%}")
    require(after < before / 2 and now > was - 0.02, "that is too large, or too inaccurate")


if __name__ == "__main__":
    main()
