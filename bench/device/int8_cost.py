"""What int8 costs in accuracy, and Fashion-MNIST from 4,096 bytes on an ATmega328."""

import numpy as np
from device_tools import Task, Workshop, entry, fashion, print_row, used

SEEDS = range(5)


def print_cost(shop: Workshop, name: str, tasks: list[Task], flags: str) -> None:
    fits = [shop.fit(task, *flags.split())[1] for task in tasks]
    key = "accuracy" if tasks[0].classifies else "rmse"
    before, after = (np.array([fit[when][key] for fit in fits]) for when in ("test_before_int8", "test"))
    if tasks[0].classifies:
        scores, costs, unit = [f"{100 * x.mean():.2f}%" for x in (before, after)], 100 * (before - after), " points"
    else:
        scores, costs, unit = [f"{x.mean():,.0f}" for x in (before, after)], 100 * (after / before - 1), "%"
    print_row(name, f"`{flags}`", *scores, f"{costs.mean():.2f}{unit}", f"{costs.max():.2f}")


def run_on_atmega(shop: Workshop, task: Task) -> None:
    model, fit = shop.fit(task, "--model", "mlp:100", "--activation", "relu", "--keep-bytes", 4096)
    source, kind = entry(shop.header(model), task)
    run = shop.kept("atmega", lambda: shop.measure("ATmega328", source, kind, used(task, fit), at_once=36))
    classes = np.ravel(run["Outputs"])
    print(
        f"\nOn the ATmega328, {task.score(classes):.2f}% of {len(classes)} rows are right, and "
        f"{np.sum(classes != shop.predict(model, task))} differ from predict. It takes {run['Constant']} bytes of "
        f"data, {run['Flash']} of flash, {fit['used_inputs']} + {fit['device']['integer_ram_bytes']} of RAM, "
        f"and {run['Cost']:.0f} cycles."
    )


def main() -> None:
    shop, images = Workshop(__doc__), fashion()
    digits, housing = [shop.digits(seed) for seed in SEEDS], [shop.housing(seed) for seed in SEEDS]
    print_row("Data", "Flags", "Float", "int8", "Mean cost", "Worst")
    for activation in ("tanh", "relu"):
        print_cost(shop, "Digits", digits, f"--model mlp:64 --activation {activation} --keep 400")
        print_cost(shop, "Housing", housing, f"--model mlp:64,32 --activation {activation} --keep 400")
    print_cost(shop, "Fashion-MNIST", [images], "--model mlp:100 --activation relu --keep-bytes 4096")
    run_on_atmega(shop, images)
    print_cost(shop, "Fashion-MNIST", [images], "--model conv:8,16 --activation relu --keep 2000")


if __name__ == "__main__":
    main()
