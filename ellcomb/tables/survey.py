"""What a table's groups show together: a floor that they call for, and which failures matter."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.linalg import Array, Mask
from ..beyond.widening import FEWEST_GROUPS, RARELY, fail_too_often, learnt_floor, p_values_of
from ..fusion.methods import METHODS
from ..fusion.settings import Settings
from ..geo.frames import CURVED
from ..paper.convolving import SIGNIFICANCE
from ..reading.records import Records, Rows
from .grouping import Grouping
from .local_metres import in_metres
from .options import TableSettings
from .rows import entries_for

_MOST_GROUPS = 5000
_OTHER_SOURCES = ""  # This stands for every source that has too few groups to learn by itself.


class Survey(NamedTuple):
    """The floor for each source, and the p-values under which a failed group deserves a remark."""

    floors: dict[str, float] = {}  # noqa: RUF012
    remark_as_stated: float = SIGNIFICANCE
    remark_with_floors: float = SIGNIFICANCE


def in_the_sample(grouping: Grouping) -> Mask:
    """The rows of the groups that are surveyed. Their keys choose them, so Dask takes the same."""
    if len(grouping) <= _MOST_GROUPS:
        return np.ones(len(grouping.of_row), bool)
    hashes = pd.util.hash_pandas_object(grouping.keys.astype(str), index=False, categorize=False)
    last = np.partition(hashes.to_numpy(), _MOST_GROUPS)[_MOST_GROUPS]
    return (hashes.to_numpy() < last)[grouping.of_row]


def learns_a_floor(settings: Settings) -> bool:
    return METHODS[settings.method].is_a_bound and settings.floor is None and not settings.angles


def survey_of(records: Records, grouping: Grouping, settings: TableSettings) -> Survey:
    """Test the scatter of a sample of the groups."""
    if settings.associate or len(grouping) < 2:  # Association chose its groups by their scatter.
        return Survey()
    rows, sizes = _testable(records, grouping)
    if len(sizes) < 2:
        return Survey()
    # Each group is measured from its own first fix.
    first = np.repeat(rows[np.cumsum(sizes) - sizes], sizes)
    origin = records.position[first] if records.frame in CURVED else None
    y, cov = (part[:, 0] for part in in_metres(records, rows[:, None], origin))
    y = y - records.position[first] if origin is None else y

    methods = settings.lineup.settings
    if isinstance(given := methods[0].floor, float):
        cov = cov + given**2 * np.eye(y.shape[-1])
    as_stated = remark_under(p_values_of(y, cov, sizes))
    learner = next(filter(learns_a_floor, methods), None)
    if not (learner and _can_have_a_floor(records, settings)):
        return Survey({}, as_stated, as_stated)

    sources = _sources(records, grouping, learner, rows)[grouping.of_row[rows]]
    floors = _floors(y[:, :2], cov[:, :2, :2], sizes, sources)
    if not any(floors.values()):
        return Survey({}, as_stated, as_stated)
    horizontal = np.diag(np.arange(y.shape[-1]) < 2)
    cov = cov + _of_each(floors, sources)[:, None, None] ** 2 * horizontal
    return Survey(floors, as_stated, remark_under(p_values_of(y, cov, sizes)))


def floor_of_rows(
    records: Records, grouping: Grouping, settings: Settings, survey: Survey
) -> Array:
    """The floor for each usable row."""
    rows = np.flatnonzero(records.usable)
    sources = _sources(records, grouping, settings, rows)
    return _of_each(survey.floors, sources)[grouping.of_row[rows]]


def remark_under(p_values: Array) -> float:
    """Where no more groups fail than by chance, only a failure beyond chance is worth a remark."""
    if fail_too_often(p_values):
        return SIGNIFICANCE
    return (SIGNIFICANCE if len(p_values) < FEWEST_GROUPS else RARELY) / max(len(p_values), 1)


def _testable(records: Records, grouping: Grouping) -> tuple[Rows, Rows]:
    """The sampled rows that have a place and a fellow, by group, and the groups' sizes."""
    named = grouping.keys.notna().all(axis="columns").to_numpy()[grouping.of_row]
    chosen = records.usable & named & in_the_sample(grouping)
    if records.seen is not None:
        chosen &= records.seen[:, 0]
    sizes = np.bincount(grouping.of_row[chosen], minlength=len(grouping))
    return grouping.in_order(chosen & (sizes > 1)[grouping.of_row]), sizes[sizes > 1]


def _can_have_a_floor(records: Records, settings: TableSettings) -> bool:
    """It needs axes of one unit, and no windows of time, in which motion looks like error."""
    k = records.position.shape[1]
    has_one_unit = records.frame != "plain" or k == 1 or (k == 2 and bool(records.unit))
    return has_one_unit and not (records.angles or settings.every)


def _floors(y: Array, cov: Array, sizes: Rows, sources: Array) -> dict[str, float]:
    of_group = pd.Series(sources[np.cumsum(sizes) - sizes])
    is_large = of_group.map(of_group.value_counts()) >= FEWEST_GROUPS
    of_group, floors = of_group.where(is_large, _OTHER_SOURCES), {}
    for source in of_group.unique():
        groups = (of_group == source).to_numpy()
        rows = np.repeat(groups, sizes)
        floors[source] = learnt_floor(y[rows], cov[rows], sizes[groups])
    return floors


def _of_each(floors: dict[str, float], sources: Array) -> Array:
    floor = pd.Series(sources).map(floors).fillna(floors.get(_OTHER_SOURCES, 0.0))
    return floor.to_numpy(float)


def _sources(records: Records, grouping: Grouping, settings: Settings, rows: Rows) -> Array:
    """For each group, the file, tag and instrument that all of these rows of it come from."""
    subject = None if records.subject == "event" else records.subject
    columns = ["file" if records.files[1:] else None, subject, settings.instrument]
    sources = np.full(len(grouping), _OTHER_SOURCES, object)
    group, place = grouping.of_row[rows], (np.cumsum(records.usable) - 1)[rows]
    for column in (each for each in columns if each is not None):
        codes, names = pd.factorize(entries_for(records, "instrument", column, False)[place])
        one = np.full(len(grouping), -1)
        one[group] = codes
        one[group[one[group] != codes]] = -1
        sources += np.array([*(f"{name}\n" for name in names), "\n"], object)[one]
    return sources
