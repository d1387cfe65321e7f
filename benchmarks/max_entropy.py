"""Time R_max against CVXPY with Clarabel, and write the tables to results/max_entropy.md.

The Argos rows need the outside data files in ../shared/data, and are left out without them.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import cvxpy
import numpy as np

from ellcomb.beyond.max_entropy import max_entropy
from ellcomb.core.estimate import Estimate
from ellcomb.core.linalg import Array, symmetric
from ellcomb.fixes.example import example
from ellcomb.paper.model import ellipse_to_cov, error_integral

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
PROBLEMS_A_ROW = 5
TARGET = 40  # times faster, for each kind of problem

sys.path.append(str(ROOT / "tests"))  # the peer is the one that the tests check against
from ellipses import random_covs  # noqa: E402
from whole_programme import argos_ellipses, whole_programme  # noqa: E402


def combined(cov: Array) -> Estimate:
    return max_entropy(np.zeros(cov.shape[:2]), cov)


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def runs_of_thirty(cov: Array) -> list[Array]:
    starts = np.linspace(0, len(cov) - 30, PROBLEMS_A_ROW, dtype=int)
    return [cov[start : start + 30] for start in starts]


def against_cvxpy(name: str, problems: list[Array]) -> tuple[str, float]:
    """A table row, and CVXPY's median time."""
    ours, theirs, differences = [], [], []
    for cov in problems:
        programme = whole_programme(cov)
        theirs.append(seconds(programme.solve, "CLARABEL"))
        ours.append(seconds(combined, cov))
        differences.append(abs(error_integral(combined(cov).cov) / np.exp(programme.value / 2) - 1))
    ratios = np.divide(theirs, ours)
    row = (
        f"| {name} | {np.median(ours):.3f} s | {np.median(theirs):.2f} s "
        f"| {np.median(ratios):.0f} ({ratios.min():.0f} to {ratios.max():.0f}) "
        f"| {TARGET}{', **missed**' * bool(np.median(ratios) < TARGET)} | {max(differences):.0e} |"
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

    against_cvxpy("to load everything first", [day[:12]])
    peer_rows, peer_times = zip(*(against_cvxpy(*item) for item in thirties.items()), strict=True)
    long_rows, times, peaks = zip(*(at_length(*item) for item in lists.items()), strict=True)
    lines = [
        f"Thirty ellipses in the plane, against the whole programme in CVXPY {cvxpy.__version__} "
        f"with Clarabel. Each row is the median of {PROBLEMS_A_ROW} problems, each timed once.",
        "",
        "| ellipses | `max_entropy` | CVXPY | times faster (range) | target "
        "| largest relative difference |",
        "|---|--:|--:|--:|--:|--:|",
        *peer_rows,
        "",
        "| ellipses | n | error integral | carry weight | time | peak memory |",
        "|---|--:|--:|--:|--:|--:|",
        *long_rows,
        "",
        f"Ten times the fixes take {times[1] / times[0]:.1f} times the time and "
        f"{peaks[1] / peaks[0]:.1f} times the memory. The whole day takes "
        f"{times[0] / peer_times[0]:.2f} of CVXPY's time for thirty of its fixes.",
    ]
    results = ROOT / "benchmarks" / "results" / "max_entropy.md"
    results.parent.mkdir(exist_ok=True)
    results.write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
