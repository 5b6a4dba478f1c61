"""Checks saved and exported models against ONNX Runtime, onnx.checker and safetensors.

    go run ./bench/export/cases DIRECTORY && python bench/export/check_exports.py DIRECTORY

A saved model is run here from docs/format.md alone, so this checks that page too.
"""

import hashlib
import json
import math
import sys
import zlib
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime
from numpy.typing import NDArray
from safetensors import safe_open

Array = NDArray[Any]

RELATIVE = 1e-9  # to the largest prediction, or to 1
ABSOLUTE = 1e-5  # also for targets in the hundreds of thousands
SINGLE = 1e-4  # relative, in float32
# Without these instructions, ONNX Runtime's fused int8 kernels for x86 add pairs of products in 16 bits, and saturate.
HAS_VNNI = Path("/proc/cpuinfo").exists() and "vnni" in Path("/proc/cpuinfo").read_text(encoding="utf-8")


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise SystemExit(fault)


def sigmoid(z: Array) -> Array:
    return np.asarray(np.exp(-np.logaddexp(0, -z)))


FUNCTIONS: dict[str, Callable[..., Array]] = {
    "sigmoid": sigmoid,
    "softplus": lambda x: np.logaddexp(0, x),
    "relu": lambda x: np.maximum(x, 0),
    "erf": np.vectorize(math.erf),
    "inverse": np.reciprocal,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "max": np.maximum,
    "at_least": np.greater_equal,
}  # numpy has the others under the same names


def link(name: str, z: Array) -> Array:
    if name in ("identity", "exp"):
        return np.exp(z) if name == "exp" else z
    if z.shape[1] == 1:
        z = np.hstack([-z, z])
    if name == "logistic":
        return sigmoid(z)
    chances = np.exp(z - z.max(axis=1, keepdims=True)) if name == "softmax" else np.clip((1 + z) / 2, 0, 1)
    hopeless = chances.sum(axis=1) == 0
    chances[hopeless, z[hopeless].argmax(axis=1)] = 1
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


def indices(differences: list[int]) -> Array:
    return np.cumsum(differences, dtype=np.int64)


def read_array(stored: dict[str, Any], numbers: Array) -> Array:
    values, whole = numbers[indices(stored.get("numbers", []))], np.zeros(stored["size"])
    whole[indices(stored["places"]) if "places" in stored else np.arange(len(values))] = values
    return whole


def under(window: dict[str, Any], h: Array, padding: float) -> Array:
    """Returns rows × channels × places × taps."""
    height, width = window["image"]
    lines, columns = (
        np.arange(window["out"][a])[:, None] * window["stride"][a]
        + np.arange(window["kernel"][a]) * window["dilation"][a]
        - window["pad"][a]
        for a in (0, 1)
    )
    y, x = lines[:, None, :, None], columns[None, :, None, :]
    pixels = h.reshape(len(h), window["channels"], height, width)[:, :, y % height, x % width]
    pixels = np.where((y >= 0) & (y < height) & (x >= 0) & (x < width), pixels, padding)
    return pixels.reshape(len(h), window["channels"], len(lines) * len(columns), -1)


def run_node(node: dict[str, Any], args: list[Array], inputs: Array, arrays: list[Array]) -> Array:
    rows, values = len(inputs), arrays[node.get("values", 1) - 1]
    match node["op"]:
        case "input":
            return inputs
        case "constant":
            return np.tile(values, (rows, 1))
        case "affine":
            return np.asarray(values[0] * args[0] + values[1])
        case "unary" | "binary":
            return (FUNCTIONS.get(node["function"]) or getattr(np, node["function"]))(*args)
        case "gather":
            return np.pad(args[0], [(0, 0), (0, 1)])[:, indices(node["indices"][0])]
        case "scatter":
            sums = np.zeros((node["size"] + 1, rows))
            for part, places in zip(args, node["indices"], strict=True):
                np.add.at(sums, indices(places), part.T)
            return sums[:-1].T
        case "product":
            batch, m, k, n = node["dims"]
            return np.asarray(args[0].reshape(rows, batch, m, k) @ args[1].reshape(rows, batch, k, n))
        case "pool" if node["function"] == "max":
            return np.asarray(under(node["window"], args[0], -np.inf).max(axis=3))
        case "pool":
            return np.asarray(under(node["window"], args[0], 0).mean(axis=3))
        case "layer":
            biases, patches = arrays[node["biases"] - 1], under(node["window"], args[0], 0)
            weights = values.reshape(len(biases), node["window"]["channels"], -1)
            return np.asarray(np.einsum("uct,rcpt->rup", weights, patches) + biases[:, None])
        case "embedding":
            biases, codes = arrays[node["biases"] - 1], args[0][:, :, None] == np.arange(node["window"]["channels"])
            return np.asarray(np.einsum("uc,rpc->rup", values.reshape(len(biases), -1), codes) + biases[:, None])
    raise SystemExit(f"the op {node['op']} is not in the format")


def run_saved(model: dict[str, Any], tensors: dict[str, Array], prepared: Array) -> Array:
    arrays = [read_array(stored, tensors["numbers"]) for stored in model["arrays"]]
    before, after = ({key: arrays[n - 1] for key, n in model[side].items()} for side in ("inputs", "outputs"))
    inputs = (prepared[:, indices(model.get("features", []))] - before["center"]) / before["scale"]
    if "low" in (running := model.get("int8", model)):
        low, gain, features = (
            x.astype(np.float32)
            for x in (arrays[running["low"] - 1], arrays[running["gain"] - 1], prepared[:, indices(model["features"])])
        )
        inputs = np.floor(np.clip((features - low) * gain, 0, 255)).astype(float)
    results: list[Array] = []
    for node in running["nodes"]:
        result = run_node(node, [results[-back] for back in node.get("args", [])], inputs, arrays)
        results.append(result.astype(float).reshape(len(inputs), node["size"]))
    return link(model["link"], results[-1] * after["scale"] + after["center"])


def open_saved(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    with safe_open(path, framework="numpy") as file:
        metadata, names = file.metadata(), file.keys()
        tensors = {name: file.get_tensor(name) for name in names}
    checksum = metadata["proxscore.sha256"]
    blanked = path.read_bytes().replace(checksum.encode(), b"0" * 64, 1)
    require(hashlib.sha256(blanked).hexdigest() == checksum, f"{path}: the checksum is not as stated")
    model = json.loads(metadata["proxscore.model"])
    if metadata["proxscore.version"] != "1":
        model |= json.loads(zlib.decompress(tensors["structure"].tobytes()))
    return model, tensors


def raw_value(text: str, column: dict[str, Any], categories: dict[str, list[str]]) -> float:
    if text == "" or column.get("unused"):
        return float("nan")
    if (known := categories.get(column["name"])) is not None:
        return known.index(text) if text in known else -1
    if column["kind"] == "date":
        return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() / 86400
    return float(text)


def run_onnx(path: Path, model: dict[str, Any], rows: list[list[str]]) -> list[Array]:
    onnx.checker.check_model(path, full_check=True)
    options = onnxruntime.SessionOptions()
    if not HAS_VNNI:
        options.add_session_config_entry("session.disable_quant_qdq", "1")
    session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    categories = json.loads(session.get_modelmeta().custom_metadata_map.get("categories", "{}"))
    columns = model["preparation"].get("columns", [{"name": "", "kind": "number"}] * len(rows[0]))
    raw = np.array([[raw_value(text, c, categories) for text, c in zip(row, columns, strict=True)] for row in rows])
    raw = raw.astype(np.float32 if session.get_inputs()[0].type == "tensor(float)" else np.float64)
    for count in (0, 1):
        lengths = {len(output) for output in session.run(None, {"input": raw[:count]})}
        require(lengths == {count}, f"{path}: {count} rows gave {lengths}")
    return list(session.run(None, {"input": raw}))


def run_onnx_on_text(path: Path, model: dict[str, Any], rows: list[list[str]]) -> list[Array]:
    onnx.checker.check_model(path, full_check=True)
    session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
    metadata, columns = session.get_modelmeta().custom_metadata_map, model["preparation"]["columns"]
    places = {column["name"]: j for j, column in enumerate(columns)}
    numbers, texts = ([places[name] for name in json.loads(metadata[key])] for key in ("columns", "text_columns"))
    feed = {
        "input": np.array([[raw_value(row[j], columns[j], {}) for j in numbers] for row in rows]),
        "text": np.array([[row[j] for j in texts] for row in rows], dtype=object),
    }
    return list(session.run(None, {port.name: feed[port.name] for port in session.get_inputs()}))


def check(path: Path) -> list[float]:
    """Returns the relative errors of ONNX Runtime, and of the saved model in numpy."""
    case = json.loads(path.read_text(encoding="utf-8"))
    model, tensors = open_saved(path.with_suffix(".safetensors"))
    exported, *labels = run_onnx(path.with_suffix(".onnx"), model, case["Rows"])
    want, saved = np.array(case["Values"]), run_saved(model, tensors, np.array(case["Prepared"], dtype=float))
    require(exported.shape == saved.shape == want.shape, f"{path.stem}: the shapes differ")
    errors, size = [np.abs(got - want).max() for got in (exported, saved)], max(1, np.abs(want).max())
    require(
        all(error <= min(ABSOLUTE, RELATIVE * size) for error in errors),
        f"{path.stem}: ONNX Runtime is off by {errors[0]:.0e}, and the saved model in numpy by {errors[1]:.0e}",
    )
    require((labels[0].tolist() if labels else None) == case["Labels"], f"{path.stem}: the labels differ")
    if path.with_suffix(".text.onnx").exists():
        from_text = run_onnx_on_text(path.with_suffix(".text.onnx"), model, case["Rows"])[0]
        require(np.array_equal(from_text, exported), f"{path.stem}: categories as text give other predictions")
    if path.with_suffix(".float32.onnx").exists():  # A model that reads a time stamp is refused.
        single = np.abs(run_onnx(path.with_suffix(".float32.onnx"), model, case["Rows"])[0] - want).max() / size
        require(single <= SINGLE, f"{path.stem}: in float32, ONNX Runtime is off by {single:.0e}")
    return [error / size for error in errors]


def check_int8(path: Path) -> float:
    """Returns the share of rows on which ONNX Runtime agrees. It rescales in float32, so a level may differ."""
    case = json.loads(path.read_text(encoding="utf-8"))
    model, tensors = open_saved(path.with_suffix(".safetensors"))
    want, saved = np.array(case["Values"]), run_saved(model, tensors, np.array(case["Prepared"], dtype=float))
    size = max(1, np.abs(want).max())
    require(np.abs(saved - want).max() <= RELATIVE * size, f"{path}: the saved model in numpy differs")
    graph = onnx.load(path.with_suffix(".onnx")).graph
    makers = {node.output[0]: node.op_type for node in graph.node}
    for node in graph.node:
        if node.op_type in ("Gemm", "Conv"):
            require({makers.get(name) for name in node.input} == {"DequantizeLinear"}, f"{path}: a layer is in float")
    errors = np.abs(run_onnx(path.with_suffix(".onnx"), model, case["Rows"])[0] - want).max(axis=1) / size
    agreed = float(np.mean(errors <= 1e-4))
    require(agreed >= 0.8, f"{path}: ONNX Runtime agrees on {agreed:.0%} of the rows")
    return agreed


def main(directory: Path) -> None:
    cases = sorted(directory.glob("*.json"))
    require(len(cases) > 0, f"{directory} has no cases")
    exported, saved = np.max([check(case) for case in cases], axis=0)
    print(f"on {len(cases)} models, ONNX Runtime is off by at most {exported:.0e}, and numpy by {saved:.0e}")
    agreed = [check_int8(case) for case in sorted(directory.glob("int8/*.json"))]
    require(len(agreed) > 0, f"{directory} has no int8 cases")
    print(f"on {len(agreed)} int8 models, ONNX Runtime agrees to 1e-4 on {np.mean(agreed):.2%} of the rows")
    fixtures = sorted(Path(__file__).parents[2].glob("deploy/testdata/v*/*.safetensors"))
    require(len(fixtures) > 0, "there are no fixtures")
    for fixture in fixtures:
        open_saved(fixture)
    print(f"safetensors opens the {len(fixtures)} fixtures")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
