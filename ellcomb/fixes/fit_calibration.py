"""Find a calibration from a table whose truth is known."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..beyond import calibration as chapter
from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note
from ..core.options import checked, takes
from ..core.progress import track
from ..core.text import printable
from ..core.times import Duration
from ..fusion.apply_calibration import typical_size
from ..fusion.calibration import Calibration
from ..output.tables import GroupResults
from ..reading.columns import find_column
from ..reading.records import Records
from .group_tables import records_of, with_truth
from .grouping import By, key_columns
from .options import CALIBRATING
from .running import run_groups

_LADDER = (1, 1.5, 2, 3, 5, 7)  # floors in each power of ten
_CLAIMED = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_BLOCKS = 10  # where no column names them


@takes(CALIBRATING)
def calibrate(
    table: Any,
    truth: Any = None,
    by: By = None,
    every: Duration | None = None,
    holdout: str | None = None,
    confidence: float = 0.95,
    **options: Any,
) -> Calibration:
    """Choose the floor, `widen` and the factor with which results hold a known truth.

    Parameters
    ----------
    table, truth, by, every
        As for `score`. A Dask frame must be computed first. Make the groups like those that you
        will combine later.
    holdout
        A column, such as the day, the animal or "file", whose rows are left out together when the
        choice is tested. Groups are split where it changes. Without it, ten runs of neighbouring
        groups are left out in turn.
    confidence
        The share of results that should hold the truth. 95% needs at least 20 groups.
    {options}

    Returns
    -------
    Calibration

    Examples
    --------
    >>> calibration = ec.calibrate(ec.example(), every="25min")
    >>> calibration.factor < 0.25, calibration.notes[0].code
    (True, 'one_day')
    """
    named = {"truth": truth, "by": by, "every": every, "holdout": holdout, "confidence": confidence}
    options = with_truth(table, checked(named | options, CALIBRATING))
    return calibrate_records(records_of(table, options), options)


def calibrate_records(records: Records, options: dict[str, Any]) -> Calibration:
    k, confidence = records.position.shape[1], options.get("confidence", 0.95)
    records, options, holdout = _split_by_holdout(records, options)
    outcome = run_groups(records, options | {"widen": True}, score=True)
    plain = _scores(outcome, np.arange(len(outcome.keys))).dropna()
    blocks, names, notes = _blocks(outcome, plain.index.to_numpy(), holdout, confidence)
    circles = plain.miss.to_numpy() / np.sqrt(chapter.chi2_quantile(k, confidence))

    floors, needs, areas = [], [], []
    for floor in track(_floors(records, circles.max()), "Trying floors"):
        run = (
            run_groups(records, options | {"widen": True, "floor": floor}, score=True)
            if floor
            else outcome
        )
        scores = _scores(run, plain.index.to_numpy())
        if scores.need.notna().all():
            floors += [floor, floor]  # widened, and then not
            needs += [scores.need, scores.need * scores.scale]
            areas += [scores.area, scores.area / scores.scale ** (k / 2)]
    trials = chapter.Trials(np.array(floors), np.array(needs), np.array(areas), circles)
    if np.median(trials.needs[1]) < 1e-16:
        raise InputError("The results equal the truth. Give a truth that was measured otherwise.")
    setting, factor = chapter.choose(trials, np.ones(len(plain), bool), k, confidence)
    tested, sizes = chapter.left_out(trials, blocks, k, confidence)

    held = tested <= 1
    by_block = np.bincount(blocks, held) / np.bincount(blocks)
    claimed = sorted({*_CLAIMED, confidence})
    limits = chapter.chi2_quantile(k, claimed)[:, None] / chapter.chi2_quantile(k, confidence)
    low, high = chapter.coverage_interval(held, blocks)
    if held.mean() < confidence - 3 * np.sqrt(confidence * (1 - confidence) / len(held)):
        sentence = (
            "The groups left out fell short by more than chance, so the blocks are not alike."
        )
        notes.append(Note("falls_short", f"{sentence} Calibrate on more of them."))
    if unscored := len(outcome.keys) - len(plain):
        reason = next(iter(outcome.errors.values()), "No row of it states a truth.")
        notes.append(
            Note("groups_unused", f"{unscored} group(s) were left unused, one so: {reason}")
        )
    return Calibration(
        method=outcome.sample.fix.method,
        floor=floors[setting],
        widen=setting % 2 == 0,
        factor=factor,
        confidence=confidence,
        k=k,
        unit=records.unit,
        groups=len(plain),
        coverage=float(held.mean()),
        coverage_interval=(float(low), float(high)),
        worst_block=names[by_block.argmin()],
        worst_coverage=float(by_block.min()),
        coverage_before=float(np.mean(trials.needs[1] <= 1)),
        area_before=float(np.median(trials.areas[1])),
        area=float(np.median(sizes)),
        claimed=tuple(claimed),
        before=tuple((trials.needs[1] <= limits).mean(axis=1).round(4).tolist()),
        after=tuple((tested <= limits).mean(axis=1).round(4).tolist()),
        inputs=(int(plain.n.min()), int(plain.n.max())),
        sizes=(float(plain.typical.min()), float(plain.typical.max())),
        longest=float(plain.seconds.max()) or None,
        notes=[
            *_on_variety(records),
            *notes,
            *(n for n in records.notes if n.code != "often_understated"),
        ],
    )


def _split_by_holdout(
    records: Records, options: dict[str, Any]
) -> tuple[Records, dict[str, Any], str | None]:
    """No group may straddle two blocks, so the holdout column joins the groups' key."""
    if (holdout := options.get("holdout")) is None:
        return records, options, None
    if holdout == "day" and "day" not in records.table and _has_dates(records):
        days = pd.Series(records.times("").astype("M8[D]")).dt.strftime("%Y-%m-%d")
        records = replace(records, table=records.table.assign(day=days.array))
    names = list(records.table.columns)
    holdout = find_column(names, str(holdout), "`holdout`")
    by = [*key_columns(names, options.get("by") or records.subject), holdout]
    return records, options | {"by": by}, holdout


def _has_dates(records: Records) -> bool:
    return isinstance(records.time, np.ndarray) and records.time.dtype.kind == "M"


def _scores(outcome: GroupResults, groups: Array) -> pd.DataFrame:
    """A row for each of these groups, which is blank if it has no score."""
    columns = ("miss", "need", "area", "scale", "n", "typical", "seconds")
    table = np.full((len(outcome.keys), len(columns)), np.nan)
    for own, (fix, _, facts) in outcome.batches:
        found = (
            *(facts[name] for name in columns[:3]),
            fix.scale,
            fix.n,
            typical_size(fix.input_cov),
        )
        table[own] = np.column_stack(np.broadcast_arrays(*found, facts.get("seconds", 0)))
    return pd.DataFrame(table[groups], groups, columns)


def _floors(records: Records, largest: float) -> list[float]:
    """No floor, and the ladder from one that would change the thinner inputs up to `largest`."""
    thin = np.quantile(np.linalg.eigvalsh(records.cov[records.usable])[:, 0], 0.1) ** 0.5
    ladder = (float(f"{step}e{power}") for power in range(-50, 50) for step in _LADDER)
    return [0.0, *[floor for floor in ladder if thin / 3 <= floor <= largest][-40:]]


def _blocks(
    outcome: GroupResults, groups: Array, holdout: str | None, confidence: float
) -> tuple[Array, list[str], list[Note]]:
    """Each group's block, the blocks' names, and a note if they are not those asked for."""
    m, needed = len(groups), chapter.groups_needed(confidence)
    if m <= needed:
        raise InputError(
            f"Calibrating at {100 * confidence:g}% needs at least {needed + 1} groups with a "
            f"truth: {needed} to choose by, and one to leave out. There are {m}. Record for "
            "longer, cut the record into more groups with `every` or `by`, or lower `confidence`."
        )
    notes = []
    if holdout:
        blocks, values = pd.factorize(outcome.keys[holdout].iloc[groups])
        names = [printable(f"{holdout} {value}") for value in values]
        if len(names) == 1:
            sentence = f"All the groups are of {names[0]}, so runs of them were left out instead."
            notes.append(Note("one_block", sentence))
        elif (rest := m - np.bincount(blocks).max()) < needed:
            raise InputError(
                f"Without {names[np.bincount(blocks).argmax()]} there are {rest} groups, and a "
                f"choice needs {needed}. Add groups from elsewhere, or leave `holdout` out."
            )
        else:
            return blocks, names, notes
    blocks = np.arange(m) * (_BLOCKS if m >= 2 * needed + _BLOCKS else m) // m
    keys, firsts = outcome.names(), np.unique(blocks, return_index=True)[1]
    return blocks, [printable(f"the run from {keys[group]}") for group in groups[firsts]], notes


def _on_variety(records: Records) -> list[Note]:
    notes, doubt = [], "and others may differ by more than the interval shows"
    if isinstance(time := records.time, np.ndarray) and time.dtype.kind in "Mm":
        known = time[records.usable & ~np.isnat(time)]
        if len(known) and np.ptp(known) <= np.timedelta64(1, "D"):
            notes.append(Note("one_day", f"All the groups come from one day, {doubt}. Add days."))
    if records.subject and records.table[records.subject].nunique() == 1:
        notes.append(
            Note("one_subject", f"All the groups come from one {records.subject}, {doubt}.")
        )
    return notes
