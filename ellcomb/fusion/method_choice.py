"""Which methods a call runs, and with which of its options."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, TypedDict

import numpy as np

from ..base.errors import InputError
from ..base.notes import Note
from ..base.options import Option, Values, in_ticks, only
from .method_names import DEFAULT_METHOD, MethodName
from .methods import METHODS, lacking
from .options import BESIDE_A_CALIBRATION, COMBINING, OF_SOME_METHODS, methods_using, parse_settings
from .settings import Settings


def _check_methods(place: str, value: str | Sequence[str]) -> Literal["all"] | list[str]:
    given = value.split(",") if isinstance(value, str) else value
    names = [str(name).strip() for name in given] if np.iterable(given) else []
    if names == ["all"]:
        return "all"
    if not names or set(names) - set(METHODS):
        raise InputError(f"{place} is {value!r}. Give 'all', or some of: {', '.join(METHODS)}.")
    return list(dict.fromkeys(names))


class MethodsOption(TypedDict, total=False):
    methods: Annotated[
        list[MethodName] | tuple[MethodName, ...] | str | None,
        Option("The methods to compare, as a list, or 'all'.", "ci,cu", _check_methods),
    ]


class Lineup(NamedTuple):
    """The settings for each method, and notes on those left out for lack of an option."""

    settings: tuple[Settings, ...]
    notes: tuple[Note, ...] = ()
    is_comparison: bool = False
    may_omit: bool = False  # The user named no method, so a slow one may be left out.
    # A table's options are checked before it is read. These are kept, in case it has no parts.
    asked: tuple[Values, bool] | None = None

    def without_parts(self) -> "Lineup":
        """The lineup once it is known that the errors do not come in two parts."""
        return parse_lineup(*self.asked) if self.asked else self

    def for_size(self, n: int, k: int, is_partial: bool = False) -> tuple[list[int], list[Note]]:
        """Which of the settings to use on n inputs, and notes on every method left out."""
        chosen, notes = [], [*self.notes]
        for place, settings in enumerate(self.settings):
            method = METHODS[settings.method]
            limit = method.input_limit(k, settings.design is not None)
            if self.may_omit and n * k > (method.quick_rows or n * k):
                notes.append(_left_out(settings.method, "it would be slow for so many inputs"))
            elif self.may_omit and (n > limit or k > method.max_axes):
                most = f"{limit} inputs" if n > limit else f"{method.max_axes} axes"
                notes.append(_left_out(settings.method, f"it takes at most {most}"))
            elif self.may_omit and is_partial and not method.with_design:
                notes.append(_left_out(settings.method, "it takes only whole positions"))
            else:
                chosen.append(place)
        return chosen, notes


def _left_out(name: str, reason: str) -> Note:
    return Note("method_left_out", f"{name} is left out: {reason}.")


def parse_lineup(values: Values, compare: bool, has_parts: bool = False) -> Lineup:
    """One method, or else those that `methods` names or that apply, each with its own options."""
    kept = (values, compare) if has_parts else None
    asked, values = values.get("methods"), only(values, COMBINING)
    if not (compare or asked):
        return Lineup((parse_settings(values, has_parts),), asked=kept)
    if values.pop("method", DEFAULT_METHOD) != DEFAULT_METHOD:
        raise InputError("Give `method` or `methods`, and not both.")
    names, notes = (
        (asked, []) if isinstance(asked, list) else _applicable(values, asked == "all", has_parts)
    )
    usable = [name for name in names if not lacking(name, values, has_parts)]
    for option in sorted(values.keys() & OF_SOME_METHODS):
        if not any(option in METHODS[name].options for name in usable):
            raise InputError(
                f"No method compared here uses `{option}`. Leave it out, or have "
                f"{' or '.join(methods_using(option))} in `methods`."
            )
    common = values.keys() - OF_SOME_METHODS.keys() - {"calibration"}
    calls = [only(values, [*common, *METHODS[name].options]) | {"method": name} for name in names]
    if calibration := values.get("calibration"):
        # It is one more row, unless its own method is the only one that was asked for.
        alone = asked == [calibration.method]
        calls = [values] if alone else [*calls, only(values, [*BESIDE_A_CALIBRATION, "design"])]
    settings = tuple(parse_settings(call, has_parts) for call in calls)
    return Lineup(settings, tuple(notes), True, may_omit=not isinstance(asked, list), asked=kept)


def _applicable(
    values: Values, every_one: bool, has_parts: bool
) -> tuple[list[MethodName], list[Note]]:
    """The usual methods, or every one, that can work with these options."""
    names, notes = [], []
    for name, method in METHODS.items():
        missing = lacking(name, values, has_parts)
        if ("design" in values and not method.with_design) or not (every_one or method.compared):
            continue
        if not missing:
            names.append(name)
        elif every_one:
            notes.append(_left_out(name, f"it needs {in_ticks(missing)}"))
    return names, notes
