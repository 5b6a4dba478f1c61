"""Runs the command on one thread, and measures its processor time."""

import json
import os
import resource
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


def build(folder: Path) -> Path:
    subprocess.run(["go", "build", "-o", folder / "proxscore", "./cmd/proxscore"], cwd=ROOT, check=True)
    return folder / "proxscore"


def run(command: Path, *arguments: object) -> str:
    environment = os.environ | {"GOMAXPROCS": "1"}
    done = subprocess.run(
        [command.resolve(), *map(str, arguments)], env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def fit(command: Path, *arguments: object) -> tuple[dict[str, Any], float]:
    """Returns the JSON of a fit, and the processor seconds of the whole process, which also reads the files."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    result = json.loads(run(command, "fit", *arguments, "--json"))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return result, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def print_head(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
