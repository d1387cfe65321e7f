"""Every row that was read, usable or not, with what there is to say about each."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_string_dtype
from pyproj import CRS

from ..base.errors import InputError
from ..base.linalg import Array, Index, Mask
from ..base.notes import Note
from ..base.text import first_few
from ..geo.datums import with_shift_error
from ..geo.frames import Frame, Reference
from .columns import Column
from .dialects import RESULTS
from .sheet import Times, distinct_cells

Rows = Index
_ROWS_NAMED = 5
_OF_EACH_ROW = ("words", "position", "cov", "usable", "time", "seen", "independent")
# A remark with one of these codes holds only for rows that differ in that column.
_CONTRASTS = {"mixed_quality": "quality", "prime_origin": "prime"}


class FileAccount(NamedTuple):
    file: str | None
    format: str
    dialect: str | None
    columns: dict[str, Column]  # by role
    left_out: Counter[str]  # lines that are no rows of the table, by reason
    truth: Callable[[pd.DataFrame], Array | None]  # of some of its rows; read only when asked for
    crs: CRS | None
    ignored: Sequence[str] = ()


class Motions(NamedTuple):
    """A file's epochs, until it is pooled and brought to one."""

    name: str  # This column gave them.
    years: Array
    columns: dict[str, str]  # These hold the proper motions, their errors and their correlations.
    decimal: str | None


@dataclass(frozen=True)
class Records:
    table: pd.DataFrame  # the source's columns, indexed by the numbers that messages give
    words: NDArray[np.object_]  # what goes before each of those numbers: "line", "a.csv line"
    typed: bool  # see Sheet
    frame: Frame
    unit: str | None
    position: Array  # (rows, k): lat, lon and height, or dec and ra, unless the frame is flat
    cov: Array  # (rows, k, k): east-north at the row's own place, unless the frame is flat
    usable: Mask
    time: Times | str | None  # text says why the times could not be read
    subject: str | None  # the column that tells events or animals apart
    notes: tuple[Note, ...]
    # These sentences concern some rows, which are named in place of "{rows}". They are kept as
    # masks so that a group hears only of its own rows. A fault stops the row's group.
    remarks: dict[Note, Mask]
    faults: dict[Note, Mask]
    files: tuple[FileAccount, ...] = ()
    seen: Mask | None = None  # (rows, 3): the axes that each row measures, if the third is a depth
    angles: tuple[int, ...] = ()  # Stored results say which of their axes are angles.
    reference: Reference = Reference()  # noqa: RUF009
    motions: Motions | None = None
    independent: Array | None = None  # This part of `cov` is so, where errors come in two parts.

    def __len__(self) -> int:
        return len(self.usable)

    def is_partial(self, rows: Rows) -> bool:
        return self.seen is not None and not self.seen[rows].all()

    def lacks_depth(self, rows: Rows) -> bool:
        """Whether these are origins of which none has a measured depth."""
        return self.seen is not None and rows.size > 0 and not self.seen[rows, 2].any()

    def with_common_error(self, cov: Array) -> "Records":
        """The rows with a further error, which they may all have in common."""
        return replace(self, cov=self.cov + cov)

    def without_datum_error(self) -> "Records":
        cov = with_shift_error(self.cov, self.reference.datum_error, -1)
        return replace(self, cov=cov, reference=self.reference._replace(datum_error=0.0))

    def take(self, rows: Rows) -> "Records":
        own = {name: getattr(self, name) for name in _OF_EACH_ROW}
        own = {name: each[rows] for name, each in own.items() if isinstance(each, np.ndarray)}
        for name in ("remarks", "faults"):
            own[name] = {note: mask[rows] for note, mask in getattr(self, name).items()}
        return replace(self, table=self.table.iloc[rows], **own)

    def column(self, name: str, decimals: bool = False) -> pd.Series:
        """Give a source column, with text trimmed, and as numbers where that loses no name."""
        cells = self.table[name]
        if self.typed or not is_string_dtype(cells.dtype):
            return cells
        places, values = distinct_cells(cells)
        texts = [unicodedata.normalize("NFC", str(value)).strip() for value in values]
        if not (places < 0).any():
            texts.pop()  # the place for blanks would turn whole numbers into floats
        number = re.compile(r"(0|-?[1-9]\d{0,14})?" + r"((-0)?\.\d+)?" * decimals, re.ASCII)
        distinct = pd.Series([text or None for text in texts], dtype=object)
        if name != self.subject and all(map(number.fullmatch, texts)):
            numbers = pd.to_numeric(distinct, errors="coerce")
            if numbers.nunique() == distinct.nunique():
                distinct = numbers if decimals else numbers.astype("Int64")
        return distinct.iloc[places].set_axis(cells.index)

    def truth(self) -> Array | None:
        """Where each row truly was, like `position`, if any file has columns for that."""
        truth, stated = np.full(self.position.shape, np.nan), False
        for account in self.files:
            rows = (self.table["file"] == account.file).to_numpy() if self.files[1:] else np.s_[:]
            if (found := account.truth(self.table[rows])) is not None:
                truth[rows], stated = found, True
        return truth if stated else None

    def labels(self, rows: Rows) -> list[str]:
        index = self.table.index
        numbers = (index.to_numpy() if index.dtype.kind == "i" else index)[rows].tolist()  # quicker
        return [f"{word} {number}" for word, number in zip(self.words[rows], numbers, strict=True)]

    def name(self, rows: Rows) -> str:
        """Name rows as "1 row (line 7)" or "9 rows (line 2, line 3, ... and 4 more)"."""
        some = first_few(self.labels(rows[:_ROWS_NAMED]), len(rows))
        return f"{len(rows)} row{'s' * (len(rows) != 1)} ({some})"

    def notes_for_rows(self, sentences: dict[Note, Mask], rows: Rows | None = None) -> list[Note]:
        """Those of the sentences that hold for some of the rows, with these rows named."""
        rows = np.arange(len(self)) if rows is None else rows
        notes = []
        for note, mask in sentences.items():
            if not len(concerned := rows[mask[rows]]):
                continue
            text = note.replace("{rows}", self.name(concerned))
            if note.code in _CONTRASTS:
                counts = self.tally(_CONTRASTS[note.code], rows[self.usable[rows]])
                if len(counts) < 2:
                    continue
                kinds = (
                    f"{value} in {count} row{'s' * (count > 1)}" for value, count in counts.items()
                )
                text = text.replace("{kinds}", ", ".join(kinds))
            notes.append(Note(note.code, text))
        return notes

    def tally(self, name: str, rows: Rows) -> dict[str, int]:
        """How many of the rows have each value of a column, the commonest first."""
        cells = self.table[name].iloc[rows].astype("string").fillna("").str.strip()
        counts = cells.str.removesuffix(".0").replace("", "blank").value_counts()
        counts = counts.sort_index().sort_values(ascending=False, kind="stable")
        return dict(zip(counts.index, counts.tolist(), strict=True))

    def why_unusable(self, rows: Rows | None = None) -> str | None:
        """Why these rows cannot be combined, if they cannot."""
        if faults := self.notes_for_rows(self.faults, rows):
            return faults[0]
        if (self.usable if rows is None else self.usable[rows]).any():
            return None
        cause = "No row has both a position and an uncertainty."
        chosen = [note for note in self.notes if note.code in ("column_chosen", "column_unused")]
        return " ".join([cause, *self.notes_for_rows(self.remarks, rows), *chosen])

    def times(self, needed_by: str, duration: object = 0) -> Times:
        """The times. If all are blank, they take whichever kind suits the duration."""
        if not isinstance(self.time, np.ndarray):
            lack = f"{needed_by} needs times. Name their column with `columns='time=NAME'`."
            raise InputError(self.time or lack)
        if np.isnan(self.time).all() and not isinstance(duration, int | float):
            return np.full(len(self), "NaT", "M8[us]")
        return self.time


def _across_qualities(parts: list[Records]) -> None:
    """Widen the remark on mixed quality to each file whose usual one is not the first file's."""
    graded = [
        (part, note) for part in parts for note in part.remarks if note.code == "mixed_quality"
    ]
    usual = [next(iter(part.tally("quality", part.usable.nonzero()[0]))) for part, _ in graded]
    unlike = "Qualities may be mixed, though each format has its own codes: {kinds}."
    for (part, note), quality in zip(graded, usual, strict=True):
        if quality != usual[0]:
            alike = part.files[0].dialect == graded[0][0].files[0].dialect
            part.remarks[note if alike else Note(note.code, unlike)] = part.usable


def _kind(part: Records) -> str:
    unit, depths = f" in {part.unit}" * bool(part.unit), " and depths" * (part.seen is not None)
    return f"{part.frame} positions{unit} with k = {part.position.shape[1]}{depths}"


def _independent_parts(parts: list[Records]) -> list[Array | None]:
    """Beside errors in two parts, one that is not split may all be shared."""
    if all(part.independent is None for part in parts):
        return [None]
    return [np.zeros_like(p.cov) if p.independent is None else p.independent for p in parts]


def _joined_rows(files: dict[str, Records]) -> Records:
    """The first file's records, with the arrays and masks of all the files end to end."""
    parts = list(files.values())
    each = {name: [getattr(part, name) for part in parts] for name in _OF_EACH_ROW}
    each["words"] = [np.add(f"{name} ", part.words, dtype=object) for name, part in files.items()]
    each["independent"] = _independent_parts(parts)
    own = vars(parts[0]).copy()
    unread = [f"{name}: {part.time}" for name, part in files.items() if isinstance(part.time, str)]
    if unread or len({time if time is None else time.dtype.kind for time in each["time"]}) > 1:
        mixed = "The files do not all have times of one kind. Combine them separately."
        own["time"], each["time"] = (*unread, mixed)[0], [None]
    own |= {name: np.concatenate(arrays) for name, arrays in each.items() if arrays[0] is not None}
    for name in ("remarks", "faults"):
        masks = [(getattr(part, name), np.zeros(len(part), bool)) for part in parts]
        notes = dict.fromkeys(note for said, _ in masks for note in said)
        own[name] = {
            note: np.concatenate([said.get(note, none) for said, none in masks]) for note in notes
        }
    return Records(**own)


def _stored_beside(stored: Records, other: Records, unit: str | None) -> Records:
    """Stored results as the files beside them are read: without heights, or on their grid."""
    stored = replace(stored, unit=stored.unit or unit)  # Earlier releases stated no unit.
    if (stored.frame, other.frame) == ("plain", "grid"):
        stored = replace(stored, frame="grid")
    if stored.frame == "plain" or (stored.position.shape[1], other.position.shape[1]) != (3, 2):
        return stored
    position, cov = stored.position[:, :2], stored.cov[:, :2, :2]
    reference = stored.reference._replace(heights=None)
    return replace(stored, position=position, cov=cov, seen=None, reference=reference)


def _exact(table: pd.DataFrame) -> pd.DataFrame:
    """Whole numbers that can stand beside blanks. As floats, long identifiers would be rounded."""
    kinds = {"i": "Int64", "u": "UInt64"}
    return table.astype({n: kinds[t.kind] for n, t in table.dtypes.items() if t.kind in kinds})


def pool(files: dict[str, Records]) -> Records:
    """The files' rows as one, with each file's name in the column `file`."""
    unit = max(part.unit or "" for part in files.values()) or None
    least = min(files.values(), key=lambda part: (part.position.shape[1], part.frame != "grid"))
    for name, part in files.items():
        if part.files[0].dialect == RESULTS.name:
            files[name] = _stored_beside(part, least, unit)
    (label, first), *others = files.items()
    if not others:  # A category costs one byte a row.
        file = pd.Categorical.from_codes(np.zeros(len(first), np.int8), pd.Index([label]))
        return replace(first, table=first.table.assign(file=first.table.get("file", file)))
    for name, part in others:
        if _kind(part) != _kind(first):
            raise InputError(
                f"{label} holds {_kind(first)}, and {name} holds {_kind(part)}. Combine them "
                "separately."
            )
    _across_qualities(parts := list(files.values()))
    tables = [
        _exact(part.table).rename(columns={"file": "file #2"}).assign(file=name)
        for name, part in files.items()
    ]
    return replace(
        _joined_rows(files),
        table=pd.concat(tables),
        angles=tuple(sorted({axis for part in parts for axis in part.angles})),
        typed=all(part.typed for part in parts),
        subject=next((part.subject for part in parts if part.subject), None),
        notes=tuple(
            Note(note.code, f"{name}: {note}")
            for name, part in files.items()
            for note in part.notes
        ),
        files=tuple(account for part in parts for account in part.files),
    )
