"""An option is defined once, for Python, the command line and the form."""

# Messages name options as Python spells them, in backticks: `robust`, or `every='6h'`. The command
# line and the form put their own words in with `respelled`.

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .errors import InputError


class Option(NamedTuple):
    name: str
    help: str
    example: str | None = None  # a value as it is typed
    check: Callable[[str, Any], Any] = lambda place, value: value  # returns the value to use
    parse: Callable[[str], Any] | None = str  # from typed text; None where only Python will do
    default: Any = None
    choices: tuple[Any, ...] = ()
    repeats: bool = False  # its flag may be given several times

    @property
    def is_switch(self) -> bool:
        return self.default is False

    def described(self) -> str:
        """The help, which tells the choices or an example from the default."""
        text = self.help
        if self.choices:
            text += f" One of: {' '.join(map(str, self.choices))}."
        elif self.example:
            text += f" For example: {self.example}."
        return f"{text} Default: {self.default}." if self.default else text


Options = dict[str, Option]
Function = TypeVar("Function", bound=Callable[..., Any])


def table_of_options(*options: Option) -> Options:
    return {option.name: option for option in options}


def switch(name: str, help: str) -> Option:
    """An option that is off unless it is given."""

    def check(place: str, value: Any) -> bool:
        if not isinstance(value, int | np.integer | np.bool):  # "no" would count as true
            raise InputError(f"{place} is {value!r}. Give True or False.")
        return bool(value)

    return Option(name, help, check=check, default=False)


def number_or_text(text: str) -> float | str:
    """A typed value that may be either, such as a duration: 30, or "6h"."""
    try:
        return float(text)
    except ValueError:
        return text


def checked(given: Mapping[str, Any], known: Options) -> dict[str, Any]:
    """The values to use, without those that were left at None or switched off."""
    values = {}
    for name, value in given.items():
        if name not in known:
            from difflib import get_close_matches

            close = get_close_matches(str(name), known, 1)
            remedy = f"Did you mean `{close[0]}`?" if close else f"Choose from {listed(known)}."
            raise InputError(f"There is no option {name!r} here. {remedy}")
        option = known[name]
        if value is None or (option.is_switch and not option.check(f"`{name}`", value)):
            continue
        if option.choices and not (np.isscalar(value) and value in option.choices):
            choices = ", ".join(map(repr, option.choices))
            raise InputError(f"`{name}` is {value!r}. Choose one of: {choices}.")
        values[name] = option.check(f"`{name}`", value)
    return values


def listed(names: Any, joint: str = ", ") -> str:
    return joint.join(f"`{name}`" for name in names)


def respelled(text: str, known: Options, spell: Callable[[str, str | None], str]) -> str:
    """The text with `spell(name, value)` in place of each option that it names."""

    def other_words(match: re.Match[str]) -> str:
        import ast

        try:
            value = match[2] and ast.literal_eval(match[2])
        except (ValueError, SyntaxError):
            value = match[2]
        typed = None if value is None or value is True else str(value)
        return spell(match[1], typed) if match[1] in known else match[0]

    return re.sub(r"`(\w+)(?:=([^`]+))?`", other_words, text)


def takes(known: Options) -> Callable[[Function], Function]:
    """Show a function's `**options` in its signature, and at "{options}" in its docstring."""

    def described(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        others = [option for option in known.values() if option.name not in signature.parameters]
        keywords = [inspect.Parameter(o.name, rest.KEYWORD_ONLY, default=o.default) for o in others]
        function.__signature__ = signature.replace(parameters=[*named, *keywords, rest])  # type: ignore[attr-defined]
        rows = "\n".join(f"{option.name}\n    {option.described()}" for option in others)
        function.__doc__ = (inspect.getdoc(function) or "").replace("{options}", rows)
        return function

    return described
