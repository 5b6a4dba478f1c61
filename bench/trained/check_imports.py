"""Checks the import of ONNX against ONNX's own node tests, the usual exporters and ResNet-18.

    go build -o roundtrip ./bench/trained/roundtrip && python bench/trained/check_imports.py ./roundtrip [PART...]

The parts are nodes, exporters and resnet. Each file is imported and run, and its export is run by ONNX Runtime.
"""

import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from onnx.backend.test.case.node import collect_testcases
from onnx.backend.test.case.test_case import TestCase

# The node tests that must be refused, by a pattern of their names. A wrong result is never excused.
REFUSED = {
    r"^argmax|array_feature_extractor": "these ops are taken only where they give a classifier's label",
    r"^attention.*(past|nonpad|padded_kv|ext_cache)": "a cache of keys belongs to decoding, which is not one row",
    r"^attention.*(qk_matmul|gqa_rank4_mask)|maxpool_with_argmax": "a second output that nothing is trained through",
    r"pool_3d|pool_.d_dilations": "the IR's pools have two axes, and no dilation",
    r"^batchnorm.*training_mode": "statistics of the batch would mix the rows",
    r"^(gemm|logsoftmax|reduce).*empty": "a layer or a reduction over no numbers",
}
# Those that are not tried.
LEFT_OUT = {
    r"^training_dropout": "dropout is dropped, also in a net that was exported while training",
}


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise SystemExit(fault)


def round_trip(program: str, cases: dict[Path, Any]) -> None:
    for path, rows in cases.items():
        np.concatenate([[rows[0].size], rows.ravel()]).astype("<f8").tofile(path.with_suffix(".in"))
    subprocess.run([program, *cases], check=True)


def session(path: Path) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def as_one_row(case: TestCase, output: int, varying: int | None) -> onnx.ModelProto:
    """Makes one input the row and the others constants. The result is an output's numbers, and then its shape."""
    model, (inputs, _) = onnx.ModelProto(), case.data_sets[0]
    model.CopyFrom(case.model)
    graph, node, width = model.graph, helper.make_node, 1

    def store(name: str, values: NDArray[Any]) -> None:
        graph.initializer.append(numpy_helper.from_array(np.asarray(values), name))

    for k, (port, values) in enumerate(zip(graph.input, inputs, strict=True)):
        if k == varying:
            width = values.size
            store("@shape", np.array(values.shape, np.int64))
            graph.node.insert(0, node("Reshape", ["@row", "@shape"], [port.name]))
        else:
            store(port.name, values)
    kind = TensorProto.FLOAT if varying is None else graph.input[varying].type.tensor_type.elem_type
    result = graph.output[output].name
    store("@flat", np.array([1, -1], np.int64))
    graph.node.append(node("Shape", [result], ["@lengths"]))
    for name, part in ((result, "@numbers"), ("@lengths", "@axes")):
        graph.node.append(node("Cast", [name], [f"{part}.real"], to=TensorProto.FLOAT))
        graph.node.append(node("Flatten", [f"{part}.real"], [part], axis=0))
    graph.node.append(node("Concat", ["@numbers", "@axes"], ["@result"], axis=1))
    del graph.input[:], graph.output[:]
    graph.input.append(helper.make_tensor_value_info("@row", kind, [1, width]))
    graph.output.append(helper.make_tensor_value_info("@result", TensorProto.FLOAT, [1, None]))
    if not any(entry.domain == "" for entry in model.opset_import):
        model.opset_import.append(helper.make_opsetid("", 13))
    return model


def ops_of(graph: onnx.GraphProto) -> Iterator[str]:
    for node in graph.node:
        yield f"{node.domain}.{node.op_type}".lstrip(".")
        for attribute in node.attribute:
            yield from ops_of(attribute.g)


def is_plain(values: object) -> bool:
    """Sequences, optionals, texts and the floats of 8 bits or fewer are no part of a net that we train."""
    return isinstance(values, np.ndarray | np.generic) and values.dtype.isbuiltin == 1 and values.dtype.kind in "biuf"


def arrays(values: list[Any]) -> list[Any]:
    return [numpy_helper.to_array(each) if isinstance(each, TensorProto) else each for each in values]


def check_nodes(program: str, folder: Path) -> None:
    supported = set(subprocess.run([program], check=True, capture_output=True, text=True).stdout.split())
    rows: dict[Path, Any] = {}
    wanted, counts = {}, Counter[str]()
    for case in collect_testcases(None):
        name = case.name.removeprefix("test_")
        case.data_sets = [tuple(map(arrays, case.data_sets[0]))]
        inputs, outputs = case.data_sets[0]
        if "_expanded" in name or not supported.issuperset(ops_of(case.model.graph)):
            continue
        if not all(map(is_plain, inputs + outputs)) or any(re.search(pattern, name) for pattern in LEFT_OUT):
            counts["left out"] += 1
            continue
        # Each test runs on constants, as the arithmetic of shapes does, and with a real first input as the row.
        real = len(inputs) > 0 and inputs[0].dtype.kind == "f" and inputs[0].size > 0 and np.isfinite(inputs[0]).all()
        for output, want in enumerate(outputs):
            for varying in [None, 0] if real and not re.match("mod_|range_", name) else [None]:
                if want.size + want.ndim > 0:
                    path = folder / f"{name}-{output}-{varying}.onnx"
                    onnx.save(as_one_row(case, output, varying), path)
                    rows[path] = np.zeros((1, 1), "f") if varying is None else inputs[0].reshape(1, -1)
                    wanted[path] = name, case, want
    round_trip(program, rows)
    faults, refused, passed = [], set(), set()
    for path, (name, case, want) in wanted.items():
        if (error := path.with_suffix(".error")).exists():
            refused.add(name)
            if not any(re.search(pattern, name) for pattern in REFUSED):
                faults.append(f"{path.stem}: {error.read_text()}")
            continue
        passed.add(name)
        results = {"the import": np.fromfile(path.with_suffix(".out"))}
        if path.stem.endswith("-0"):
            results["its export"] = session(path.with_suffix(".again")).run(None, {"@row": rows[path]})[0].ravel()
        coarse = 4e-3 if want.dtype == np.float16 else 0  # We compute with more digits than the test's float16.
        for where, got in results.items():
            flat = np.concatenate([want.ravel().astype(float), want.shape])
            if got.shape != flat.shape or not np.allclose(got, flat, case.rtol + coarse, 1e-5 + coarse, equal_nan=True):
                faults.append(f"{path.stem}: {where} gives {got[:6]}, and not {flat[:6]}")
    faults += [
        f"no test is refused for this: {why}" for p, why in REFUSED.items() if not any(re.search(p, n) for n in refused)
    ]
    require(not faults, "\n".join(faults))
    print(
        f"{len(supported)} ops: {len(passed - refused)} node tests pass, {len(refused)} are refused as listed,", end=" "
    )
    print(f"and {counts['left out']} are of other types or left out")


def ports(model: onnxruntime.InferenceSession) -> list[Any]:
    return [(port.name, port.type, len(port.shape)) for port in model.get_inputs() + model.get_outputs()]


def run(model: onnxruntime.InferenceSession, rows: NDArray[Any]) -> list[Any]:
    outputs = model.run(None, {model.get_inputs()[0].name: rows})
    return [np.array([[row[key] for key in sorted(row)] for row in o]) if isinstance(o, list) else o for o in outputs]


def compare(path: Path, rows: NDArray[Any]) -> float:
    """Returns the largest error of a file's export, which must take the original's place."""
    error = path.with_suffix(".error")
    require(not error.exists(), f"{path.name}: {error.read_text() if error.exists() else ''}")
    onnx.checker.check_model(onnx.load(path.with_suffix(".again"), "protobuf"), full_check=True)
    original, again, worst = session(path), session(path.with_suffix(".again")), 0.0
    require(ports(original) == ports(again), f"{path.name}: {ports(original)} have become {ports(again)}")
    for want, got in zip(run(original, rows), run(again, rows), strict=True):
        require(got.shape == want.shape and got.dtype == want.dtype, f"{path.name}: an output has changed its form")
        worst = max(worst, np.abs(got - want).max() if want.dtype.kind == "f" else float((got != want).any()))
    require(worst < 1e-4, f"{path.name}: the export is off by {worst:.0e}")
    return worst


def check_exporters(program: str, folder: Path) -> None:
    import exporters

    cases = dict([*exporters.from_scikit_learn(folder), *exporters.from_torch(folder)])
    round_trip(program, cases)
    print(f"on {len(cases)} exported nets, ours are off by at most {max(map(compare, cases, cases.values())):.0e}")


def check_resnet(program: str, folder: Path) -> None:
    import timm
    import torch

    path, rows = folder / "resnet18.onnx", torch.randn(1, 3, 224, 224, generator=torch.Generator().manual_seed(0))
    torch.onnx.export(timm.create_model("resnet18.a1_in1k", pretrained=True).eval(), (rows,), path, verbose=False)
    round_trip(program, {path: rows.numpy()})
    exported = compare(path, rows.numpy())
    imported = np.abs(np.fromfile(path.with_suffix(".out")) - run(session(path), rows.numpy())[0]).max()
    require(imported < 1e-4, f"ResNet-18 is off by {imported:.0e}")
    print(f"ResNet-18 is off by {imported:.0e}, and its export by {exported:.0e}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"nodes": check_nodes, "exporters": check_exporters, "resnet": check_resnet}
    for part in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](sys.argv[1], Path(scratch))
