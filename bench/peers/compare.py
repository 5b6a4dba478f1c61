"""Times proxscore beside its peers, and rewrites the tables in results/, and the manual's summary and plot."""

import argparse
import importlib
import statistics
import sys
from pathlib import Path

import tables
from environments import HERE
from harness import OURS, Row, Setup, interleave


def find_rows() -> dict[str, Row]:
    files = sorted(HERE.glob("row_*.py"))
    return {file.stem.removeprefix("row_"): importlib.import_module(file.stem).ROW for file in files}


def choose(rows: dict[str, Row], wanted: list[str]) -> list[tuple[str, str]]:
    """Returns the row and the case of all that begins with one of the wanted texts, or of all if there is none."""
    cases = [(name, case) for name, row in rows.items() for case in row.cases]
    for text in wanted:
        if not any("/".join(case).startswith(text) for case in cases):
            sys.exit(f"no case begins with {text!r}: choose from\n" + "\n".join(map("/".join, cases)))
    return [case for case in cases if "/".join(case).startswith(tuple(wanted or [""]))]


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/peers/run", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="ROW[/CASE]", help="run only the cases whose names begin so")
    parser.add_argument("--data", type=Path, help="the directory that holds libsvm/a1a and the other sets")
    parser.add_argument("--rounds", type=int, default=5, help="how often each solver is timed (default 5)")
    parser.add_argument(
        "--only",
        choices=["prepare", "time", "write"],
        help="only install, build and find tolerances; only time what was built; or only write the page",
    )
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    rows = find_rows()
    setup = Setup(data=options.data, build=options.only != "time")
    try:
        for name, case in [] if options.only == "write" else choose(rows, options.cases):
            lineup = rows[name].prepare(setup, case)
            if options.only == "prepare":
                print(f"{name}/{case}:", lineup.settings, lineup.excused, flush=True)
                continue
            times = interleave(lineup.contestants, options.rounds)
            tables.save(name, case, tables.Outcome(times, lineup.excused, lineup.settings, tables.processor()))
            medians = ", ".join(f"{who} {statistics.median(t):.3g} s" for who, t in times.items())
            print(f"{name}/{case}: {medians}; {OURS} over the fastest: {tables.ratio(times):.2f}", flush=True)
    finally:
        setup.close()
    if options.only in (None, "write"):
        tables.write_page(rows)


if __name__ == "__main__":
    main()
