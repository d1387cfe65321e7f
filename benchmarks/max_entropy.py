"""Time R_max against CVXPY with Clarabel, and write the tables to results/max_entropy.md.

The Argos rows and the budget need the outside data files in ../shared/data, and are left
out without them.
"""

import io
import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

import cvxpy
import numpy as np
import report

from ellcomb import combine, combine_budget
from ellcomb.base.estimate import Estimate
from ellcomb.base.linalg import Array, symmetric
from ellcomb.beyond.max_entropy import max_entropy
from ellcomb.fusion.result import Fix
from ellcomb.paper.model import ellipse_to_cov, error_integral
from ellcomb.tables.example import example

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
PROBLEMS_A_ROW = 5
TARGET, CAPPED_TARGET = 40, 20  # times faster, with nothing known and with every r from 0 to a cap

sys.path.append(str(ROOT / "tests"))  # the peer is the one that the tests check against
from ellipses import random_covs  # noqa: E402
from whole_programme import argos_ellipses, whole_programme  # noqa: E402


def combined(cov: Array, cap: float | None = None) -> Estimate | Fix:
    y = np.zeros(cov.shape[:2])
    return combine(y, cov, "max_entropy", correlation=(0, cap)) if cap else max_entropy(y, cov)


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def runs_of_thirty(cov: Array) -> list[Array]:
    starts = np.linspace(0, len(cov) - 30, PROBLEMS_A_ROW, dtype=int)
    return [cov[start : start + 30] for start in starts]


def against_cvxpy(name: str, problems: list[Array], cap: float | None = None) -> tuple[str, float]:
    """A table row, and CVXPY's median time."""
    ours, theirs, differences = [], [], []
    for cov in problems:
        ranges = cap and np.multiply.outer([0, cap], np.ones((len(cov), len(cov))))
        programme = whole_programme(cov, ranges)
        theirs.append(seconds(programme.solve, "CLARABEL"))
        ours.append(seconds(combined, cov, cap))
        size = error_integral(combined(cov, cap).cov)
        differences.append(abs(size / np.exp(programme.value / 2) - 1))
    ratios = np.divide(theirs, ours)
    median = np.argsort(ratios)[len(ratios) // 2]
    timed = {"work": name, "peer": "CVXPY", "seconds": ours[median], "peer_seconds": theirs[median]}
    print(report.line(timed | {"target": CAPPED_TARGET if cap else TARGET}))
    row = (
        f"| {name} | {np.median(ours):.3f} s | {np.median(theirs):.2f} s "
        f"| {np.median(ratios):.0f} ({ratios.min():.0f} to {ratios.max():.0f}) "
        f"| {max(differences):.0e} |"
    )
    return row, float(np.median(theirs))


def at_length(name: str, cov: Array) -> tuple[str, float, float]:
    """A table row, its time, and its peak memory."""
    taken = seconds(combined, cov)
    tracemalloc.start()
    result = combined(cov)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    carriers = result.weights.any(axis=(1, 2)).sum()
    row = (
        f"| {name} | {len(cov):,} | {error_integral(result.cov):.6g} | {carriers} "
        f"| {taken:.2f} s | {peak:.1f} MB |"
    )
    return row, taken, peak


def on_the_top_mass() -> str:
    """A sentence on the time for a published budget, with every systematic source unknown."""
    text = (DATA / "top_mass_lhc_2013.csv").read_text(encoding="utf-8")
    text = text[: text.index("correlation")] + "correlation,,," + "?," * 18 + "0"
    taken = min(seconds(combine_budget, io.StringIO(text)) for _ in range(5))
    return (
        "The worst case of the top quark's mass, from a budget of five measurements with all 18 "
        f"systematic sources unknown, takes {taken:.2f} s with the reading (best of five)."
    )


def main() -> None:
    rng, day = np.random.default_rng(12), example().cov
    # Exact repeats would be merged before the search, and so cost nothing.
    nudges = np.eye(2) + 0.01 * rng.normal(size=(10, *day.shape))
    thirties = {
        "GNSS runs": runs_of_thirty(day),
        "Random, axes 1 to 10": [random_covs(rng, 30, 2) for _ in range(PROBLEMS_A_ROW)],
    }
    lists = {
        "The example day": day,
        "That day ten times, each ellipse changed by about 1%": symmetric(
            nudges @ day @ nudges.mT
        ).reshape(-1, 2, 2),
        "Thin ellipses in a fan": ellipse_to_cov(10, 1, 4.5 * np.arange(40), sigma=1),
    }
    if DATA.is_dir():
        argos = lists["The whole Argos file"] = ellipse_to_cov(*argos_ellipses(DATA), sigma=1)
        thirties["Argos runs"] = runs_of_thirty(argos)

    with redirect_stdout(None):
        against_cvxpy("to load everything first", [day[:12]])
    peer_rows, peer_times = zip(*(against_cvxpy(*item) for item in thirties.items()), strict=True)
    peer_rows += tuple(
        against_cvxpy(f"{name}, every r from 0 to 0.3", problems, 0.3)[0]
        for name, problems in thirties.items()
    )
    long_rows, times, peaks = zip(*(at_length(*item) for item in lists.items()), strict=True)
    lines = [
        f"Thirty ellipses in the plane, against the whole programme in CVXPY {cvxpy.__version__} "
        f"with Clarabel. Each row is the median of {PROBLEMS_A_ROW} problems, each timed once.",
        "",
        "| ellipses | `max_entropy` | CVXPY | times faster (range) | largest relative difference |",
        "|---|--:|--:|--:|--:|",
        *peer_rows,
        "",
        "| ellipses | n | error integral | carry weight | time | peak memory |",
        "|---|--:|--:|--:|--:|--:|",
        *long_rows,
        "",
        f"Ten times the fixes take {times[1] / times[0]:.1f} times the time and "
        f"{peaks[1] / peaks[0]:.1f} times the memory. The whole day takes "
        f"{times[0] / peer_times[0]:.2f} of CVXPY's time for thirty of its fixes.",
        *(["", on_the_top_mass()] if DATA.is_dir() else []),
    ]
    results = ROOT / "benchmarks" / "results" / "max_entropy.md"
    results.parent.mkdir(exist_ok=True)
    results.write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
