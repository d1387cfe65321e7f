"""An option is defined once, for editors, Python, the command line and the form."""

# Each option is a key of a TypedDict, annotated with its type and its `Option`. Messages name
# options as Python spells them, in backticks: `robust`, or `every='6h'`. The command line and the
# form put their own words in with `respelled`.

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, ParamSpec, TypeVar, get_args

import numpy as np

from .errors import InputError

# Options travel by name only through the front door. Past it, they are fields of typed settings.
Values = dict[str, Any]
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class Option(NamedTuple):
    """How one option is explained, typed at a prompt, and checked."""

    help: str
    example: str | None = None  # This is a value as a user would type it.
    check: Callable[[str, Any], Any] = lambda place, value: value  # It returns the value to use.
    parse: Callable[[str], Any] | None = str  # It reads typed text, and None means Python only.
    default: str | float | None = None
    choices: tuple[str | int, ...] = ()
    repeats: bool = False  # Its flag may be given several times.
    per_file: bool = False  # It also takes a dict from a file's name to a value, or FILE:VALUE.
    has_opposite: bool = False  # It is True, False or left unsaid, and has a flag for each way.
    name: str = ""  # `options_in` fills this in from the TypedDict's key.

    @property
    def is_switch(self) -> bool:
        return self.default is False

    def checked(self, value: Any) -> Any:
        """The value to use."""
        if self.per_file and isinstance(value, Mapping):
            return {file: self.checked(own) for file, own in value.items() if own is not None}
        if self.choices and not (
            isinstance(value, str | int | float | np.generic) and value in self.choices
        ):
            choices = ", ".join(map(repr, self.choices))
            raise InputError(f"`{self.name}` is {value!r}. Choose one of: {choices}.")
        return self.check(f"`{self.name}`", value)

    def described(self) -> str:
        """The help, followed by the choices or an example, and by the default."""
        text = self.help
        if self.choices:
            text += f" One of: {' '.join(map(str, self.choices))}."
        elif self.example:
            text += f" For example: {self.example}."
        return f"{text} Default: {self.default}." if self.default else text


OptionTable = dict[str, Option]


def options_in(*typed_dicts: type) -> OptionTable:
    """The options that these TypedDicts declare, by name."""
    declared = (pair for each in typed_dicts for pair in each.__annotations__.items())
    return {name: get_args(annotated)[1]._replace(name=name) for name, annotated in declared}


def _check_switch(place: str, value: bool) -> bool:
    if not isinstance(value, int | np.integer | np.bool):  # The text "no" would count as true.
        raise InputError(f"{place} is {value!r}. Give True or False.")
    return bool(value)


def switch(help: str) -> Option:
    """An option that is off unless it is given."""
    return Option(help, check=_check_switch, default=False)


def choice_of_two(help: str) -> Option:
    """An option that can be switched on or off, or left for the method to decide."""
    return Option(help, check=_check_switch, has_opposite=True)


def number_or_text(text: str) -> float | str:
    """A typed value that may be either, such as a duration: 30, or "6h"."""
    try:
        return float(text)
    except ValueError:
        return text


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def validate_options(given: Mapping[str, Any], known: OptionTable) -> Values:
    """The values to use, without those that were left at None or switched off."""
    values = {}
    for name, value in given.items():
        if name not in known:
            from difflib import get_close_matches

            close = get_close_matches(str(name), known, 1)
            remedy = f"Did you mean `{close[0]}`?" if close else f"Choose from {in_ticks(known)}."
            raise InputError(f"There is no option {name!r} here. {remedy}")
        option = known[name]
        if value is None or (option.is_switch and not option.check(f"`{name}`", value)):
            continue
        values[name] = option.checked(value)
    return values


def only(values: Values, names: Iterable[str]) -> Values:
    """Those of the values that have one of these names."""
    return {name: values[name] for name in names if name in values}


def in_ticks(names: Iterable[str], joint: str = ", ") -> str:
    """Options' names as a message spells them."""
    return joint.join(f"`{name}`" for name in names)


def respelled(text: str, known: OptionTable, spell: Callable[[str, str | None], str]) -> str:
    """The text with `spell(name, value)` in place of each option that it names."""

    def other_words(match: re.Match[str]) -> str:
        import ast

        try:
            value = match[2] and ast.literal_eval(match[2])
        except (ValueError, SyntaxError):
            value = match[2]
        if isinstance(value, dict) and len(value) == 1:
            value = "{}:{}".format(*value.popitem())
        typed = None if value is None or value is True else str(value)
        return spell(match[1], typed) if match[1] in known else match[0]

    return re.sub(r"`(\w+)(?:=([^`]+))?`", other_words, text)


def lists_options(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Let `inspect.signature` and `help` list the keys of `**options: Unpack[...]`."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=option.default, annotation=kind)
        for name, annotated in get_args(rest.annotation)[0].__annotations__.items()
        for kind, option in [get_args(annotated)]
    ]
    function.__signature__ = signature.replace(parameters=[*named, *keywords, rest])  # type: ignore[attr-defined]
    return function
