"""The speed benchmark's rows as the performance page's table and plot."""

import platform
from importlib.metadata import version
from pathlib import Path

from matplotlib.figure import Figure

RESULTS = Path(__file__).parent / "results"


def duration(seconds):
    unit, size = next(
        (u, s)
        for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
        if seconds >= s or u == "ns"
    )
    return f"{two_digits(seconds / size)} {unit}"


def two_digits(number):
    return f"{float(f'{number:.2g}'):,g}"


def comparison(ratio):
    """The peer's time over ours, in words."""
    return f"{two_digits(ratio)}× as fast" if ratio >= 1 else f"{two_digits(1 / ratio)}× the time"


def speed_line(row):
    peer = f"{row['peer']}: {duration(row['peer_seconds'])}"
    ratio = comparison(row["peer_seconds"] / row["seconds"])
    return f"| {row['work']} | {duration(row['seconds'])} | {peer} | {ratio} |"


def memory_line(row):
    peak = f"{row['megabytes']:.0f} MB" if row["megabytes"] else "measured only on Linux"
    return f"| {row['work']} | {duration(row['seconds'])} | {peak} |"


def line(row):
    """The row as the terminal shows it, with its target."""
    if "megabytes" in row:
        return memory_line(row)
    if not (target := row.get("target")):
        return speed_line(row)
    verdict = "met" if row["peer_seconds"] / row["seconds"] >= target else "MISSED"
    return f"{speed_line(row)} target of {comparison(target)} {verdict}"


def machine(cores):
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [text.split(": ")[1] for text in lines if text.startswith("model name")]
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "pandas", "stonesoup")
    )
    processor = names[0] if names else platform.machine()
    python = platform.python_version()
    return f"Measured on {cores} cores ({processor}), with Python {python}, {packages}."


def plot(rows):
    figure = Figure(figsize=(7.6, 0.3 * len(rows) + 1.1), layout="constrained")
    ax, places = figure.subplots(), range(len(rows))
    ratios = [row["peer_seconds"] / row["seconds"] for row in rows]
    ax.hlines(places, 1, ratios, color="#bbbbbb")
    ax.plot(ratios, places, "o", color="#0072B2")
    ax.axvline(1, color="#8a8a8a", linewidth=0.8)
    ax.set_yticks(places, [row["work"] for row in rows], fontsize=9)
    ax.set(xscale="log", xlabel="the peer's time over ours", ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:,g}")
    ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(RESULTS / "speed.png", dpi=110)


def write(rows, cores):
    timed = [row for row in rows if "peer" in row]
    text = [
        "| work | ours | peer | ratio |",
        "|---|---|---|---|",
        *map(speed_line, timed),
        "",
        "| work | time | peak memory |",
        "|---|---|---|",
        *(memory_line(row) for row in rows if "megabytes" in row),
        "",
        machine(cores),
    ]
    (RESULTS / "speed.md").write_text("\n".join(text) + "\n", encoding="utf-8")
    plot(timed)
