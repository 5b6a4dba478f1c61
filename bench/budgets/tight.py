"""Counts the seeds on which a tight budget gives a net whose predictions follow its inputs.

    python bench/budgets/tight.py FILE --target NAME [--seeds 8]

The budgets are the least that can connect the net, and twice that.
"""

import argparse
import tempfile
from pathlib import Path

import running

WIDTH = 16


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--target", required=True)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--mini-batch", default="auto")
    parser.add_argument("--command", type=Path, help="a proxscore to run, in place of building one")
    options = parser.parse_args()
    running.print_head("Activation", *(f"Depth {depth}" for depth in range(1, 5)))
    with tempfile.TemporaryDirectory() as folder:
        command = options.command or running.build(Path(folder))
        common = [options.file, "--target", options.target, "--mini-batch", options.mini_batch]

        def connected(activation: str, depth: int, keep: int) -> int:
            model = ["--model", "mlp:" + ",".join([str(WIDTH)] * depth), "--activation", activation, "--keep", keep]
            saved, count = Path(folder, "model"), 0
            for seed in range(options.seeds):
                result, _ = running.fit(command, *common, *model, "--seed", seed, "--out", saved)
                guesses = {
                    row.split(",")[0] for row in running.run(command, "predict", saved, options.file).split()[1:]
                }
                count += result["used_inputs"] > 0 and len(guesses) > 1
            return count

        for activation in ("tanh", "relu", "sigmoid"):
            counts = [[connected(activation, depth, times * (depth + 1)) for times in (1, 2)] for depth in range(1, 5)]
            running.print_row(activation, *(f"{least} and {twice}" for least, twice in counts))


if __name__ == "__main__":
    main()
