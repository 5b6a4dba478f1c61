"""Steps a state-space model's ONNX exports in ONNX Runtime, beside the command's own simulation.

Usage: check_steps.py PROXSCORE
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import onnx
import onnxruntime

RECORDS, STEPS = 2, 150


def write_records(path: Path) -> np.ndarray:
    """Returns the rows without their targets, as steps × records × columns."""
    inputs, y, lines = np.random.default_rng(0).normal(size=(STEPS, RECORDS)), np.zeros(RECORDS), []
    for u in inputs:
        lines.append(np.column_stack([np.arange(RECORDS), u, y]))
        y = 0.8 * y + np.tanh(2 * u)
    np.savetxt(path, np.concatenate(lines), delimiter=",", header="run,u,y", comments="")
    return np.array(lines)[:, :, :2]


def main(command: str, folder: Path) -> None:
    data, model, exported = folder / "data.csv", folder / "model.safetensors", folder / "model.onnx"
    rows = write_records(data)
    flags = ["--model", "state-space:2,3", "--record", "run", "--lambda", "1e-4", "--max-iterations", "20", "--json"]
    subprocess.check_output([command, "fit", data, "--out", model, *flags])
    want = np.array(subprocess.check_output([command, "predict", model, data]).split()[1:], dtype=float)
    for flags, kind, tolerance in ([], np.float64, 1e-9), (["--float32"], np.float32, 1e-4):
        subprocess.check_output([command, "export", model, "--onnx", exported, *flags])
        onnx.checker.check_model(exported, full_check=True)
        session = onnxruntime.InferenceSession(exported, providers=["CPUExecutionProvider"])
        first = json.loads(session.get_modelmeta().custom_metadata_map["first_state"])
        state, got = np.array([first] * RECORDS, dtype=kind), []
        for row in rows.astype(kind):
            prediction, state = session.run(["prediction", "next_state"], {"input": row, "state": state})
            got.append(prediction)
        if not (miss := np.abs(np.ravel(got) - want).max()) <= tolerance:
            raise SystemExit(f"the steps in {kind.__name__} are off by {miss}")
        print(f"{STEPS} steps in {kind.__name__} agree to {miss:.1e}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        main(sys.argv[1], Path(directory))
