"""What the user knows of the correlation between any two inputs, held in linear memory."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import check_coefficients, per_measurement, refuse_masked
from .errors import InputError
from .linalg import Array
from .text import quoted

Codes = NDArray[np.intp]
Key = tuple[Hashable, Hashable]
RangeLike = float | str | Sequence[float]
Instruments = ArrayLike | Iterable[Hashable] | None
CorrelationLike = RangeLike | Mapping[Key, RangeLike]

ANY_LABEL = "*"
_UNSTATED = (np.nan, np.nan)
_BLANK = ("", "none", "nan", "<na>", "nat", "n/a", "?", "-")


class Statement(NamedTuple):
    """Every pair of inputs with these two labels has a coefficient from `low` to `high`."""

    first: Hashable
    second: Hashable
    low: float
    high: float

    @property
    def key(self) -> str:
        return _pair(self.first, self.second)


def _pair(*labels: Hashable) -> str:
    return f"({', '.join(quoted(x) if isinstance(x, str) else str(x) for x in labels)})"


def parse_range(place: str, value: RangeLike) -> tuple[float, float]:
    """The two ends of a number, a pair of numbers, or text such as "0:0.5"."""
    ends = value
    if isinstance(value, str):
        ends = []
        with suppress(ValueError):
            ends = [*map(float, value.replace("−", "-").split(":"))]
    r = check_coefficients(place, ends)
    if r.shape not in ((), (1,), (2,)):
        shown = f"has shape {r.shape}" if r.ndim > 1 else f"is {quoted(value)}"
        raise InputError(f"{place} {shown}. Give a number such as 0.3, or a range such as 0:0.5.")
    low, high = np.resize(r, 2).tolist()
    if low > high:
        raise InputError(f"{place} runs from {low:g} down to {high:g}. Give the low end first.")
    return low, high


def statements_of(place: str, value: CorrelationLike) -> tuple[Statement, ...]:
    """One range for every pair, or a dict from pairs of labels to their ranges."""
    if not isinstance(value, Mapping):
        return (Statement(ANY_LABEL, ANY_LABEL, *parse_range(place, value)),)
    for key in value:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise InputError(f"{place} has the key {quoted(key)}. Give pairs, such as ('a', 'b').")
    ranges = {key: parse_range(f"{place} for {_pair(*key)}", value[key]) for key in value}
    return tuple(Statement(*key, *ends) for key, ends in ranges.items())


class Correlations(NamedTuple):
    """The first three arrays have an entry for each input, with shape (..., n)."""

    row: Codes  # its place among all the inputs that were given
    label: Codes  # in the order in which statements name them, and 0 for all the others
    instrument: Codes  # -1 where it is unknown
    with_any: Array  # (2, labels): the range of a label's pairs, where no key names both
    keys: Codes  # those that name both labels, as sorted codes
    of_keys: Array  # (2, keys)
    names_of: Callable[[Codes], Iterable[Hashable]]  # It names rows, for a message.

    def take(self, pick: tuple[Codes | np.intp | int, ...]) -> "Correlations":
        """What is known of some inputs: `pick` indexes the batch, and then the inputs."""
        return Correlations._make([*(each[pick] for each in self[:3]), *self[3:]])

    def between(self, i: Codes, j: Codes) -> Array:
        """The low ends and the high ends for the pairs (i, j), or NaN where nothing is stated."""
        i, j = np.broadcast_arrays(i, j)
        a, b, starred = self.label[..., i], self.label[..., j], ~np.isnan(self.with_any[0])
        ranges = self.with_any[:, np.where(starred[a] & (a > 0), a, b * starred[b])]
        if len(self.keys) > 1:
            key = np.maximum(a, b) * self.with_any.shape[1] + np.minimum(a, b)
            place = np.searchsorted(self.keys, key)
            ranges = np.where(self.keys[place] == key, self.of_keys[:, place], ranges)
        first, second = self.instrument[..., i], self.instrument[..., j]
        return np.where((first != second) & (first >= 0) & (second >= 0), 0.0, ranges)

    def table(self) -> Array:
        """`between` for all pairs, as (2, ..., n, n), with -1 and 1 where nothing is stated."""
        rows = np.arange(self.label.shape[-1])
        ranges = or_anything(self.between(rows[:, None], rows))
        return np.where(rows[:, None] == rows, 1.0, ranges)

    def kept_from_zero(self) -> NDArray[np.bool]:
        """Which inputs may have a pair whose range rules out zero."""
        with_any, of_keys = ((low > 0) | (high < 0) for low, high in (self.with_any, self.of_keys))
        return with_any.any() | np.isin(self.label, np.divmod(self.keys[of_keys], len(with_any)))

    def states_every_pair(self) -> NDArray[np.bool]:
        """For each problem, whether no pair is left unknown."""
        *batch, n = self.label.shape
        stated = np.ones(batch, bool)
        if not np.isnan(self.with_any[0, 0]):
            return stated
        if not batch:  # two inputs can stand for all with their label and instrument
            order = np.lexsort((self.label, self.instrument))
            kinds = np.array([self.label, self.instrument])[:, order]
            order = order[np.r_[True, True, (kinds[:, 2:] != kinds[:, :-2]).any(axis=0)][:n]]
            self, n = self.take((order,)), len(order)
        for shift in range(1, n):
            rows = np.arange(n - shift)
            stated &= ~np.isnan(self.between(rows, rows + shift)[0]).any(axis=-1)
            first, second = self.instrument[..., :-shift], self.instrument[..., shift:]
            if not stated.any() or (not batch and first[0] >= 0 and (first != second).all()):
                break
        return stated

    def listed(self, i: Codes, j: Codes) -> str:
        """Pairs of one problem and their ranges, for a message."""
        first, second = (self.names_of(self.row[ends[:200]]) for ends in (i, j))
        pairs = dict.fromkeys(
            _pair(a, b) + (f" at {low:g}" if low == high else f" from {low:g} to {high:g}")
            for a, b, low, high in zip(first, second, *self.between(i[:200], j[:200]), strict=True)
        )
        return ", ".join([*pairs][:6]) + " and more" * (len(pairs) > 6 or len(i) > 200)


def or_anything(ranges: Array) -> Array:
    """The ranges, with -1 and 1 where nothing is stated."""
    return np.array([np.nan_to_num(ranges[0], nan=-1), np.nan_to_num(ranges[1], nan=1)])


def correlations_of(
    shape: tuple[int, ...],
    statements: Sequence[Statement] = (),
    labels: Iterable[Hashable] | None = None,
    instrument: Instruments = None,
    place: str = "`correlation`",
    whole: bool = True,
) -> Correlations:
    """The statements, applied to inputs (..., n), whose `labels` are listed in a flat order.

    `whole` is false for a part of a table, from which a statement's labels may be absent.
    """
    codes = {text: code for code, text in enumerate(named_labels(statements), start=1)}
    row = np.arange(prod(shape)).reshape(shape)
    label = np.zeros(shape, np.intp)
    if codes:
        texts = [*map(_text, (row % shape[-1]).flat if labels is None else labels)]
        if whole:
            refuse_absent(statements, texts, place, labels is not None)
        label = np.array([codes.get(text, 0) for text in texts], np.intp).reshape(shape)
    ranges = _ranges_by_code(place, statements, codes, labels is not None)
    size = len(codes) + 1
    with_any = np.array([ranges.get((code, 0), _UNSTATED) for code in range(size)]).T
    both = {a * size + b: ends for (a, b), ends in sorted(ranges.items()) if b}
    both[size**2] = _UNSTATED  # so that a search always ends on an entry
    keys, of_keys = np.array([*both]), np.array([*both.values()]).T
    names_of = (np.arange(row.size) if labels is None else np.fromiter(labels, object)).take
    instruments = _instruments(instrument, shape)
    known = Correlations(row, label, instruments, with_any, keys, of_keys, names_of)
    if whole and codes and instrument is not None:
        _refuse_across_instruments(place, statements, codes, known)
    return known


def _text(label: Hashable) -> str:
    """Labels are compared as text, since a file has nothing else."""
    return str(label).strip()


def named_labels(statements: Sequence[Statement]) -> list[str]:
    texts = (_text(label) for each in statements for label in each[:2])
    return [text for text in dict.fromkeys(texts) if text != ANY_LABEL]


def refuse_absent(
    statements: Sequence[Statement],
    labels: Iterable[Hashable],
    place: str = "`correlation`",
    labelled: bool = True,
) -> None:
    """Refuse a statement about a label that no input has."""
    present = dict.fromkeys(map(_text, labels))
    for each in statements:
        for label in each[:2]:
            if _text(label) not in present and label != ANY_LABEL:
                have = ", ".join(map(quoted, [*present][:8])) + ", ..." * (len(present) > 8)
                remedy = f"Give `labels`, or row numbers from 0 to {len(present) - 1}"
                raise InputError(
                    f"{place} names {quoted(label)} in {each.key}, and no input has that label. "
                    f"{f'The labels are {have}' if labelled else remedy}."
                )


def _ranges_by_code(
    place: str, statements: Sequence[Statement], codes: dict[str, int], labelled: bool
) -> dict[tuple[int, int], tuple[float, float]]:
    """Each statement's range by its labels' codes, the larger first, with 0 for any label."""
    found: dict[tuple[int, int], Statement] = {}

    def disagree(one: Statement, other: Statement, remedy: str) -> InputError:
        return InputError(f"{place} gives {one.key} and {other.key} different ranges. {remedy}.")

    for each in statements:
        b, a = sorted(codes.get(_text(name), 0) for name in each[:2])
        if a == b > 0 and not labelled:
            raise InputError(f"{place} has {each.key}, a row with itself. Leave that key out.")
        if found.setdefault((a, b), each)[2:] != each[2:]:
            raise disagree(found[a, b], each, "Keep one of them")
    starred = {a: each for (a, b), each in sorted(found.items()) if a and not b}
    if len({each[2:] for each in starred.values()}) > 1:
        for (b, one), (a, other) in combinations(starred.items(), 2):
            if one[2:] != other[2:] and (a, b) not in found:
                raise disagree(one, other, "Both cover one pair, so give that pair its own key")
    return {key: (each.low, each.high) for key, each in found.items()}


def _instruments(instrument: Instruments, shape: tuple[int, ...]) -> Codes:
    if instrument is None:
        return np.broadcast_to(-1, shape)
    refuse_masked("`instrument`", instrument)
    given = np.asarray(instrument, object)
    each = [x.strip() if isinstance(x, str) else x for x in given.ravel().tolist()]
    codes = {x: -1 if str(x).lower() in _BLANK else i for i, x in enumerate(dict.fromkeys(each))}
    numbers = np.array([codes[x] for x in each], np.intp).reshape(given.shape)
    return per_measurement("`instrument`", numbers, shape)


def _refuse_across_instruments(
    place: str, statements: Sequence[Statement], codes: dict[str, int], known: Correlations
) -> None:
    """Refuse a key that correlates inputs of which no two can share an instrument."""
    counts = defaultdict[int, Counter[int]](Counter)
    for label, instrument in np.stack([known.label, known.instrument], -1).reshape(-1, 2).tolist():
        for code in {0, label}:
            counts[code][instrument] += 1
    for each in statements:
        b, a = sorted(codes.get(_text(name), 0) for name in each[:2])
        itself = b in (0, a)  # whether an input of the first label is among the second's too
        if not a or each.low == each.high == 0 or counts[b].total() <= itself:
            continue
        if not (counts[a][-1] or counts[b][-1] or any(counts[b][x] > itself for x in counts[a])):
            raise InputError(
                f"{place} correlates {each.key}, but `instrument` puts them in different "
                "instruments, which are independent. Leave one of them out."
            )
