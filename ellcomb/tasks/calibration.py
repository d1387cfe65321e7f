"""Find a calibration from a table whose truth is known."""

from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.options import lists_options, validate_options
from ..base.progress import track
from ..base.text import printable
from ..base.times import Duration
from ..beyond import calibration as chapter
from ..fusion.apply_calibration import falls_short, typical_size
from ..fusion.calibration import Calibration
from ..fusion.method_choice import Lineup
from ..fusion.method_names import DEFAULT_METHOD, MethodName
from ..fusion.settings import Settings
from ..geo.frames import CURVED
from ..output.tables import GroupResults
from ..reading.columns import find_column
from ..reading.options import ReadOptions
from ..reading.records import Records
from ..tables.fixes import Fixes
from ..tables.group_tables import for_scoring, records_of
from ..tables.grouping import group_rows, key_columns
from ..tables.options import CALIBRATING, By, TableSettings, parse_table_settings
from ..tables.rows import ask_about_groups
from ..tables.running import Maps, combine_records
from ..tables.scoring import truth_of_rows
from ..tables.survey import Survey

_LADDER = (1, 1.5, 2, 3, 5, 7)  # These floors are tried in each power of ten.
_CLAIMED = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_BLOCKS = 10  # So many are left out in turn, where no column names them.
_FAR_NEARER, _FAR_MORE, _ABSURD_SCALE = 100, 2, 1e6


class _Candidate(NamedTuple):
    floor: float
    widen: bool


@lists_options
def calibrate(
    table: Fixes | pd.DataFrame,
    truth: ArrayLike | None = None,
    by: By = None,
    every: Duration | None = None,
    holdout: str | None = None,
    confidence: float | str = 0.95,
    method: MethodName = DEFAULT_METHOD,
    **options: Unpack[ReadOptions],
) -> Calibration:
    """Choose the floor, `widen` and the factor with which results hold a known truth.

    Parameters
    ----------
    table : Fixes or DataFrame
        `Fixes` or a pandas DataFrame. A Dask DataFrame must be computed first.
    truth
        As for `score`.
    by, every
        As for `score`. Make the groups like those that you will combine later.
    holdout
        A column, such as the day, the animal or "file", whose rows are left out together when the
        choice is tested. Groups are split where it changes. Without it, ten runs of neighbouring
        groups are left out in turn.
    confidence
        The share of results that should hold the truth. 95% needs at least 20 groups.
    method
        The method to calibrate. It must be one that needs no option.
    columns, input_confidence, input_sigma, where, dims, crs, error_unit, assume_sigma
        As for `read`.
    ignore, errors_on, format, decimal, date_order, encoding, sheet
        As for `read`.

    Returns
    -------
    Calibration
        The choice and how well it held, to pass as `calibration`.

    Examples
    --------
    >>> calibration = ec.calibrate(ec.example(), every="25min")
    >>> calibration.factor < 0.25, calibration.notes[0].code
    (True, 'one_day')
    """
    named = {"truth": truth, "by": by, "every": every, "holdout": holdout, "confidence": confidence}
    named["method"] = method
    settings = parse_table_settings(validate_options({**named, **options}, CALIBRATING))
    return calibrate_records(records_of(table, settings), for_scoring(table, settings))


def calibrate_records(records: Records, settings: TableSettings) -> Calibration:
    k, confidence = records.position.shape[1], settings.confidence
    method = settings.lineup.settings[0].method
    records, by, holdout = _split_by_holdout(records, settings)
    _refuse_swapped(records, truth_of_rows(records, settings.truth))
    grouping = group_rows(records, by, settings.every)
    ask_about_groups(records, grouping.of_row, settings.lineup.settings[0])
    # A calibration is of the fixes' own errors, without that of a shift to WGS 84.
    own = replace(records, reference=records.reference._replace(on_grid=True))
    maps: Maps = {}

    def widened_with(floor: float) -> GroupResults:
        lineup = Lineup((Settings(method, widen=True, floor=floor, vertical_apart=False),))
        trial = replace(settings, lineup=lineup, score=True)
        return combine_records(own, trial, grouping, Survey(), maps)

    outcome = widened_with(0)
    plain = _scores(outcome, np.arange(len(outcome.keys))).dropna()
    blocks, names, notes = _blocks(outcome, plain.index.to_numpy(), holdout, confidence)
    circles = plain.miss.to_numpy() / np.sqrt(chapter.chi2_quantile(k, confidence))

    # One run serves for a floor both widened and not, since widening only scales the covariance.
    candidates, required, areas = [], [], []
    for floor in track(_floors(records, circles.max()), "Trying floors"):
        scores = _scores(widened_with(floor), plain.index.to_numpy()) if floor else plain
        if scores.required_scale.notna().all():
            for widen, undone in ((True, 1), (False, scores.scale)):
                candidates.append(_Candidate(floor, widen))
                required.append(scores.required_scale * undone)
                areas.append(scores.area / undone ** (k / 2))
    floors = np.array([candidate.floor for candidate in candidates])
    trials = chapter.Trials(floors, np.array(required), np.array(areas), circles)
    uncalibrated = combine_records(own, replace(settings, score=True), grouping, maps=maps)
    before = _scores(uncalibrated, plain.index.to_numpy())
    required_before, areas_before = before.required_scale.to_numpy(), before.area
    if np.median(required_before) < 1e-16:
        raise InputError("The results equal the truth. Give a truth that was measured otherwise.")
    if np.median(plain.required_scale) > _ABSURD_SCALE:
        raise InputError(
            f"The results miss the truth by about {plain.miss.median():.3g}, over a thousand "
            "times what their ellipses and their scatter allow. Check the truth's signs and its "
            "order, and the unit of the errors."
        )
    best, factor = chapter.choose(trials, np.ones(len(plain), bool), k, confidence)
    tested, sizes = chapter.left_out(trials, blocks, k, confidence)

    held = tested <= 1
    by_block = np.bincount(blocks, held) / np.bincount(blocks)
    claimed = sorted({*_CLAIMED, confidence})
    limits = chapter.chi2_quantile(k, claimed)[:, None] / chapter.chi2_quantile(k, confidence)
    low, high = chapter.coverage_interval(held, blocks)
    if falls_short(float(held.mean()), len(held), confidence):
        raise InputError(
            f"The calibration failed its own test: it held {held.mean():.0%} of the {len(held)} "
            f"groups when each was left out of the choice, and {by_block.min():.0%} in "
            f"{names[by_block.argmin()]}, where {100 * confidence:g}% is wanted. The blocks are "
            "too unlike to calibrate each other. Add more days or animals, or use no calibration."
        )
    notes += _on_one_group(outcome, required[best], factor)
    if unscored := len(outcome.keys) - len(plain):
        reason = next(iter(outcome.errors.values()), "No row of it states a truth.")
        sentence = f"{unscored} group(s) were left unused, one so: {reason}"
        notes.append(Note("groups_unused", sentence))
    notes += records.notes
    return Calibration(
        method=method,
        floor=candidates[best].floor,
        widen=candidates[best].widen,
        factor=factor,
        confidence=confidence,
        k=k,
        unit=records.unit,
        groups=len(plain),
        coverage=float(held.mean()),
        coverage_interval=(float(low), float(high)),
        worst_block=names[by_block.argmin()],
        worst_coverage=float(by_block.min()),
        coverage_before=float(np.mean(required_before <= 1)),
        area_before=float(np.median(areas_before)),
        area=float(np.median(sizes)),
        area_as_chosen=float(np.median(areas[best]) * factor ** (k / 2)),
        claimed=tuple(claimed),
        before=tuple((required_before <= limits).mean(axis=1).round(4).tolist()),
        after=tuple((tested <= limits).mean(axis=1).round(4).tolist()),
        inputs=(int(plain.n.min()), int(plain.n.max())),
        sizes=(float(plain.typical.min()), float(plain.typical.max())),
        longest=float(plain.seconds.max()) or None,
        notes=[*_on_variety(records), *notes],
    )


def _refuse_swapped(records: Records, truth: Array) -> None:
    """Refuse a truth that would lie far nearer to the fixes with its first two numbers swapped."""
    rows = records.usable & ~np.isnan(truth).any(axis=1)
    if truth.shape[1] < 2 or not rows.any():
        return
    position, truth = records.position[rows, :2], truth[rows, :2]
    gaps = np.array([position - truth, position - truth[:, ::-1]])
    if records.frame in CURVED:
        gaps = (gaps + 180) % 360 - 180
    as_given, swapped = np.median(np.linalg.norm(gaps, axis=-1), axis=-1)
    if as_given > _FAR_NEARER * swapped:
        order = {"geographic": "latitude, longitude", "sky": "ra, dec"}.get(records.frame, "x, y")
        raise InputError(
            "The truth lies far from the fixes, and near them with its two numbers the other way "
            f"round. Are they swapped? Give it as {order}."
        )


def _on_one_group(outcome: GroupResults, required: "pd.Series[float]", factor: float) -> list[Note]:
    """A note where the group that sets the factor needs far more than the next one does."""
    following = required[required < factor].max()
    if not factor > _FAR_MORE * following:
        return []
    name = outcome.names[required.index[int((required - factor).abs().argmin())]]
    return [
        Note(
            "factor_from_one_group",
            printable(
                f"One group, {' / '.join(outcome.keys.columns)} {name}, sets the factor at "
                f"{factor:.3g}, and the next needs only {following:.3g}. Check it, or add groups."
            ),
        )
    ]


def _split_by_holdout(records: Records, settings: TableSettings) -> tuple[Records, By, str | None]:
    """No group may straddle two blocks, so the holdout column joins the groups' key."""
    if (holdout := settings.holdout) is None:
        return records, settings.by, None
    has_dates = isinstance(records.time, np.ndarray) and records.time.dtype.kind == "M"
    if holdout == "day" and "day" not in records.table and has_dates:
        days = pd.Series(records.times("").astype("M8[D]")).dt.strftime("%Y-%m-%d")
        records = replace(records, table=records.table.assign(day=days.array))
    names = list(records.table.columns)
    holdout = find_column(names, str(holdout), "`holdout`")
    by = [*key_columns(names, settings.by or records.subject), holdout]
    return records, by, holdout


def _scores(outcome: GroupResults, groups: Array) -> pd.DataFrame:
    """A row for each of these groups, which is blank if it has no score."""
    columns = ("miss", "required_scale", "area", "scale", "n", "typical", "seconds")
    table = np.full((len(outcome.keys), len(columns)), np.nan)
    for own, (fix, _, facts) in outcome.batches:
        scores = (facts[name] for name in columns[:3])
        found = *scores, fix.scale, fix.n, typical_size(fix.input_cov), facts.get("seconds", 0)
        table[own] = np.column_stack(np.broadcast_arrays(*found))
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
                f"choice needs {needed}. Add groups, or leave `holdout` out."
            )
        else:
            return blocks, names, notes
    blocks = np.arange(m) * (_BLOCKS if m >= 2 * needed + _BLOCKS else m) // m
    keys, firsts = outcome.names, np.unique(blocks, return_index=True)[1]
    return blocks, [printable(f"the run from {keys[group]}") for group in groups[firsts]], notes


def _on_variety(records: Records) -> list[Note]:
    notes, doubt = [], "and others may differ by more than the interval shows"
    if isinstance(time := records.time, np.ndarray) and time.dtype.kind in "Mm":
        known = time[records.usable & ~np.isnat(time)]
        if len(known) and np.ptp(known) <= np.timedelta64(1, "D"):
            notes.append(Note("one_day", f"All the groups come from one day, {doubt}. Add days."))
    if records.subject and records.table[records.subject].nunique() == 1:
        sentence = f"All the groups come from one {records.subject}, {doubt}. Calibrate on several."
        notes.append(Note("one_subject", sentence))
    return notes
