"""Every row that was read, usable or not, with what there is to say about each."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_string_dtype

from ..core.errors import InputError
from ..core.linalg import Array
from ..core.notes import Note
from .columns import Column
from .layout import Frame
from .sheet import Mask, Times, distinct_cells

if TYPE_CHECKING:
    from pyproj import CRS

Rows = NDArray[np.intp]
_ROWS_NAMED = 5
# A remark with one of these codes holds only for rows that differ in that column.
_CONTRASTS = {"mixed_quality": "quality", "prime_origin": "prime"}


class FileAccount(NamedTuple):
    file: str | None
    format: str
    dialect: str | None
    columns: dict[str, Column]  # by role
    left_out: Counter[str]  # lines that are no rows of the table, by reason
    truth: Callable[[pd.DataFrame], Array | None]  # of some of its rows; read only when asked for
    crs: "CRS | None"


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

    def __len__(self) -> int:
        return len(self.usable)

    def is_partial(self, rows: Rows) -> bool:
        return self.seen is not None and not self.seen[rows].all()

    def take(self, rows: Rows) -> "Records":
        return replace(
            self,
            table=self.table.iloc[rows],
            words=self.words[rows],
            position=self.position[rows],
            cov=self.cov[rows],
            usable=self.usable[rows],
            seen=None if self.seen is None else self.seen[rows],
            time=self.time[rows] if isinstance(self.time, np.ndarray) else self.time,
            remarks={sentence: mask[rows] for sentence, mask in self.remarks.items()},
            faults={sentence: mask[rows] for sentence, mask in self.faults.items()},
        )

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
        more = f" and {len(rows) - _ROWS_NAMED} more" * (len(rows) > _ROWS_NAMED)
        some = ", ".join(self.labels(rows[:_ROWS_NAMED]))
        return f"{len(rows)} row{'s' * (len(rows) != 1)} ({some}{more})"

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
                kinds = (f"{value} in {n} row{'s' * (n > 1)}" for value, n in counts.items())
                text = text.replace("{kinds}", ", ".join(kinds))
            notes.append(Note(note.code, text))
        return notes

    def tally(self, name: str, rows: Rows) -> dict[str, int]:
        """How many of the rows have each value of a column, the commonest first."""
        cells = self.table[name].iloc[rows].astype("string").fillna("").str.strip()
        counts = cells.str.removesuffix(".0").replace("", "blank").value_counts()
        return dict(
            sorted(zip(counts.index, counts.tolist(), strict=True), key=lambda p: (-p[1], p))
        )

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
            raise InputError(
                self.time
                or f"{needed_by} needs times. Name their column with `columns='time=NAME'`."
            )
        if np.isnan(self.time).all() and not isinstance(duration, int | float):
            return np.full(len(self), "NaT", "M8[us]")
        return self.time


def _across_qualities(parts: list[Records]) -> list[Records]:
    """Widen the remark on mixed quality to each file whose usual one is not the first file's."""
    graded = [(i, n) for i, p in enumerate(parts) for n in p.remarks if n.code == "mixed_quality"]
    usual = [next(iter(parts[i].tally("quality", parts[i].usable.nonzero()[0]))) for i, _ in graded]
    unlike = "Qualities may be mixed, though each format has its own codes: {kinds}."
    for (i, note), quality in zip(graded, usual, strict=True):
        part, first = parts[i], parts[graded[0][0]]
        if quality != usual[0]:
            alike = part.files[0].dialect == first.files[0].dialect
            said = note if alike else Note(note.code, unlike)
            parts[i] = replace(part, remarks=part.remarks | {said: part.usable})
    return parts


def pool(files: Sequence[tuple[str, Records]]) -> Records:
    """Several files' rows as one, with each file's name in the column `file`."""
    (first_name, first), parts = files[0], _across_qualities([part for _, part in files])

    def kind(part: Records) -> str:
        unit, depth = f" in {part.unit}" * bool(part.unit), " and depths" * (part.seen is not None)
        return f"{part.frame} positions{unit} with k = {part.position.shape[1]}{depth}"

    for name, part in files:
        if kind(part) != kind(first):
            raise InputError(
                f"{first_name} holds {kind(first)}, and {name} holds {kind(part)}. "
                "Combine them separately."
            )

    def joined(field: str) -> Array:
        return np.concatenate([getattr(part, field) for part in parts])

    def joined_masks(field: str) -> dict[Note, Mask]:
        each = [(getattr(part, field), np.zeros(len(part), bool)) for part in parts]
        return {
            sentence: np.concatenate([masks.get(sentence, none) for masks, none in each])
            for sentence in dict.fromkeys(sentence for masks, _ in each for sentence in masks)
        }

    time: Times | str | None = None
    if len({p.time.dtype.kind if isinstance(p.time, np.ndarray) else "" for p in parts}) > 1:
        time = "The files do not all have times of one kind. Combine them separately."
    elif isinstance(first.time, np.ndarray):
        time = joined("time")
    unread = (f"{name}: {part.time}" for name, part in files if isinstance(part.time, str))
    tables = [p.table.rename(columns={"file": "file #2"}).assign(file=name) for name, p in files]
    return replace(
        first,
        table=pd.concat(tables),
        words=np.concatenate([np.add(f"{name} ", p.words, dtype=object) for name, p in files]),
        typed=all(part.typed for part in parts),
        position=joined("position"),
        cov=joined("cov"),
        usable=joined("usable"),
        seen=None if first.seen is None else joined("seen"),
        time=next(unread, time),
        subject=next((part.subject for part in parts if part.subject), None),
        notes=tuple(Note(n.code, f"{name}: {n}") for name, part in files for n in part.notes),
        remarks=joined_masks("remarks"),
        faults=joined_masks("faults"),
        files=tuple(account for part in parts for account in part.files),
    )
