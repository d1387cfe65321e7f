"""How often does each method's 95% ellipse hold the truth, and how large is it?

Writes results/coverage.md. Without the outside data, it prints the simulations.
"""

# This file is not named coverage.py, since numba would then import it in place of that package.

import argparse
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import coverage_cases as cases
import numpy as np
import pandas as pd
from coverage_cases import Case

import ellcomb as ec
from ellcomb.base.progress import track

RESULTS = Path(__file__).resolve().parent / "results"
METHODS = ("bounded", "convolve", "conservative", "max_entropy", "pairwise_max", "ci", "ici")
SETTINGS = {name: {"method": name} for name in METHODS} | {
    "components": {"method": "components", "shared_fraction": 0.4},
    "the bound alone": {"widen": False, "floor": 0},
    "no learnt floor": {"floor": 0},
    "robust": {"robust": True},
}

INTRODUCTION = """# Coverage study

Written by `make coverage`, which scores each group with `ec.score`. Neighbouring groups share their
errors, so a row with few groups is an anecdote. Areas are medians for the 95% ellipse, in the unit
squared; for Light they are lengths.

| data | what it is | truth | unit | credit |
|---|---|---|---|---|
| Four GNSS days | Single-point fixes every 30 s in 2024: three days at NYA1, one of them the example, and one at AJAC from Galileo alone | precise point position | m | Norwegian Mapping Authority, IGS; IGN, EUREF |
| DGPS | Five minutes of differential GNSS | the same receiver's RTK position | m | taroz/MatRTKLIB |
| RTK float | A receiver's epochs that are not RTK-fixed | the mean of those that are | m | ECE-RSN/lab2 |
| RTK survey | A survey controller's export | the mark's coordinates | m | National Land Survey of Finland |
| Phone | Two logs at a test site | the site's coordinates | m | google/gps-measurement-tools |
| Car's stops | Single-point fixes in Nagoya, each time that the car stops | its reference track | m | taroz/gtsam_gnss |
| Seals' rests | The Argos tags of two harbour seals, each time that one rests for two or more fixes | the tag's own GPS | km | NOAA |
| Bench tags | Three Argos tags on a bench | as their authors state it | km | renytysonmoore/FastGPS |
| Fermi's sources | Gamma-ray sources, each in three or four catalogues that share photons | the counterpart in 4FGL-DR4, which was chosen partly by position | arcmin | Fermi-LAT Collaboration |
| Spitak | Two agencies' origins for an earthquake of 1967 | IASPEI's origin, good to 5 km | km | ISC |
| Light | Speeds of light before 1972, with errors read as one sigma | the defined value | km/s | R package loon.data |

Whatever made a truth is left out of the inputs. The precise point positions use the same antennas'
observations, but none of the fixes.

A simulated group has ten fixes, with minor axes of 1 to 2, axis ratios up to 3 and any azimuth.
Their whitened errors share the stated part of their variance. Unless it is stated, that is none for
the bias and the thin ellipses, and 40% for the rest. The bias has a deviation of 3, the outliers lie 100
to the east, the tails are Student's with two degrees of freedom, and the thin ellipses state a tenth
of their true width.

`components` has `shared_fraction=0.4`, which was chosen on NYA1. The last three columns are the
default method with `widen=False, floor=0`, with `floor=0`, and with `robust=True`. Only the seals, the
bench tags and Fermi's sources are tables that may learn a floor; the other groups are windows of time
or simulations. The rules for widening and for the learnt floor were chosen with both seals in view, so
new animals may do worse. Fermi's sources had no part in any choice. A calibration of the seals leaves
one animal out at a time. One that is missing from its table had too few groups, or failed its own
test."""  # noqa: E501


class Score(NamedTuple):
    held: float
    area: float
    miss: float


def score(case: Case, **options: object) -> Score:
    table = ec.score(case.table, by="group", **options)
    return Score(
        table.holds.mean(), table.area.median() / case.unit**2, table.miss.median() / case.unit
    )


def markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = [":--", *["--:"] * (len(header) - 1)]
    return f"## {title}\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def percent(share: float) -> str:
    return f"{100 * share:.1f}".removesuffix(".0")


def figure(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def calibration_row(case: Case, found: ec.Calibration) -> list[str]:
    interval = " to ".join(map(percent, found.coverage_interval))
    chosen = [figure(found.floor / case.unit), "yes" if found.widen else "no", figure(found.factor)]
    shares = [percent(found.coverage_before), percent(found.coverage), interval]
    areas = [figure(area / case.unit**2) for area in (found.area_before, found.area)]
    return [case.name, str(found.groups), *chosen, *shares, percent(found.worst_coverage), *areas]


def carried_over(folder: Path, found: dict[str, ec.Calibration]) -> Iterable[list[str]]:
    """Calibrations on data of which they saw nothing."""
    others = [(cases.simulated(name, 5000, seed=1), None) for name in cases.SIMULATIONS]
    if folder.is_dir():
        one_seal = ec.calibrate(cases.seal_rests(folder, ["164831"]).table, by="group")
        found = found | {"seal 164831": one_seal}
        others.append((cases.bench_tags(folder), "seal 164831"))
    for case, source in others:
        result = score(case, calibration=found[source or case.name])
        groups = str(case.table.group.nunique())
        yield [
            case.name,
            source or "the 500 above",
            groups,
            percent(result.held),
            figure(result.area),
        ]


def each_seal(folder: Path) -> Iterable[list[str]]:
    """Each animal by itself: by the second alternative, by default, and calibrated on the other."""
    for seal in cases.SEALS:
        case, others = (
            cases.seal_rests(folder, some) for some in ([seal], cases.SEALS.keys() - {seal})
        )
        calibration = ec.calibrate(others.table, by="group")
        ways = ({"method": "conservative"}, {"floor": 0}, {}, {"calibration": calibration})
        scores = (score(case, **options) for options in ways)
        cells = (f"{percent(each.held)}% in {figure(each.area)} km²" for each in scores)
        yield [seal, str(case.table.group.nunique()), *cells]


def moves(folder: Path) -> Iterable[list[str]]:
    """Each visit of 50 fixes to NYA1 against each on another day. The antenna never moved."""
    days = cases.gnss_days(folder, 50).table
    turn = np.exp(2j * np.pi * np.random.default_rng(0).random(57 * 57))
    for calibrated in (False, True):
        found = []
        for pair in combinations([day for day in cases.GNSS_DAYS if "NYA1" in day], 2):
            others = days[~days.day.isin(pair)]
            calibration = ec.calibrate(others, by="group") if calibrated else None
            a, b = (ec.from_frame(days[days.day == day]) for day in pair)
            a, b = (
                ec.combine(
                    f.y.reshape((*shape, 2)),
                    f.cov.reshape((*shape, 2, 2)),
                    calibration=calibration,
                )
                for f, shape in ((a, (-1, 1, 50)), (b, (1, -1, 50)))
            )
            found.append(ec.difference(a, b))

        def alarms(shift: float, found: list[ec.Difference] = found) -> float:
            step = shift * np.column_stack([turn.real, turn.imag]).reshape(57, 57, 2)
            return float(np.mean([replace(d, offset=d.offset + step).significant for d in found]))

        least = [next(s for s in np.arange(0, 20, 0.1) if alarms(s) >= p) for p in (0.5, 0.95)]
        name = "calibrated on the other two days" if calibrated else "none"
        yield [name, str(3 * len(turn)), percent(alarms(0)), *(f"{s:.1f}" for s in least)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", nargs="?", type=Path, default=RESULTS.parents[2] / "shared" / "data"
    )
    folder = parser.parse_args().data
    studied = [*cases.real(folder)] if folder.is_dir() else []
    studied += [cases.simulated(name, 500) for name in cases.SIMULATIONS]

    scores, found, rows = {}, {}, []
    for case in track(studied, "Scoring"):
        scores[case.name] = {name: score(case, **options) for name, options in SETTINGS.items()}
        with suppress(ec.InputError):  # It has too few groups, or fails its own test.
            holdout = case.holdout if case.table.group.nunique() > 40 else None
            one = found[case.name] = ec.calibrate(case.table, by="group", holdout=holdout)
            rows.append(calibration_row(case, one))

    header = ["data", "groups", "floor", "widen", "factor", "before (%)", "left out (%)"]
    header += ["interval", "worst block (%)", "area before", "area"]
    parts = [INTRODUCTION, markdown("Calibrated, and scored on groups left out", header, rows)]
    header = ["data", "calibrated on", "groups", "coverage (%)", "area"]
    parts.append(markdown("Calibrations carried over", header, carried_over(folder, found)))
    header = [
        "seal",
        "rests",
        "`conservative`",
        "`--floor 0`",
        "the default",
        "calibrated on the other",
    ]
    parts += [markdown("Each seal", header, each_seal(folder))] if folder.is_dir() else []
    header = [
        "calibration",
        "pairs",
        "false alarms (%)",
        "shift found half the time (m)",
        "95% of the time (m)",
    ]
    parts += (
        [markdown("Differences between visits to NYA1", header, moves(folder))]
        if folder.is_dir()
        else []
    )
    for title, cell in (
        ("Coverage (%)", lambda s: percent(s.held)),
        ("Median area", lambda s: figure(s.area)),
        ("Median miss", lambda s: figure(s.miss)),
    ):
        table = pd.DataFrame(scores).loc[list(SETTINGS)].map(cell)
        rows = [[c.name, str(c.table.group.nunique()), *table[c.name]] for c in studied]
        parts.append(markdown(title, ["data", "groups", *SETTINGS], rows))
    text = "\n\n".join(parts) + "\n"
    if folder.is_dir():
        (RESULTS / "coverage.md").write_text(text, encoding="utf-8")
    print(text if folder.is_dir() else f"{text}\n{folder} is absent, so results/ was not changed.")


if __name__ == "__main__":
    main()
