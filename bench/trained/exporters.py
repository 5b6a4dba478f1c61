"""Small nets of each kind, as the usual exporters write them."""

import contextlib
import io
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import skl2onnx
import torch
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from torch import Tensor, nn
from trained_nets import Block

ROWS = 4


class Formula(nn.Module):  # type: ignore[misc]
    def __init__(self, formula: Callable[..., Any], **parts: nn.Module | Tensor) -> None:
        super().__init__()
        self.formula = formula
        for name, part in parts.items():
            setattr(self, name, part)

    def forward(self, x: Tensor) -> Tensor:
        return self.formula(self, x)


def recurrent(cell: nn.Module, width: int) -> nn.Module:
    return Formula(lambda m, x: m.last(m.cell(x)[0][:, -1]), cell=cell, last=nn.Linear(width, 3))


def transformer(activation: str) -> nn.Module:
    layer = nn.TransformerEncoderLayer(
        8, 2, 12, activation=activation, batch_first=True, norm_first=activation == "gelu"
    )
    return Formula(
        lambda m, x: m.last(m.body(m.words(x) + m.places).mean(1)),
        words=nn.Embedding(11, 8),
        places=nn.Parameter(torch.randn(5, 8)),
        body=nn.TransformerEncoder(layer, 2, enable_nested_tensor=False),
        last=nn.Linear(8, 3),
    )


def causal(m: nn.Module, x: Tensor) -> Tensor:
    x = torch.cat([m.token.expand(x.shape[0], -1, -1), m.patches(x).flatten(2).transpose(1, 2)], 1)
    q, k, v = (part.unflatten(2, (2, 4)).transpose(1, 2) for part in m.qkv(x).chunk(3, 2))
    attended = nn.functional.scaled_dot_product_attention(q, k, v, is_causal=True)
    return m.last(m.norm(x + attended.transpose(1, 2).flatten(2))[:, -1])


def torch_nets() -> dict[str, tuple[Any, Any]]:
    torch.manual_seed(0)
    table, images, series = torch.randn(ROWS, 6), torch.randn(ROWS, 2, 8, 8), torch.randn(ROWS, 5, 3)
    words, flat, chain = torch.randint(11, (ROWS, 5)), nn.Flatten(), nn.Sequential
    normed = [nn.Linear(6, 9), nn.BatchNorm1d(9), nn.ReLU(), nn.Dropout(), nn.Linear(9, 7), nn.LeakyReLU()]
    pools = [nn.MaxPool2d(3, 2, 1), nn.BatchNorm2d(4), nn.Conv2d(4, 5, 2), nn.Tanh(), nn.AvgPool2d(2, ceil_mode=True)]
    mobile = [nn.Conv2d(2, 4, 1), nn.Hardswish(), nn.Conv2d(4, 4, 3, 2, 1, groups=4), nn.ReLU6(), nn.GroupNorm(2, 4)]
    patches = {"patches": nn.Conv2d(2, 8, 4, 4), "token": nn.Parameter(torch.randn(1, 1, 8)), "norm": nn.LayerNorm(8)}
    return {
        "perceptron": (chain(*normed, nn.Linear(7, 3), nn.Softmax(1)), table),
        "binary": (chain(nn.Linear(6, 9), nn.SiLU(), nn.Linear(9, 1), nn.Sigmoid()), table),
        "conv": (
            chain(nn.Conv2d(2, 4, 3, padding=1), nn.ELU(), *pools, flat, nn.Linear(20, 3), nn.LogSoftmax(1)),
            images,
        ),
        "signal": (chain(nn.Conv1d(5, 4, 2, padding=2, dilation=2), nn.GELU(), nn.MaxPool1d(2), flat), series),
        "mobile": (chain(*mobile, flat, nn.Linear(64, 3)), images),
        "residual": (chain(Block(2, 4, 2), Block(4, 4, 1), nn.AdaptiveAvgPool2d(1), flat, nn.Linear(4, 3)), images),
        "gru": (recurrent(nn.GRU(3, 4, 2, batch_first=True), 4), series),
        "lstm": (recurrent(nn.LSTM(3, 4, batch_first=True, bidirectional=True), 8), series),
        "transformer": (transformer("relu"), words),
        "gelu": (transformer("gelu"), words),
        "causal": (Formula(causal, **patches, qkv=nn.Linear(8, 24), last=nn.Linear(8, 3)), images),
    }


def from_torch(folder: Path) -> Iterator[tuple[Path, Any]]:
    """Yields each file with rows for it. Operator sets and kinds of batch axis take turns."""
    old_sets, new_sets = itertools.cycle([11, 13, 17, 20]), itertools.cycle([18, 21, 23])
    for k, (name, (net, rows)) in enumerate(torch_nets().items()):
        for part in net.modules():
            if isinstance(part, nn.BatchNorm1d | nn.BatchNorm2d):
                for tensor in (part.weight, part.bias, part.running_mean, part.running_var):
                    tensor.data.uniform_(0.5, 1.5)
        least = 14 if name in ("transformer", "gelu", "causal") else 11  # for attention
        for dynamo, free in [(False, True), (False, False), (True, k % 2 == 1)]:
            version = next(new_sets) if dynamo else max(next(old_sets), least)
            path = folder / f"{name}-{'dynamo' if dynamo else 'script'}-{version}-{'free' if free else 'fixed'}.onnx"
            axes: dict[str, Any] = {"dynamic_shapes": ({0: "batch"},)}
            if not dynamo:
                axes = {"dynamic_axes": {"x": {0: "batch", 1: "time"} if name == "gru" else {0: "batch"}}}
            options = {"input_names": ["x"], "dynamo": dynamo, "opset_version": version} | (axes if free else {})
            with contextlib.redirect_stdout(io.StringIO()):
                torch.onnx.export(net.eval(), (rows,), path, **options)
            yield path, rows.numpy()


def from_scikit_learn(folder: Path) -> Iterator[tuple[Path, Any]]:
    x = np.random.default_rng(0).normal(size=(60, 5))
    names = np.array(["ash", "elm", "oak"])[x[:, :3].argmax(1)]
    for name, model, y, rows, options in [
        ("names", make_pipeline(StandardScaler(), MLPClassifier([7, 4], max_iter=20)), names, x.astype("f"), None),
        ("two", MLPClassifier([7], "logistic", max_iter=20), 5 + 2 * (x[:, 0] > 0), x.astype("f"), None),
        ("plain", MLPClassifier([7], "tanh", max_iter=20), x.argmax(1), x.astype("f"), {"zipmap": False}),
        ("double", MLPRegressor(hidden_layer_sizes=[7], max_iter=20), x[:, 0], x, None),
    ]:
        path = folder / f"sklearn-{name}.onnx"
        path.write_bytes(skl2onnx.to_onnx(model.fit(x, y), rows[:1], options=options).SerializeToString())
        yield path, rows[:ROWS]
