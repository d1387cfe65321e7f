"""The rows and columns of a budget that only sum up the others, and must not count beside them."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..base.linalg import Array
from ..base.text import quoted
from .columns import key, quoted_names
from .sheet import Sheet
from .words import has_word, words_of

_TOTAL = r"(sub)?tot(als?)?|sum|comb(ined)?|overall|quad(rature)?|expanded|uc"
_WHOLE = rf"({_TOTAL})(standard)?(unc\w*|err\w*)?"
_STATISTICAL, _SYSTEMATIC = r"stats?|statistic\w*", r"(all)?syst?(ematics?)?(unc\w*|err\w*)?"
_SUMMARY = r"comb(ined|ination)?|av(era)?ge?|mean|blue|totals?|sum|overall|median"
_ONLY_A_SUMMARY = rf"((un)?weighted|grand|simple)?({_SUMMARY})(value|result)?|(final)?result"
_ROUNDING = 0.1  # Papers print two digits, and often one.


def is_summary(label: str) -> bool:
    """Whether a measurement's whole name says that it is made from the others."""
    return bool(re.fullmatch(_ONLY_A_SUMMARY, key(label)))


def summaries(sheet: Sheet, values: "pd.Series[float]", errors: pd.DataFrame) -> list[str]:
    """The results that a name such as "LHC combination" marks, where their figures agree."""
    marked = [name for name in values.index if has_word(name, f"{_SUMMARY}|world")]
    rest, sizes = values.drop(marked), (errors**2).sum(axis="columns") ** 0.5
    if len(values) < 3:
        return []
    found = []
    for name in marked:
        is_amid = rest.min() - sizes[name] <= values[name] <= rest.max() + sizes[name]
        if len(rest) > 1 and is_amid and sizes[name] <= sizes[rest.index].min():
            found.append(name)
        else:
            sheet.ask(
                f"{quoted(name)} is named like a combined result, but is no combination of all "
                "the rest. If it holds any of the other measurements, delete it or them. If it "
                "holds none, rename it."
            )
    return found


def _sets_of_parts(name: str, sources: list[str]) -> Iterator[list[str]]:
    """What a total could be made of: all the rest, the systematic ones, its namesakes, or a run."""
    rest, place = [source for source in sources if source != name], sources.index(name)
    yield rest
    yield [source for source in rest if not has_word(source, _STATISTICAL)]
    yield _namesakes(name, rest)
    yield from (rest[start:place] for start in range(place))
    yield from (rest[place:end] for end in range(place + 1, len(rest) + 1))


def _namesakes(name: str, sources: list[str]) -> list[str]:
    own = {word for word in words_of(name) if not re.fullmatch(_TOTAL, word)}
    return [source for source in sources if own and own < set(words_of(source))]


def _adds_up(total: Array, parts: Array) -> bool:
    in_quadrature = np.hypot.reduce(parts, axis=1, initial=0)
    return bool(total.any() and np.allclose(in_quadrature, total, _ROUNDING, atol=0))


def _parts_of(name: str, sizes: pd.DataFrame, is_stated: bool) -> list[str] | None:
    """The sources that this one is the total of, if its name and its figures both say so."""
    total, sources = sizes[name].to_numpy(), list(sizes.columns)
    rest = [source for source in sources if source != name]
    if is_named := has_word(re.sub(r"[()\[\]]", " ", name), _TOTAL):
        choices = list(_sets_of_parts(name, sources))
    elif re.fullmatch(_SYSTEMATIC, key(name)):
        choices = list(_sets_of_parts(name, sources))[1 : 2 if is_stated else None]
    else:
        choices = [_namesakes(name, rest)]
    for parts in choices:
        if len(parts) > (is_stated or not is_named) and _adds_up(total, sizes[parts].to_numpy()):
            return parts
    if re.fullmatch(_WHOLE, key(name)) and rest:
        is_plain_sum = np.allclose(sizes[rest].sum(axis="columns"), total, _ROUNDING, atol=0)
        if is_stated or is_plain_sum or _adds_up(total / 2, sizes[rest].to_numpy()):
            return rest
    return None


def totals(sheet: Sheet, errors: pd.DataFrame, stated: list[str]) -> list[str]:
    """The sources that are totals of others. Those that state a correlation are asked about."""
    sizes, found = errors.abs(), list[str]()
    # A subtotal must be known before a total, and is no part of it.
    for name in sizes.sum().sort_values(kind="stable").index:
        larger = [
            n for n in sizes.columns if has_word(n, _TOTAL) and sizes[n].sum() > sizes[name].sum()
        ]
        rest = sizes.drop(columns=[n for n in (*found, *larger) if n in found or n not in stated])
        if not (parts := _parts_of(name, rest, name in stated)):
            continue
        found.append(name)
        if name in stated:
            sheet.ask(
                f"{quoted(name)} states a correlation, but seems to be the total of "
                f"{quoted_names(parts)}. To count those, leave its correlation blank. To count it, "
                "delete them. If it is a source of its own, give it another name."
            )
    return found
