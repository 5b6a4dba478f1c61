"""Keeps the times in results/, and writes them into its README and docs/measurements.md."""

import json
import os
import platform
import re
import statistics
from dataclasses import asdict, dataclass
from pathlib import Path

from environments import HERE, ROOT
from harness import OURS, Row

PAGE, FIGURE = HERE / "results" / "README.md", ROOT / "docs" / "figures" / "speed.png"
MANUAL = ROOT / "docs" / "measurements.md"


@dataclass
class Outcome:
    """What one case gave."""

    seconds: dict[str, list[float]]
    excused: dict[str, str]
    settings: dict[str, str]
    processor: str


def processor() -> str:
    info = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(model name|cpu family)\s*: (.*)", info.read_text() if info.exists() else "", re.M))
    name = f"{fields['model name']} (family {fields['cpu family']})" if len(fields) == 2 else platform.machine()
    return f"{os.cpu_count()} cores of {name}"


def load(row: str) -> dict[str, Outcome]:
    file = HERE / "results" / f"{row}.json"
    return {case: Outcome(**o) for case, o in json.loads(file.read_text()).items()} if file.exists() else {}


def save(row: str, case: str, outcome: Outcome) -> None:
    outcome.seconds = {who: [float(f"{t:.4g}") for t in times] for who, times in outcome.seconds.items()}
    outcomes = load(row) | {case: outcome}
    lines = [f"{json.dumps(c, ensure_ascii=False)}: {json.dumps(asdict(o))}" for c, o in outcomes.items()]
    (HERE / "results").mkdir(exist_ok=True)
    (HERE / "results" / f"{row}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def ratio(seconds: dict[str, list[float]]) -> float:
    """Returns our median over that of the fastest peer, or NaN if no peer has a time."""
    peers = [statistics.median(times) for who, times in seconds.items() if who != OURS]
    return statistics.median(seconds[OURS]) / min(peers, default=float("nan"))


def figures(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:#.3g}"


def share(value: float) -> str:
    return f"{value:.2f}" if value >= 0.01 else f"{value:.3f}"


def cell(outcome: Outcome, who: str) -> str:
    """Gives the median in milliseconds, and half the range as a share of it."""
    times = outcome.seconds.get(who)
    if times is None:
        return outcome.excused.get(who, "")
    median = statistics.median(times)
    text = figures(1000 * median)
    if median == min(map(statistics.median, outcome.seconds.values())):
        text = f"**{text}**"
    return f"{text} ±{(max(times) - min(times)) / 2 / median:.0%}" if len(times) > 1 else text


def markdown(lines: list[list[str]]) -> str:
    lines.insert(1, ["---"] * len(lines[0]))
    return "".join("| " + " | ".join(line) + " |\n" for line in lines)


def table(outcomes: dict[str, Outcome]) -> str:
    names = list(dict.fromkeys([OURS] + [who for o in outcomes.values() for who in (*o.seconds, *o.excused)]))
    lines = [[case, *(cell(o, who) for who in names), share(ratio(o.seconds))] for case, o in outcomes.items()]
    return markdown([["Case", *names, "Ratio"], *lines])


def summary(rows: dict[str, Row], results: dict[str, dict[str, Outcome]]) -> str:
    lines = [["Work", "Geometric mean", "Worst case", "Cases lost"]]
    for name, outcomes in results.items():
        ratios = {case: ratio(o.seconds) for case, o in outcomes.items() if len(o.seconds) > 1}
        if ratios:
            worst, lost = max(ratios, key=ratios.__getitem__), sum(r > 1 for r in ratios.values())
            mean = statistics.geometric_mean(ratios.values())
            lines.append(
                [rows[name].title, share(mean), f"{share(ratios[worst])}, {worst}", f"{lost} of {len(ratios)}"]
            )
    processors = sorted({o.processor for outcomes in results.values() for o in outcomes.values()})
    return markdown(lines) + f"\nMeasured on {' and '.join(processors)}.\n"


def draw(rows: dict[str, Row], results: dict[str, dict[str, Outcome]]) -> None:
    """Plots each peer's time over ours, with a line for each case."""
    from matplotlib.figure import Figure  # slow to load, and not needed for timing

    heights = [len(outcomes) + 1 for outcomes in results.values()]
    figure = Figure(figsize=(9, 0.19 * sum(heights) + 0.5 * len(heights) + 0.4), layout="constrained")
    panels = figure.subplots(len(results), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    styles: dict[str, int] = {}
    for panel, (name, outcomes) in zip(panels, results.items(), strict=True):
        points: dict[str, list[tuple[float, int]]] = {}
        for line, outcome in enumerate(outcomes.values()):
            medians = {who: statistics.median(times) for who, times in outcome.seconds.items()}
            ours = medians.pop(OURS)
            for who, median in medians.items():
                points.setdefault(who, []).append((median / ours, line))
        for who, found in points.items():
            style = styles.setdefault(who, len(styles))
            marker = "os^vD<>"[style % 7]
            panel.plot(*zip(*found, strict=True), marker, color=f"C{style % 10}", label=who, markersize=5, alpha=0.85)
        panel.axvline(1, color="black", linewidth=1)
        panel.set(xscale="log", ylim=(len(outcomes) - 0.3, -0.7))
        panel.set_yticks(range(len(outcomes)), list(outcomes), fontsize=8)
        panel.set_title(rows[name].title, loc="left", fontsize=10)
        panel.grid(color="0.9")
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    panels[-1].xaxis.set_major_formatter("{x:g}")
    panels[-1].set_xlabel("the peer's time over ours: to the right of the line, proxscore is faster")
    figure.savefig(FIGURE, dpi=100)


def fill(path: Path, name: str, text: str) -> None:
    """Replaces what stands between <!-- NAME --> and <!-- end -->."""
    before, mark, rest = path.read_text().partition(f"<!-- {name} -->\n")
    path.write_text(before + mark + text + rest[rest.index("<!-- end -->") :])


def write_page(rows: dict[str, Row]) -> None:
    """Writes the table of each row, the summary and the plot."""
    page, saved = PAGE.read_text(), {name: load(name) for name in rows}
    order = [name for name in re.findall(r"<!-- (\w+) -->", page) if saved.get(name)]
    if missing := [name for name in rows if saved[name] and name not in order]:
        raise SystemExit(f"{PAGE} has no place for {missing[0]}: add the lines <!-- {missing[0]} --> and <!-- end -->")
    results = {name: {case: saved[name][case] for case in rows[name].cases if case in saved[name]} for name in order}
    if not results:
        return
    for name, outcomes in results.items():
        fill(PAGE, name, table(outcomes))
    fill(MANUAL, "summary", summary(rows, results))
    draw(rows, results)
