"""How often does each method's 95% ellipse hold the truth, and how large is it?

Writes results/coverage.md. Without the folder of outside data, it prints the study of the shipped
example and the simulations instead, and leaves that file alone.

This file is not named coverage.py, since numba would then import it in place of that package.
"""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import coverage_cases
import numpy as np
from coverage_cases import Case, Group
from scipy.stats import chi2

import ellcomb as ec
from ellcomb.core.linalg import Array, inverse
from ellcomb.core.progress import track
from ellcomb.fusion.methods import METHODS
from ellcomb.paper.model import squared_distance

HERE = Path(__file__).resolve().parent
FRACTIONS = (0.1, 0.2, 0.3, 0.4, 0.5)
Options = dict[str, Any] | None  # None scores the inputs themselves


class Score(NamedTuple):
    held: float
    area: float
    error: float


def outcomes(group: Group, options: Options) -> tuple[Array, Array]:
    """The result's error and covariance for each draw."""
    errors, cov = group
    if options is None:
        return errors.reshape(-1, cov.shape[-1]), np.tile(cov, (len(errors), 1, 1))
    if "widen" in options or "robust" in options:
        fix = ec.combine(errors, cov, **options)
        return fix.mean, fix.cov
    # A linear method's weights depend on the ellipses alone, so one call serves every draw.
    fix = ec.combine(errors[0], cov, **options)
    return np.einsum("nij,snj->si", fix.weights, errors), np.tile(fix.cov, (len(errors), 1, 1))


def score(case: Case, options: Options) -> Score:
    results = [outcomes(group, options) for group in case.groups]
    errors, cov = map(np.concatenate, zip(*results, strict=True))
    k = errors.shape[1]
    limit = chi2.ppf(0.95, k)
    size = ec.error_integral(cov) * (np.pi * limit if k == 2 else 2 * np.sqrt(limit))
    held = squared_distance(errors, inverse(cov)) <= limit
    return Score(held.mean(), np.median(size), np.median(np.linalg.norm(errors, axis=1)))


def components(fraction: float) -> Options:
    return {"method": "components", "shared_fraction": fraction}


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = [":--", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def percent(share: float) -> str:
    return f"{100 * share:.1f}".removesuffix(".0")


def figure(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def choose_setting(cases: list[Case]) -> tuple[float, str]:
    """The shared fraction, chosen on NYA1 alone, and its table for every station."""
    fifties = [case for case in cases if case.size == "50"]
    scores = [[score(case, components(f)) for f in FRACTIONS] for case in fifties]
    tuning = [row for row, case in zip(scores, fifties, strict=True) if "NYA1" in case.name]
    chosen = next(f for i, f in enumerate(FRACTIONS) if all(row[i].held == 1 for row in tuning))
    rows = []
    for case, row in zip(fifties, scores, strict=True):
        rival = score(case, {"method": "ci"}).area
        rows.append([case.name, *(f"{percent(s.held)}% at {s.area / rival:.3f}" for s in row)])
    header = ["data", *(f"**{f}**" if f == chosen else str(f) for f in FRACTIONS)]
    return chosen, (
        f"## The setting\n\n`shared_fraction={chosen}` is the least of those tried that holds the "
        "truth in every one of NYA1's groups of 50. No other data had a part in the choice. Each "
        "cell is the coverage in groups of 50, and the median area over that of `ci`.\n\n"
        + markdown(header, rows)
    )


def hidden_misses(rests: Case) -> str:
    """How many of the Argos rests no rule that waits for scatter could mend."""
    fixes = [ec.combine(g.errors[0], g.cov, robust=True, widen=True) for g in rests.groups]
    missed = [f for f in fixes if squared_distance(f.mean, inverse(f.cov)) > chi2.ppf(0.95, 2)]
    hidden = sum(fix.scale == 1 for fix in missed)
    return (
        f"## The Argos rests\n\nWith `robust` and `widen`, {len(missed)} of the {len(fixes)} rests "
        f"miss the truth. In {hidden} of those, the fixes kept scatter no more than they claim, so "
        "nothing is widened. However large a factor the others got, coverage could not pass "
        f"{percent(1 - hidden / len(fixes))}%."
    )


def sections(title: str, cases: list[Case], fraction: float) -> list[str]:
    """Three tables: coverage, area and error, with a row for each case."""
    columns: dict[str, Options] = {"inputs": None}
    columns |= {name: {"method": name} for name in METHODS} | {"components": components(fraction)}
    columns |= {"widen": {"widen": True}, "robust, widen": {"robust": True, "widen": True}}
    scores = [
        [score(case, options) for options in columns.values()] for case in track(cases, title)
    ]

    def table(measure: str, cell: Callable[[Score], str]) -> str:
        rows = [
            [case.name, case.size, str(sum(len(g.errors) for g in case.groups)), *map(cell, row)]
            for case, row in zip(cases, scores, strict=True)
        ]
        return f"## {title}: {measure}\n\n" + markdown(["data", "n", "groups", *columns], rows)

    return [
        table("coverage (%)", lambda s: percent(s.held)),
        table("median area", lambda s: figure(s.area)),
        table("median error", lambda s: figure(s.error)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=HERE.parents[1] / "shared" / "data")
    folder = parser.parse_args().data
    whole = folder.is_dir()

    real = list(coverage_cases.stations(folder) if whole else coverage_cases.example_day())
    fraction, setting = choose_setting(real)
    real += coverage_cases.others(folder) if whole else []
    parts = [
        "# Coverage study\n\nWritten by `make coverage`. The guide to choosing a method, "
        "`nbs/guides/03_choosing.ipynb`, describes the data and the columns.",
        *sections("Real data", real, fraction),
        setting,
        *(hidden_misses(case) for case in real if "Argos" in case.name),
        *sections("Simulations", list(coverage_cases.simulations()), fraction),
    ]
    text = "\n\n".join(parts) + "\n"
    if whole:
        (HERE / "results" / "coverage.md").write_text(text, encoding="utf-8")
    print(text if whole else f"{text}\n{folder} is absent, so results/coverage.md was not changed.")


if __name__ == "__main__":
    main()
